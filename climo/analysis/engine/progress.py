"""Reads and writes `Progress` for a batch of stations."""

from collections.abc import Mapping, Sequence
from itertools import starmap
from typing import NamedTuple

from climo.analysis.engine.stage import Stage
from climo.analysis.models import Run
from climo.db.plain import keys, query


class Seen(NamedTuple):
    """How a station stands in a stage, before its inputs are read."""

    station: int
    revision: int = 0
    due: bool = False
    fingerprint: str | None = None
    """Of its stored results; None if it has none, or failed."""


def seen(stage: Stage, station_ids: Sequence[int]) -> list[Seen]:
    rows = query(
        """SELECT wanted, (SELECT coalesce(sum(number), 0)::bigint FROM records_revision
                           WHERE station_id = wanted AND topic = ANY(%(topics)s)),
                  due IS TRUE, CASE WHEN error = '' THEN fingerprint END
           FROM unnest(%(ids)s::bigint[]) AS wanted
           LEFT JOIN (SELECT * FROM analysis_progress WHERE station_id = ANY(%(ids)s::bigint[]) AND stage = %(stage)s)
               AS progress ON station_id = wanted""",
        {"ids": keys(station_ids), "topics": list(stage.topics), "stage": stage.name},
    )
    return list(starmap(Seen, rows))


def save(
    run: Run, stage: Stage, stations: Sequence[Seen], fingerprints: Mapping[int, str], key: str = "", error: str = ""
) -> None:
    """Note that a run has done these stations as they were seen, with the settings of `key`, or that it failed."""
    query(
        """INSERT INTO analysis_progress (station_id, revision, fingerprint, stage, settings_key, due, error, run_id)
           SELECT *, %(stage)s, %(key)s, false, %(error)s, %(run)s
           FROM unnest(%(ids)s::bigint[], %(revisions)s::bigint[], %(fingerprints)s::text[])
           ON CONFLICT (station_id, stage) DO UPDATE
           SET revision = excluded.revision, fingerprint = excluded.fingerprint, settings_key = excluded.settings_key,
               due = false, error = excluded.error, run_id = excluded.run_id""",
        {
            "ids": keys(one.station for one in stations),
            "revisions": keys(one.revision for one in stations),
            "fingerprints": [fingerprints.get(one.station, "") for one in stations],
            "stage": stage.name,
            "key": key,
            "error": error,
            "run": run.pk,
        },
    )


def done(run: Run, stage: Stage, station_ids: Sequence[int]) -> set[int]:
    """Those that any process has done in this run. This is far quicker to ask than what is stale."""
    rows = query(
        "SELECT station_id FROM analysis_progress WHERE station_id = ANY(%s::bigint[]) AND stage = %s AND run_id = %s",
        [keys(station_ids), stage.name, run.pk],
    )
    return {station for (station,) in rows}
