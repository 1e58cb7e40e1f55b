"""Stores the maxima and the index that were derived from a station's readings."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q

from climo.db.bulk import copy_rows, delete_rows, update_rows
from climo.db.plain import among
from climo.errors import NotEstimable
from climo.hydrology.maxima import YearMaximum
from climo.hydrology.totals import WET_DAY_MM, Month, as_table, normals_of_table
from climo.records.models import AnnualMaximum, PrecipitationIndex, RecordSource
from climo.records.models.gauges import Gauge

_CELL = ("station", "year", "duration_min")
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


class _Fields(NamedTuple):
    """Of a derived `AnnualMaximum`."""

    depth_mm: float
    step_min: int
    day: date | None
    accepted: bool
    reason: str
    decided_by_person: bool
    detail: dict[str, Any]
    exposure: float


def replace_maxima(stations: Mapping[int, StationMaxima]) -> None:
    """Only rows that differ are written. A person's acceptance or rejection stays, whatever becomes of the depth."""
    replaced = Q(pk__in=[])
    for first_year in {own.first_year for own in stations.values()}:
        alike = Q(among("station", (station for station, own in stations.items() if own.first_year == first_year)))
        replaced |= alike if first_year is None else alike & Q(year__gte=first_year)
    rows = AnnualMaximum.objects.filter(replaced, source=RecordSource.DERIVED).order_by().select_for_update()
    stored = {row[1:4]: (row[0], _Fields._make(row[4:])) for row in rows.values_list("pk", *_CELL, *_Fields._fields)}
    # The history also holds decisions on rows that went with an undone import, and that may now come back.
    history = AnnualMaximum.history.filter(replaced, source=RecordSource.DERIVED).exclude(history_type="-")
    versions = history.order_by("history_id").values_list(*_CELL, *_Fields._fields)
    latest = {row[:3]: _Fields._make(row[3:]) for row in versions}
    decisions = {cell: fields for cell, fields in latest.items() if fields.decided_by_person}
    new, changed = [], {}
    for cell, fields in _derived_rows(stations):
        key, before = stored.pop(cell, (0, None))
        if decided := (before if before and before.decided_by_person else decisions.get(cell)):
            fields = fields._replace(accepted=decided.accepted, reason=decided.reason, decided_by_person=True)
            if (judged_mm := decisions.get(cell, decided).depth_mm) != fields.depth_mm:
                fields.detail["judged_mm"] = judged_mm
        if before is None:
            new.append((_DERIVED, *cell, *fields))
        elif before != fields:
            changed[key] = fields
    delete_rows(AnnualMaximum.objects.filter(pk__in=[key for key, _ in stored.values()]))
    update_rows(AnnualMaximum, _Fields._fields, changed)
    copy_rows(AnnualMaximum, ["source", *_CELL, *_Fields._fields], new)


def _derived_rows(stations: Mapping[int, StationMaxima]) -> Iterator[tuple[tuple[int, int, int], _Fields]]:
    for station, (maxima, gauges, _) in stations.items():
        names = [(gauge.pk, gauge.name) for gauge in gauges]
        for maximum in maxima:
            yield (station, maximum.year, maximum.duration_min), _fields(maximum, *names[maximum.gauge])


def _fields(maximum: YearMaximum, gauge_id: int, gauge_name: str) -> _Fields:
    missing = maximum.missing_fraction
    detail = {"gauge": gauge_id, "gauge_name": gauge_name, "missing_fraction": missing and round(missing, 6)}
    day = None
    if maximum.start:
        detail["start"], detail["end"], day = _window(maximum.start, maximum.duration_min)
    depth_mm, accepted, reason = maximum.depth_mm, maximum.accepted, maximum.reason
    if depth_mm > _DEEPEST_MM:
        depth_mm, accepted, reason = _DEEPEST_MM, False, f"{depth_mm:.0f} mm is impossible"
    return _Fields(depth_mm, maximum.step_min, day, accepted, reason, False, detail, maximum.exposure)


@lru_cache(maxsize=20_000)
def _window(start: datetime, duration_min: int) -> tuple[str, str, date]:
    """Its start and end as they are stored, and its day. Stations share their storms, and so many of these."""
    end = start + timedelta(minutes=duration_min)
    return start.isoformat(timespec="minutes"), end.isoformat(timespec="minutes"), start.date()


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
    rows = PrecipitationIndex.objects.filter(among("station", indexes), source=RecordSource.DERIVED)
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
