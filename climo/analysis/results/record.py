"""A station's monthly totals as recompute left them, and the years that they add up to."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any, NamedTuple, Self

import numpy as np

from climo.analysis.checked import checked_readings
from climo.analysis.models.checks import CheckedRecord
from climo.hydrology.totals import MONTH_ROW, Month, monthly_totals

STORED_MONTH = ("year", "month", "days", "total_mm", "wet_days", "coverage", "known_days", "hidden_wet_days")
"""The format of `CheckedRecord.months`: each row has these fields of a `Month`, then the share that is missing.
Stored rows and kept backups depend on this order."""
STORED_ROW = np.dtype([*((name, MONTH_ROW[name]) for name in STORED_MONTH), ("missing_fraction", float)])
"""The same in an array."""


class MonthRecord(NamedTuple):
    month: Month
    missing_fraction: float
    """Includes the gaps before suspected accumulations, which the month's `coverage` counts as seen."""

    @classmethod
    def from_stored(cls, row: Sequence[Any]) -> Self:
        *values, missing_fraction = row
        return cls(Month(**dict(zip(STORED_MONTH, values, strict=True))), missing_fraction)


class YearRecord(NamedTuple):
    year: int
    total_mm: float
    wet_days: int
    missing_fraction: float


def month_records(station_ids: Collection[int], afresh: Collection[int] = ()) -> dict[int, list[MonthRecord]]:
    """By station. Those in `afresh` are summed from their readings as they are now, with the flags they had."""
    stored = CheckedRecord.objects.filter(station__in=station_ids).values_list(
        "station", "months", "months_in_progress"
    )
    found = {station: [MonthRecord.from_stored(row) for row in (*rows, *later)] for station, rows, later in stored}
    for station in afresh:
        months = monthly_totals([series for _, series in checked_readings(station)])
        found[station] = [MonthRecord(month, round(1 - month.coverage, 9)) for month in months]
    return found


def year_records(months: Sequence[MonthRecord], first_month: int) -> list[YearRecord]:
    """The years that have any reading. What lies before the record's start or after its end is missing."""
    by_year = defaultdict(list)
    for record in months:
        by_year[record.month.counted_in(first_month)].append(record)
    years = []
    for year, own in by_year.items():
        began = year - (first_month > 1)
        length = (date(began + 1, first_month, 1) - date(began, first_month, 1)).days
        seen = sum(one.month.days * (1 - one.missing_fraction) for one in own)
        total_mm, wet_days = sum(one.month.total_mm for one in own), sum(one.month.wet_days for one in own)
        if seen or total_mm:
            years.append(YearRecord(year, round(total_mm, 3), wet_days, round(1 - seen / length, 6)))
    return years
