"""What a stage of the recompute declares, and when its results are stale."""

import hashlib
import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from climo import __version__
from climo.analysis.engine.edits import Edits
from climo.analysis.models import Run
from climo.db.plain import keys, query
from climo.discovery import declared
from climo.errors import ClimoError
from climo.records.agency.setting import steady_settings

_JSON = json.JSONEncoder(sort_keys=True, default=str)


def fingerprint(*parts: Any) -> str:
    """A digest of arrays, and of anything that JSON can hold."""
    digest = hashlib.blake2b(digest_size=16)
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        data = part.tobytes() if is_array else _JSON.encode(part).encode()
        digest.update(len(data).to_bytes(8) + data)
    return digest.hexdigest()


class Batch:
    """Stations that a stage computes together, in one transaction."""

    def __init__(
        self,
        run: Run,
        station_ids: list[int],
        settings: Any,
        key: str,
        stored: dict[int, str],
        cache: dict[str, Any] | None = None,
        ahead: Collection[int] = (),
        due: Collection[int] = (),
    ) -> None:
        self.run, self.station_ids, self.settings = run, station_ids, settings
        self.cache = {} if cache is None else cache
        """What the stage keeps for its next batch. It ends with the run. Records may be edited between batches."""
        self.ahead = ahead
        """The stations that this process expects to do after these. A stage may prepare for all of them at once."""
        self.due = set(due)
        """The stations to be computed afresh, with nothing reused of their stored results."""
        self.fingerprints: dict[int, str] = {}
        self.unchanged: set[int] = set()
        self._settings_key, self._stored = key, stored

    def changed(self, station_id: int, *inputs: Any) -> bool:
        """Take the fingerprint of a station's inputs; whether its stored results rest on other inputs or settings."""
        self.fingerprints[station_id] = fingerprint(self._settings_key, *inputs)
        if self.fingerprints[station_id] == self._stored.get(station_id):
            self.unchanged.add(station_id)
        return station_id not in self.unchanged

    def stamp(self, station_id: int) -> dict[str, Any]:
        """The fields that every `Result` has."""
        mark = self.fingerprints.get(station_id, "")
        return {"station_id": station_id, "run_id": self.run.pk, "code_version": __version__, "fingerprint": mark}

    def stamped(self, result: Any, station_id: int) -> Any:
        """An unsaved `Result` with those fields set."""
        vars(result).update(self.stamp(station_id))
        return result


@dataclass(frozen=True)
class Stage:
    """Declared as `STAGE` in a module of `climo.analysis.stages`."""

    name: str
    order: int
    """Stages run from the lowest up."""
    topics: tuple[str, ...]
    """A change in one of these makes a station stale. The stage applies to stations that have had the first."""
    compute: Callable[[Batch], None]
    """Replaces the stations' results. It may be called again for each station alone, after a failure."""
    settings: Callable[[], Any] = tuple
    """All else that the results depend on, as JSON values. A change makes every station stale."""
    batch_size: int = 200
    prepares_inputs: bool = False
    """It writes records that later stages read, so a station that is stale here is stale in all of them."""
    fit_methods: tuple[str, ...] = ()
    """The methods whose fits it stores. A moved depth is explained by what this stage saw."""

    def key(self, settings: Any) -> str:
        return fingerprint(__version__, settings)

    @steady_settings()
    def stale(self, station_ids: Collection[int] | None = None, *, run: Run | None = None) -> set[int]:
        """The stations whose results are out of date or have failed.

        With `run`, those that it has to do: also the ones that are due, but not the ones that failed in it.
        """
        if station_ids is not None and not station_ids:
            return set()
        wanted = "" if station_ids is None else "AND station_id = ANY(%(ids)s::bigint[])"
        rows = query(
            f"""SELECT seen.station_id, p.error <> '' AND p.run_id = %(run)s
                FROM (SELECT station_id, sum(number) AS revision FROM records_revision
                      WHERE topic = ANY(%(topics)s) {wanted}
                      GROUP BY 1 HAVING bool_or(topic = %(first)s)) AS seen
                LEFT JOIN (SELECT * FROM analysis_progress WHERE stage = %(stage)s {wanted}) AS p USING (station_id)
                WHERE p.id IS NULL OR p.revision <> seen.revision OR p.settings_key <> %(key)s OR p.error <> ''
                    OR (p.due AND %(run)s IS NOT NULL)""",
            {
                "run": run.pk if run else None,
                "topics": list(self.topics),
                "first": self.topics[0],
                "ids": keys(station_ids or ()),
                "stage": self.name,
                "key": self.key(self.settings()),
            },
        )
        return {station for station, failed in rows if not failed}

    def reached_by(self, edits: Edits, waiting: Collection[int]) -> set[int]:
        """The stations that these edits have made stale, and perhaps some more. It looks at no more than they reach.

        `waiting` are the stations whose inputs an earlier stage has to prepare anew.
        """
        certain = edits.of(self.topics[:1])
        return certain | Stage.stale(self, edits.of(self.topics) - certain)


@cache
def stages() -> list[Stage]:
    return sorted(declared("climo.analysis.stages", "STAGE"), key=lambda stage: stage.order)


def stage_named(name: str) -> Stage:
    """The stage of this name. Any other name is an error: it must not pass for a stage with nothing stale."""
    for stage in stages():
        if stage.name == name:
            return stage
    raise ClimoError(f"There is no stage '{name}'. The stages are: {', '.join(stage.name for stage in stages())}.")
