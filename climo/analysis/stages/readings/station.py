"""Checks the readings of a batch of stations, and stores all that follows from them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from django.db.models import Max

from climo import __version__
from climo.analysis import checked
from climo.analysis.engine.stage import Batch, fingerprint
from climo.analysis.findings import store_findings
from climo.analysis.models.checks import CheckedRecord, Flag
from climo.analysis.models.finding_kinds import SEASON
from climo.analysis.stages.readings.flags import Verdicts, replace_flags, verdicts_on
from climo.analysis.stages.readings.outcome import (
    Finished,
    ReadingsOutcome,
    in_force_digest,
    is_early,
    whole_record,
    year_in_progress_alone,
)
from climo.analysis.stages.readings.settings import rules
from climo.analysis.stages.readings.sources import GaugeInputs, Sources
from climo.analysis.stages.readings.summaries import StationMaxima, replace_indexes, replace_maxima
from climo.analysis.year_in_progress import Turn
from climo.db.bulk import copy_instances, delete_rows, update_rows
from climo.db.fields import filled
from climo.db.plain import among
from climo.records.events import day_offsets, events_of
from climo.records.gauges import by_station, gauges_of, own_minutes
from climo.records.models import Revision
from climo.records.models.gauges import Gauge
from climo.records.models.reviews import FlagDecision
from climo.records.revisions import DERIVED_TOPIC, touch
from climo.units import MINUTES_PER_DAY

_NIGHTLY_FIELDS = ("run_id", "code_version", "fingerprint", "months_in_progress", "readings_key", "neighbours_key")


class _Stored(NamedTuple):
    key: int
    readings_key: str
    finished: dict[str, Any] | None


def derive(batch: Batch) -> None:
    settings = rules()
    turn = Turn.of(filled(settings.year_in_progress), settings.first_month, max(settings.durations_min))
    sources = Sources.current(batch.cache, turn)
    gauges = by_station(gauges_of(batch.station_ids))
    described = _described(batch.station_ids, gauges)
    changed = {
        station: gauges[station]
        for station in batch.station_ids
        if batch.changed(
            station, [described[station], [one.digest for one in gauges[station]], sources.network.key(station)]
        )
    }
    if changed:
        _derive_changed(batch, changed, described, sources)
    sources.network.mark_affected(batch.station_ids)


def _described(station_ids: list[int], gauges: Mapping[int, list[Gauge]]) -> dict[int, list[Any]]:
    """All that each station's results rest on, apart from readings, neighbours and settings."""
    decisions = FlagDecision.objects.filter(among("station", station_ids)).order_by()
    last_decision = dict(decisions.values_list("station").annotate(Max("pk")))
    disturbances = Revision.objects.filter(among("station", station_ids), topic=DERIVED_TOPIC)
    disturbed = dict(disturbances.values_list("station", "number"))
    events = events_of(station_ids)
    return {
        station: [
            [(gauge.pk, gauge.name, gauge.to_standard_min) for gauge in gauges[station]],
            [(gauge.station.season, gauge.station.latitude) for gauge in gauges[station][:1]],
            last_decision.get(station),
            disturbed.get(station),
            day_offsets(events[station]),
        ]
        for station in station_ids
    }


def _derive_changed(
    batch: Batch, gauges: dict[int, list[Gauge]], described: Mapping[int, list[Any]], sources: Sources
) -> None:
    settings, turn = rules(), sources.turn
    recent = sources.load(gauges)
    verdicts = verdicts_on([gauge for own in gauges.values() for gauge in own])
    rows = CheckedRecord.objects.filter(among("station", gauges)).values_list(
        "station", "pk", "readings_key", "finished"
    )
    stored = {station: _Stored(key, readings_key, finished) for station, key, readings_key, finished in rows}
    early_flags, later_flags = _recent_flags(gauges, turn)
    rules_key = fingerprint(__version__, batch.settings)

    outcomes, remaining = {}, {}
    for station, own in gauges.items():
        if not own:
            continue
        inputs = [GaugeInputs(gauge, recent[gauge].series, verdicts[gauge.pk]) for gauge in own]
        readings = [sources.stations[one].finished_digests for one in (station, *sources.network.neighbours(station))]
        vouched = [_early_vouched_spans(gauge, verdicts[gauge.pk], turn) for gauge in own]
        key = fingerprint([rules_key, described[station], readings, vouched])
        finished = stored[station].finished if station in stored and station not in batch.due else None
        outcome = None
        if finished and finished["key"] == key:
            outcome = year_in_progress_alone(
                inputs, Finished.from_stored(finished), early_flags[station], sources, settings
            )
        if outcome:
            outcomes[station] = outcome
        else:
            remaining[station] = inputs, key
    sources.read_ahead(remaining)
    for station, (inputs, key) in remaining.items():
        outcomes[station] = whole_record(inputs, key, sources, settings)

    whole = [station for station in gauges if station not in outcomes or outcomes[station].months is not None]
    replaced = [flag for station in gauges.keys() - whole for flag in later_flags[station]]
    replaced += Flag.objects.filter(station__in=whole).exclude(gauge=None)
    replace_flags(replaced, [flag for outcome in outcomes.values() for flag in outcome.flags])
    _store_summaries(gauges, outcomes, whole, turn)
    _store_records(batch, gauges, outcomes, whole, stored, sources)


def _early_vouched_spans(gauge: Gauge, verdicts: Verdicts, turn: Turn) -> list[tuple[int, int]]:
    return [span for span in verdicts.vouched_spans if span[0] < own_minutes(gauge, turn.finished_until)]


def _recent_flags(gauges: Mapping[int, list[Gauge]], turn: Turn) -> tuple[dict[int, list[Flag]], dict[int, list[Flag]]]:
    """By station, the stored flags that may reach the year in progress: the early ones, and the later ones."""
    by_key = {gauge.pk: gauge for own in gauges.values() for gauge in own}
    on_any_clock = int(turn.lead_in.astype(int)) - 2 * MINUTES_PER_DAY
    early: dict[int, list[Flag]] = defaultdict(list)
    later: dict[int, list[Flag]] = defaultdict(list)
    for flag in Flag.objects.filter(among("gauge", by_key), end_min__gt=on_any_clock).order_by():
        flag.gauge = by_key[filled(flag.gauge_id)]
        (early if is_early(flag, turn) else later)[flag.station_id].append(flag)
    return early, later


def _store_summaries(
    gauges: Mapping[int, list[Gauge]], outcomes: Mapping[int, ReadingsOutcome], whole: Collection[int], turn: Turn
) -> None:
    maxima = {station: StationMaxima([], []) for station in gauges}
    indexes: dict[int, dict[str, Any] | None] = dict.fromkeys(whole)
    for station, outcome in outcomes.items():
        maxima[station] = StationMaxima(outcome.maxima, gauges[station], None if station in whole else turn.year)
        if station in whole:
            indexes[station] = outcome.index
    replace_maxima(maxima)
    if whole:
        replace_indexes(indexes)
        store_findings(whole, [SEASON], [one for outcome in outcomes.values() for one in outcome.seasons])


def _store_records(
    batch: Batch,
    gauges: Mapping[int, list[Gauge]],
    outcomes: Mapping[int, ReadingsOutcome],
    whole: Collection[int],
    stored: Mapping[int, _Stored],
    sources: Sources,
) -> None:
    new, updated, with_other_readings = [], {}, [station for station in gauges if station not in outcomes]
    for station, outcome in outcomes.items():
        readings = [(gauge.pk, gauge.digest, gauge.to_standard_min, gauge.station.season) for gauge in gauges[station]]
        later_flags = in_force_digest(flag for flag in outcome.flags if not is_early(flag, sources.turn))
        fields = batch.stamp(station) | {
            "months_in_progress": outcome.months_in_progress.tolist(),
            "readings_key": fingerprint([readings, outcome.finished.in_force, later_flags]),
            "neighbours_key": sources.network.key(station),
        }
        if station not in stored or stored[station].readings_key != fields["readings_key"]:
            with_other_readings.append(station)
        if outcome.months is None:
            updated[stored[station].key] = [fields[name] for name in _NIGHTLY_FIELDS]
        else:
            fields["months"] = outcome.months.tolist()
            fields["neighbour_ids"] = sources.network.neighbours(station)
            new.append(CheckedRecord(finished=outcome.finished.as_stored(), **fields))
    update_rows(CheckedRecord, _NIGHTLY_FIELDS, updated)
    if whole:
        delete_rows(CheckedRecord.objects.filter(among("station", whole)))
        copy_instances(CheckedRecord, new)
    touch(with_other_readings, checked.TOPIC)
