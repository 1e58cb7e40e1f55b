"""Checks the annual maxima that were imported or typed in, and takes the false ones out of use.

A station is compared with its neighbours' maxima as they were entered, never with what this stage made of them. So the
outcome does not depend on the order in which stations are checked.
"""

from collections.abc import Collection
from typing import Any

from django.db.models import F, QuerySet

from climo.analysis.engine.edits import Edits
from climo.analysis.engine.network_stage import NetworkStage, network_checksum, unsettle
from climo.analysis.engine.stage import Batch, fingerprint
from climo.analysis.findings import store_findings
from climo.analysis.models.checks import CheckedMaxima
from climo.analysis.stages.regional.surroundings import Directory
from climo.analysis.stages.table_checks.entries import EntryCache
from climo.analysis.stages.table_checks.verdicts import KINDS, TableOutcome, examine
from climo.db.bulk import copy_rows, delete_rows
from climo.hydrology.checks.tables import MOST_NEIGHBOURS, RADIUS_KM
from climo.records.check_rejections import set_check_rejections
from climo.records.maxima import step_factors

_MOST_EXAMINED_FOR_A_PAGE = 200


def compute(batch: Batch) -> None:
    checksum, directory = network_checksum()[0], Directory()
    outcomes = _outcomes(batch.station_ids, directory, batch.cache.setdefault("entries", EntryCache()))
    store_findings(batch.station_ids, KINDS, [one for outcome in outcomes.values() for one in outcome.findings])
    reasons = {(station, *cell): why for station, one in outcomes.items() for cell, why in one.excluded.items()}
    altered = set_check_rejections(batch.station_ids, reasons)
    batch.unchanged |= set(batch.station_ids) - altered

    delete_rows(CheckedMaxima.objects.filter(station__in=batch.station_ids))
    surroundings = _surroundings(list(outcomes), directory)
    rows = [(station, *surroundings[station], fingerprint(outcome.findings)) for station, outcome in outcomes.items()]
    copy_rows(CheckedMaxima, ["station_id", "surroundings", "reach_km", "findings_key"], rows)
    unsettle(STAGE.name, checksum)


def _outcomes(station_ids: list[int], directory: Directory, entries: EntryCache) -> dict[int, TableOutcome]:
    """For those of the stations that have entered maxima."""
    own = {station: one for station, one in entries.of(station_ids, directory).items() if one.has_entered}
    nearest = directory.nearest(list(own), MOST_NEIGHBOURS, RADIUS_KM)
    others = entries.of({other for some in nearest.values() for _, other in some}, directory)
    neighbours = {
        station: [(km, others[other]) for km, other in some if other in others] for station, some in nearest.items()
    }
    return examine(own, neighbours)


def _surroundings(station_ids: list[int], directory: Directory) -> dict[int, tuple[int, float]]:
    """For each station, a number that changes with its neighbours or their records, and how far they reach."""
    nearest = directory.nearest(station_ids, MOST_NEIGHBOURS, RADIUS_KM)
    return {
        station: (
            sum(directory.mark(other) for _, other in some),
            some[-1][0] if len(some) == MOST_NEIGHBOURS else RADIUS_KM,
        )
        for station, some in nearest.items()
    }


class TableChecksStage(NetworkStage):
    seen_fields = ("surroundings",)

    def rows(self) -> QuerySet[CheckedMaxima]:
        return CheckedMaxima.objects.all()

    def touched(self, rows: list[Any], cache: dict[str, Any]) -> list[int]:
        seen = dict(rows)
        now = _surroundings(list(seen), Directory())
        return [station for station, (mark, _) in now.items() if mark != seen[station]]

    def reached_by(self, edits: Edits, waiting: Collection[int]) -> set[int]:
        in_reach = edits.within_reach(edits.of(("maxima", "place")), self.rows(), F("reach_km"))
        return super().reached_by(edits, waiting) | in_reach

    def really_changed(self, station_ids: list[int]) -> set[int]:
        """Those whose findings differ."""
        if len(station_ids) > _MOST_EXAMINED_FOR_A_PAGE:
            return set(station_ids)
        stored = dict(self.rows().filter(station__in=station_ids).values_list("station", "findings_key"))
        directory = Directory()
        outcomes = _outcomes(station_ids, directory, EntryCache())
        changed = {station for station, one in outcomes.items() if fingerprint(one.findings) != stored.get(station)}
        reaches_km = {station: km for station, (_, km) in _surroundings(station_ids, directory).items()}
        return changed | self.reaching_farther(reaches_km)


STAGE = TableChecksStage(
    "checks of maxima",
    order=15,
    topics=("maxima", "place", "decisions"),
    compute=compute,
    settings=lambda: {"factors": step_factors()},
    batch_size=1000,
    prepares_inputs=True,
)
