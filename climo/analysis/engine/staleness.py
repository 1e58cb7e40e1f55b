"""Tells pages and reports which stations are stale, without a look at the whole network where a note will do."""

from collections.abc import Collection

from django.db import connection, transaction

from climo.analysis.engine.edits import MOST_EDITED, Edits
from climo.analysis.engine.network_stage import TOPICS
from climo.analysis.engine.stage import Stage, fingerprint, stage_named, stages
from climo.analysis.models.staleness import StalenessNote
from climo.db.plain import among
from climo.records.agency.setting import fresh_settings, steady_settings
from climo.records.models import Station

SMALL_NETWORK = 500
"""Up to so many stations, working everything out is quick enough for a page."""
_MOST_ROWS = 2000


@steady_settings()
def stale_stations(station_ids: Collection[int] | None = None, stage: str | None = None) -> set[int]:
    """The stations with any result that is out of date.

    With `stage`, only its results count, and those of the stages that prepare its inputs. In a large network, and until
    the note is renewed, all that an edit may have reached count as stale.
    """
    wanted = stages() if stage is None else [stage_named(stage)]
    relevant = [each for each in stages() if each in wanted or each.prepares_inputs]
    if station_ids is not None and not station_ids:
        return set()
    noted, edits = _note_and_edits(_settings_key(), station_ids)
    if noted is not None and edits is None:
        stale = {station for each in relevant for station in noted[each.name]}
    elif noted is not None and edits and _is_worth_bounding(edits):
        stale = _reached(relevant, noted, edits)
    elif station_ids is None and not connection.in_atomic_block:
        noted = note_staleness()  # so that only the first page looks at the whole network
        stale = {station for each in relevant for station in noted[each.name]}
    else:
        return {station for each in relevant for station in each.stale(station_ids)}
    return stale if station_ids is None else stale & set(station_ids)


def _is_worth_bounding(edits: Edits) -> bool:
    return len(edits.of(TOPICS)) <= MOST_EDITED and Station.objects.order_by()[SMALL_NETWORK:].exists()


def _reached(relevant: list[Stage], noted: dict[str, list[int]], edits: Edits) -> set[int]:
    """What was stale, and all that the edits may have made so. It stops once all those asked about are in."""
    stale: set[int] = set()
    waiting: set[int] = set()
    for stage in relevant:
        reached = stage.reached_by(edits, waiting)
        stale.update(reached, noted[stage.name])
        if stage.prepares_inputs:
            waiting |= reached
        if edits.asked is not None and stale.issuperset(edits.asked):
            break
    return stale


def _settings_key() -> str:
    return fingerprint({stage.name: stage.key(stage.settings()) for stage in stages()})


def _note_and_edits(
    settings_key: str, asked: Collection[int] | None = None
) -> tuple[dict[str, list[int]] | None, Edits | None]:
    """What was stale by stage, and the edits since. There is no note if anything else has changed since."""
    rows = list(StalenessNote.objects.all()[:_MOST_ROWS])
    notes = [row for row in rows if not row.topic]
    if len(notes) != 1 or notes[0].settings_key != settings_key or len(rows) == _MOST_ROWS:
        return None, None
    return notes[0].stale, Edits((row for row in rows if row.topic), asked) if len(rows) > 1 else None


@fresh_settings()
def note_staleness() -> dict[str, list[int]]:
    """Work out what is stale and keep the answer. A change made meanwhile leaves its row beside the note."""
    key = _settings_key()
    stale, edits = _note_and_edits(key)
    if stale is None or edits:
        seen = list(StalenessNote.objects.values_list("pk", flat=True))
        stale = {stage.name: sorted(stage.stale()) for stage in stages()}
        with transaction.atomic():
            StalenessNote.objects.filter(among("pk", seen)).delete()
            StalenessNote.objects.create(settings_key=key, stale=stale)
    return stale
