"""Stores the maxima and the index that were derived from a station's readings."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q

from climo.db.bulk import copy_rows, delete_rows, update_rows
from climo.errors import NotEstimable
from climo.hydrology.maxima import YearMaximum
from climo.hydrology.totals import WET_DAY_MM, Month, as_table, normals_of_table
from climo.records.models import AnnualMaximum, PrecipitationIndex, RecordSource
from climo.records.models.gauges import Gauge

_FIELDS = ("depth_mm", "step_min", "day", "accepted", "reason", "decided_by_person", "detail", "exposure")
_CELL = ("station", "year", "duration_min")
_cell = itemgetter(*_CELL)
_INDEX_FIELDS = ("annual_total_mm", "wet_days", "wet_day_threshold_mm", "first_year", "last_year")
_DERIVED = str(RecordSource.DERIVED)
_DEEPEST_MM, _WETTEST_YEAR_MM = 100_000, 30_000


class StationMaxima(NamedTuple):
    maxima: Sequence[YearMaximum]
    gauges: Sequence[Gauge]
    first_year: int | None = None
    """The earlier years stay as they are stored."""


def store_maxima(station_id: int, maxima: Sequence[YearMaximum], gauges: Sequence[Gauge]) -> None:
    """Make these the station's derived maxima."""
    replace_maxima({station_id: StationMaxima(maxima, gauges)})


def replace_maxima(stations: Mapping[int, StationMaxima]) -> None:
    """Only rows that differ are written. A person's acceptance or rejection stays, whatever becomes of the depth."""
    replaced = Q(pk__in=[])
    for first_year in {own.first_year for own in stations.values()}:
        alike = Q(station__in=[station for station, own in stations.items() if own.first_year == first_year])
        replaced |= alike if first_year is None else alike & Q(year__gte=first_year)
    rows = AnnualMaximum.objects.filter(replaced, source=RecordSource.DERIVED).order_by()
    stored = {_cell(row): row for row in rows.select_for_update().values("pk", *_CELL, *_FIELDS)}
    # The history also holds decisions on rows that went with an undone import, and that may now come back.
    history = AnnualMaximum.history.filter(replaced, source=RecordSource.DERIVED).exclude(history_type="-")
    latest = {_cell(row): row for row in history.order_by("history_id").values(*_CELL, *_FIELDS)}
    decisions = {key: row for key, row in latest.items() if row["decided_by_person"]}
    new, changed = [], {}
    for key, fields in _derived_rows(stations):
        before = stored.pop(key, None)
        if decided := (before if before and before["decided_by_person"] else decisions.get(key)):
            fields |= {"accepted": decided["accepted"], "reason": decided["reason"], "decided_by_person": True}
            judged_mm = decisions.get(key, decided)["depth_mm"]
            if judged_mm != fields["depth_mm"]:
                fields["detail"]["judged_mm"] = judged_mm
        if before is None:
            new.append((_DERIVED, *key, *fields.values()))
        elif any(before[name] != fields[name] for name in _FIELDS):
            changed[before["pk"]] = list(fields.values())
    delete_rows(AnnualMaximum.objects.filter(pk__in=[row["pk"] for row in stored.values()]))
    update_rows(AnnualMaximum, _FIELDS, changed)
    if new:
        copy_rows(AnnualMaximum, ["source", *_CELL, *_FIELDS], new)


def _derived_rows(stations: Mapping[int, StationMaxima]) -> Iterator[tuple[tuple[int, int, int], dict[str, Any]]]:
    for station, (maxima, gauges, _) in stations.items():
        names = [{"gauge": gauge.pk, "gauge_name": gauge.name} for gauge in gauges]
        for maximum in maxima:
            yield (station, maximum.year, maximum.duration_min), _fields(maximum, names[maximum.gauge])


def _fields(maximum: YearMaximum, gauge: dict[str, Any]) -> dict[str, Any]:
    """In the order of `_FIELDS`."""
    detail = gauge | {"missing_fraction": round(maximum.missing_fraction, 6)}
    if maximum.start:
        end = maximum.start + timedelta(minutes=maximum.duration_min)
        detail |= {"start": maximum.start.isoformat(timespec="minutes"), "end": end.isoformat(timespec="minutes")}
    fields = {
        "depth_mm": maximum.depth_mm,
        "step_min": maximum.step_min,
        "day": maximum.day,
        "accepted": maximum.accepted,
        "reason": maximum.reason,
        "decided_by_person": False,
        "detail": detail,
        "exposure": maximum.exposure,
    }
    if maximum.depth_mm > _DEEPEST_MM:
        fields |= {"depth_mm": _DEEPEST_MM, "accepted": False, "reason": f"{maximum.depth_mm:.0f} mm is impossible"}
    return fields


def index_of(months: np.ndarray, period: tuple[int, int] | None, first_month: int) -> dict[str, Any] | None:
    """The fields of the station's index; None if the months do not give one."""
    try:
        means = normals_of_table(months, period, first_month)
    except NotEstimable:
        return None
    if means.annual_total_mm > _WETTEST_YEAR_MM:
        return None
    values = means.annual_total_mm, min(means.wet_days, 366), WET_DAY_MM, means.first_year, means.last_year
    return dict(zip(_INDEX_FIELDS, values, strict=True))


def store_index(station_id: int, months: Sequence[Month], period: tuple[int, int] | None, first_month: int) -> None:
    """Make the index of these months the station's derived one."""
    replace_indexes({station_id: index_of(as_table(months), period, first_month)})


def replace_indexes(indexes: Mapping[int, dict[str, Any] | None]) -> None:
    """By station. Only rows that differ are written."""
    rows = PrecipitationIndex.objects.filter(station__in=list(indexes), source=RecordSource.DERIVED)
    stored = {row.pop("station"): (row.pop("pk"), row) for row in rows.values("station", "pk", *_INDEX_FIELDS)}
    new, changed = [], {}
    for station, fields in indexes.items():
        if fields is None:
            continue
        key, before = stored.pop(station, (None, None))
        if key is None:
            new.append(PrecipitationIndex(station_id=station, source=RecordSource.DERIVED, **fields))
        elif before != fields:
            changed[key] = list(fields.values())
    delete_rows(PrecipitationIndex.objects.filter(pk__in=[key for key, _ in stored.values()]))
    update_rows(PrecipitationIndex, _INDEX_FIELDS, changed)
    PrecipitationIndex.objects.bulk_create(new)
