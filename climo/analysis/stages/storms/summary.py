"""Stores what the storm reports need of a station's hourly or finer readings. Finished years are read once."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from climo import __version__
from climo.analysis.checked import finding_of
from climo.analysis.engine.stage import Batch, fingerprint
from climo.analysis.models.checks import Flag
from climo.analysis.models.storms import StormSummary
from climo.analysis.results.climate import flags_in_force
from climo.analysis.year_in_progress import Recent, Turn, finished_readings, recent_readings
from climo.db.bulk import copy_instances, copy_rows, delete_rows
from climo.db.plain import among
from climo.errors import NotEstimable
from climo.hydrology import excessive
from climo.hydrology.annual_storms import AnnualStorms, annual_storms
from climo.hydrology.checks import apply
from climo.hydrology.proportionate import PERIODS_MIN, proportionate_variation
from climo.hydrology.series import Series
from climo.hydrology.tallies import year_starts
from climo.hydrology.totals import without_overlap
from climo.records.gauges import by_station, gauges_of
from climo.records.models import RecordSource
from climo.records.models.gauges import Gauge
from climo.records.models.storms import MAXIMA_FIELDS, ExcessiveStorm

_BY_YEAR = ("years_left_out", "rate_years")


def summarise(batch: Batch) -> None:
    turn = Turn.of(batch.settings["year_in_progress"], batch.settings["first_month"])
    fine = gauges_of(batch.station_ids, longest_step_min=60)
    flags, recent = flags_in_force(fine), recent_readings(fine, turn)
    stations = by_station(fine)
    reusable = StormSummary.objects.filter(station__in=stations.keys() - batch.due)
    stored = {row["station"]: row for row in reusable.values("station", "finished_key", "annual_storms", *_BY_YEAR)}

    whole = [key for key in batch.station_ids if key not in stations and batch.changed(key)]
    summaries, storms, changed = [], [], []
    for station, gauges in stations.items():
        key = _finished_key(gauges, recent, flags, turn, batch.settings)
        this_year = [
            _checked(recent[gauge].series.between(turn.lead_in, recent[gauge].series.end), flags[gauge.pk])
            for gauge in gauges
        ]
        later, rows = _summary(this_year, batch.settings["first_month"])
        later, rows = _only(later, turn, finished=False), [row for row in rows if row[0] >= turn.first_day]
        if not batch.changed(station, key, later, rows):
            continue
        changed.append(station)
        earlier = stored.get(station)
        if earlier is None or earlier["finished_key"] != key:
            whole.append(station)
            earlier, earlier_rows = _finished_years(gauges, recent, flags, turn, batch.settings["first_month"])
            rows = earlier_rows + rows
        fields = _joined(_only(earlier, turn, finished=True), later)
        if station in whole:
            fields |= {name: earlier[name] for name in ("variation", "variation_reason")}
            summaries.append(
                StormSummary(**batch.stamp(station), step_min=gauges[0].step_min, finished_key=key, **fields)
            )
        else:
            differing = {name: value for name, value in fields.items() if value != earlier[name]}
            StormSummary.objects.filter(station=station).update(**batch.stamp(station), **differing)
        storms += [(station, str(RecordSource.DERIVED), *row) for row in rows]

    derived = ExcessiveStorm.objects.filter(source=RecordSource.DERIVED)
    delete_rows(StormSummary.objects.filter(station__in=whole))
    delete_rows(derived.filter(among("station", whole)) | derived.filter(station__in=changed, day__gte=turn.first_day))
    copy_instances(StormSummary, summaries)
    copy_rows(ExcessiveStorm, ["station", "source", "day", "number", "step_min", *MAXIMA_FIELDS], storms)


def _checked(series: Series, flags: list[Flag]) -> Series:
    findings = [one for one in map(finding_of, flags) if one.end > series.start and one.start < series.end]
    return apply(series, findings)


def _finished_key(
    gauges: list[Gauge], recent: Mapping[Gauge, Recent], flags: Mapping[int, list[Flag]], turn: Turn, settings: Any
) -> str:
    """Of all that the finished years rest on. A young gauge's test of variation takes in the year in progress."""
    parts = []
    for gauge in gauges:
        is_young, until = turn.is_young(gauge), turn.finished_until.astype(datetime)
        spans = [(one.kind, one.start_min, one.end_min) for one in flags[gauge.pk] if is_young or one.start < until]
        parts.append([recent[gauge].finished_digest, gauge.digest if is_young else "", spans])
    return fingerprint([__version__, settings, parts])


def _finished_years(
    gauges: list[Gauge], recent: Mapping[Gauge, Recent], flags: Mapping[int, list[Flag]], turn: Turn, month: int
) -> tuple[dict[str, Any], list[tuple[Any, ...]]]:
    """The fields of the summary, and the excessive storms."""
    checked = {gauge: _checked(series, flags[gauge.pk]) for gauge, series in finished_readings(gauges, turn).items()}
    young = {gauge: _checked(recent[gauge].series, flags[gauge.pk]) for gauge in gauges if turn.is_young(gauge)}
    fields, rows = _summary(list(checked.values()), month)
    return fields | _variation(list((checked | young).values())), [row for row in rows if row[0] < turn.first_day]


def _summary(gauges: list[Series], month: int) -> tuple[dict[str, Any], list[tuple[Any, ...]]]:
    """The fields that go by year, and the excessive storms."""
    present = [series for series in gauges if len(series)]
    sub_hourly = without_overlap([series for series in present if series.step_min < 60])
    fields = {**_annual_storms(present, month), "rate_years": _rate_years(sub_hourly, month)}
    return fields, _excessive_rows(sub_hourly)


def _only(fields: Mapping[str, Any], turn: Turn, *, finished: bool) -> dict[str, Any]:
    """What a summary says of the finished years, or else of the year in progress."""
    storms = fields["annual_storms"]
    kept = [place for place, year in enumerate(storms.get("year", [])) if (year < turn.year) == finished]
    part = {"annual_storms": {name: [values[place] for place in kept] for name, values in storms.items()}}
    for name in _BY_YEAR:
        part[name] = {year: value for year, value in fields[name].items() if (int(year) < turn.year) == finished}
    return part


def _joined(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    first, second = earlier["annual_storms"], later["annual_storms"]
    storms = {name: first.get(name, []) + second.get(name, []) for name in first | second}
    return {"annual_storms": storms} | {name: earlier[name] | later[name] for name in _BY_YEAR}


def _years(series: Series, month: int) -> dict[int, np.datetime64]:
    """The start of each year of the record, and of the one after."""
    years, limits = year_starts(series.start, series.end - series.step, month)
    return dict(enumerate(limits, int(years[0])))


def _annual_storms(gauges: list[Series], month: int) -> dict[str, Any]:
    """Each year comes from the finest gauge for which it passes the screening."""
    parts: list[AnnualStorms] = []
    taken: list[int] = []
    left_out: dict[int, str] = {}
    for series in gauges:
        if 60 % series.step_min == 0:
            storms, reasons = annual_storms(series, _years(series, month))
            parts.append(storms.only(~np.isin(storms.year, taken)))
            taken += storms.year.tolist()
            left_out = reasons | left_out
    return {
        "annual_storms": AnnualStorms.joined(parts).as_lists() if parts else {},
        "years_left_out": {str(year): reason for year, reason in left_out.items() if year not in taken},
    }


def _rate_years(gauges: list[Series], month: int) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for series in gauges:
        starts = _years(series, month)
        for year in list(starts)[:-1]:
            part = series.between(starts[year], starts[year + 1])
            measured = np.count_nonzero(part.usable()) * series.step / (starts[year + 1] - starts[year])
            if measured:
                entry = found.setdefault(str(year), {"measured": 0.0, "minutes": 0})
                entry["measured"] += float(measured)
                entry["minutes"] += excessive.minutes_at_or_above(excessive.observed_rates(part), excessive.RATES_MM_H)
                entry["step_min"] = series.step_min
    return {year: entry | {"minutes": np.trim_zeros(entry["minutes"], "b").tolist()} for year, entry in found.items()}


def _excessive_rows(gauges: list[Series]) -> list[tuple[Any, ...]]:
    storms = [(storm, series.step_min) for series in gauges for storm in excessive.storms_from_readings(series)]
    numbers: Counter[Any] = Counter()
    rows = []
    for storm, step_min in sorted(storms, key=lambda found: found[0].start):
        day = storm.start.astype("datetime64[D]").item()
        numbers[day] += 1
        rows.append((day, numbers[day], step_min, *np.maximum.accumulate(storm.maxima_mm).tolist()))
    return rows


def _variation(gauges: list[Series]) -> dict[str, Any]:
    """From the finest gauge that allows the test."""
    reason = ""
    for series in gauges:
        tests, reasons = [], []
        for period_min in PERIODS_MIN:
            try:
                tests.append(asdict(proportionate_variation(series, period_min)) | {"step_min": series.step_min})
            except NotEstimable as error:
                reasons.append(str(error))
        if tests:
            return {"variation": tests, "variation_reason": ""}
        reason = reason or reasons[-1]
    return {"variation": [], "variation_reason": reason}
