"""A stage whose results at one station rest on the maxima of others.

What a change elsewhere has made stale is decided in three steps, each dearer and rarer than the one before: whether
anything in the network has changed since it was last settled; whether anything has that a station draws on; and whether
the station's inputs really differ.
"""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from django.db.models import QuerySet

from climo.analysis.engine.edits import drawing_on
from climo.analysis.engine.stage import Stage, stages
from climo.analysis.models import Progress, Run
from climo.analysis.models.network import SettledNetwork
from climo.db.plain import among, query

TOPICS = ("maxima", "place", "index")
MARKS = """SELECT station_id, hashtext(station_id || ':' || sum(number)) AS mark FROM records_revision
           WHERE topic = ANY(%s) GROUP BY 1 HAVING bool_or(topic = 'maxima')"""
"""For each station that has had maxima, a number that changes with its revisions in the topics given."""


def network_checksum(stage_name: str = "regional fits") -> tuple[int, bool]:
    """A number that any change to any station with maxima alters, and whether it is the stage's settled one."""
    return query(
        f"""SELECT total, EXISTS (SELECT FROM analysis_settlednetwork WHERE stage = %s AND checksum = total)
            FROM (SELECT coalesce(sum(mark), 0) AS total FROM ({MARKS}) AS marks) AS network""",
        [stage_name, list(TOPICS)],
    )[0]


def unsettle(stage_name: str, checksum: int) -> None:
    """Call it with each batch: deleting a new station brings an earlier checksum back, but not its results."""
    query("DELETE FROM analysis_settlednetwork WHERE stage = %s AND checksum <> %s", [stage_name, checksum])


class NetworkStage(Stage):
    seen_fields: ClassVar[tuple[str, ...]]
    """Those of `rows` that, with the network as it stands, tell whether a station is touched."""

    def rows(self) -> QuerySet:
        """A row for each station, of what its results saw of the others."""
        raise NotImplementedError

    def touched(self, rows: list[Any], cache: dict[str, Any]) -> list[int]:
        """The stations that draw on one whose records have changed, or on other stations than before.

        Each row is a station and its `seen_fields`. In a run, `cache` is that of its batches.
        """
        raise NotImplementedError

    def really_changed(self, station_ids: list[int]) -> set[int]:
        """Those of the touched stations whose inputs differ; all of them, where telling would take long.

        One that now reaches farther than its row says is among them, since `reached_by` trusts that row.
        """
        raise NotImplementedError

    def stale(self, station_ids: Collection[int] | None = None, *, run: Run | None = None) -> set[int]:
        """A run takes every touched station: it redoes those whose inputs differ, and marks the rest as seen."""
        stale = super().stale(station_ids, run=run)
        if station_ids is not None and stale >= set(station_ids):
            return stale
        checksum, settled = network_checksum(self.name)
        rows = self.rows() if station_ids is None else self.rows().filter(among("station", station_ids))
        if run is None and not self.prepares_inputs:
            stale |= _awaiting_inputs(rows, whole=station_ids is None)
        if settled:
            return stale
        cache = run.caches[self.name] if run else {}
        if cache.get("looked_at") != checksum:
            cache["looked_at"], cache["untouched"] = checksum, set()
        seen = set(rows.exclude(among("station", stale)).values_list("station", *self.seen_fields)) - cache["untouched"]
        touched = set(self.touched(sorted(seen), cache)) if seen else set()
        cache["untouched"] |= {row for row in seen if row[0] not in touched}
        if touched:
            stale |= self._not_failed_in(run, touched) if run else self.really_changed(sorted(touched))
        if run and station_ids is None and not stale and not run.failures:
            row = SettledNetwork(stage=self.name, checksum=checksum)
            SettledNetwork.objects.bulk_create(
                [row], update_conflicts=True, unique_fields=["stage"], update_fields=["checksum"]
            )
        return stale

    def reaching_farther(self, reaches_km: Mapping[int, float]) -> set[int]:
        """Those of these stations whose row has a shorter `reach_km`."""
        stored = self.rows().filter(among("station", reaches_km)).values_list("station", "reach_km")
        return {station for station, km in stored if reaches_km[station] > km + 1e-6}

    def _not_failed_in(self, run: Run, station_ids: set[int]) -> set[int]:
        failed = Progress.objects.filter(among("station", station_ids), stage=self.name, run=run).exclude(error="")
        return station_ids - set(failed.values_list("station", flat=True))


def _awaiting_inputs(rows: QuerySet, whole: bool) -> set[int]:
    """The stations that draw on one whose maxima have yet to be derived or checked."""
    members = {} if whole else dict(rows.values_list("station", "members"))
    drawn_on = None if whole else set().union(*members.values())
    waiting = {station for stage in stages() if stage.prepares_inputs for station in stage.stale(drawn_on)}
    if whole:
        return drawing_on(rows.model, waiting)
    return {station for station, some in members.items() if not waiting.isdisjoint(some)}
