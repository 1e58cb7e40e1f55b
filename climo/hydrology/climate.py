"""What is normal at a station, and where one month or season stands among the others. Depths are mm."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from climo.hydrology.rain_years import RainYear
from climo.hydrology.tallies import Floats, Indexes, Mask

STANDARD_PERIOD = (1991, 2020)
PERCENTILES = (10, 20, 40, 50, 60, 80, 90)
"""The median, WMO's quintile boundaries, and the ends of the usual range."""
FEWEST_YEARS_FOR_DECILES = 10


def years_needed(period: tuple[int, int]) -> int:
    """A normal needs four years in five of its period (WMO-No. 1203); with fewer it is provisional.

    >>> years_needed((1991, 2020))
    24
    """
    return -(-4 * (period[1] - period[0] + 1) // 5)


@dataclass(frozen=True, eq=False)
class MonthlyRecord:
    """A station's months. Each array has a row for every year from `first_year` on, and twelve columns."""

    first_year: int
    recorded_mm: Floats
    missing_days: Floats

    @classmethod
    def of(cls, years: Sequence[tuple[int, Sequence[float], Sequence[float]]]) -> "MonthlyRecord":
        """From each year's number, recorded depths and missing days. Years between them are missing."""
        return cls.of_arrays(*map(np.array, zip(*years, strict=True)))

    @classmethod
    def of_arrays(cls, years: Indexes, recorded_mm: Floats, missing_days: Floats) -> "MonthlyRecord":
        """`of`, with a row of each array for each year."""
        first_year = int(years.min())
        lengths = _month_lengths(first_year, int(years.max()))
        record = cls(first_year, np.zeros(lengths.shape), lengths)
        record.recorded_mm[years - first_year], record.missing_days[years - first_year] = recorded_mm, missing_days
        return record

    @cached_property
    def years(self) -> Indexes:
        return self.first_year + np.arange(len(self.recorded_mm))

    @cached_property
    def total_mm(self) -> Floats:
        """NaN for an incomplete month."""
        return np.where(self.missing_days == 0, self.recorded_mm, np.nan)

    @property
    def reported(self) -> Mask:
        """The months with any usable reading."""
        return self.missing_days < _month_lengths(self.first_year, int(self.years[-1]))

    def within(self, period: tuple[int, int]) -> Mask:
        return (self.years >= period[0]) & (self.years <= period[1])

    def through(self, first_year: int, last_year: int) -> "MonthlyRecord":
        """The record, lengthened with missing months where it does not reach these years."""
        first, last = min(first_year, self.first_year), max(last_year, int(self.years[-1]))
        missing_days = _month_lengths(first, last)
        recorded_mm = np.zeros(missing_days.shape)
        recorded_mm[self.years - first], missing_days[self.years - first] = self.recorded_mm, self.missing_days
        return MonthlyRecord(first, recorded_mm, missing_days)

    def seasons(self, last_month: int, months: int) -> "Seasons":
        """The runs of up to twelve months that end with `last_month`, one for each year."""
        columns = slice(12 + last_month - months, 12 + last_month)

        def summed(values: Floats, year_before: Floats) -> Floats:
            before = np.vstack([year_before, values[:-1]])
            return np.hstack([before, values])[:, columns].sum(axis=1)

        unknown_year = _month_lengths(self.first_year - 1, self.first_year - 1)
        recorded_mm = summed(self.recorded_mm, np.zeros(12)).round(3)
        return Seasons(self.years, recorded_mm, summed(self.missing_days, unknown_year))


@dataclass(frozen=True, eq=False)
class Seasons:
    """The same months of each year, named after the year in which they end."""

    years: Indexes
    recorded_mm: Floats
    missing_days: Floats

    @property
    def complete(self) -> Mask:
        return self.missing_days == 0

    def totals_in(self, period: tuple[int, int]) -> Floats:
        """The complete totals of the period."""
        return self.recorded_mm[self.complete & (self.years >= period[0]) & (self.years <= period[1])]


def _month_lengths(first_year: int, last_year: int) -> Floats:
    starts = np.datetime64(f"{first_year:04}-01") + np.arange(12 * (last_year - first_year + 1) + 1)
    return np.diff(starts.astype("datetime64[D]")).astype(float).reshape(-1, 12)


def monthly_means(values: Floats) -> tuple[Floats, Indexes]:
    """The mean of each column without its NaNs, and the years behind it. A year's normal is the sum of the twelve.

    >>> [part.tolist() for part in monthly_means(np.array([[10, np.nan], [30, np.nan]]))]
    [[20.0, nan], [2, 0]]
    """
    count = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count, count, np.nan), count


def percentiles(totals_mm: Floats) -> dict[int, float]:
    """`PERCENTILES` of complete totals, with the lowest at 0 and the highest at 100. Too few totals give none."""
    if len(totals_mm) < FEWEST_YEARS_FOR_DECILES:
        return {}
    return dict(zip(PERCENTILES, np.percentile(totals_mm, PERCENTILES).tolist(), strict=True))


class Ranking(NamedTuple):
    rank: int
    """1 is the wettest. Equal totals share the rank of the first of them."""
    n_years: int
    decile: int | None
    """1 for the driest tenth, 10 for the wettest. Equal totals all take the middle of their places."""


def standing(total_mm: float, totals_mm: Floats) -> Ranking:
    """Where a total stands among `totals_mm`, of which it is one.

    >>> standing(19, np.arange(1.0, 21))
    Ranking(rank=2, n_years=20, decile=10)
    """
    wetter, drier, count = int((totals_mm > total_mm).sum()), int((totals_mm < total_mm).sum()), len(totals_mm)
    share_below = (drier + count - wetter) / 2 / count
    return Ranking(wetter + 1, count, int(10 * share_below) + 1 if count >= FEWEST_YEARS_FOR_DECILES else None)


class BrokenRecord(NamedTuple):
    is_wettest: bool
    depth_mm: float
    previous_mm: float
    previous_year: int
    n_years: int
    """The earlier years that are complete."""


def broken_record(seasons: Seasons, year: int, fewest_years: int) -> BrokenRecord | None:
    """The record that this year's value broke, among at least `fewest_years` complete earlier ones.

    What an incomplete season recorded did fall, so it can hold or break a wet record, but never a dry one.
    """
    row = year - int(seasons.years[0])
    depth_mm, earlier_mm = float(seasons.recorded_mm[row]), seasons.recorded_mm[:row]
    complete = np.flatnonzero(seasons.complete[:row])
    if len(complete) < max(fewest_years, 1):
        return None
    wettest, driest = int(earlier_mm.argmax()), int(complete[earlier_mm[complete].argmin()])
    if depth_mm > earlier_mm[wettest]:
        return BrokenRecord(True, depth_mm, float(earlier_mm[wettest]), int(seasons.years[wettest]), len(complete))
    if seasons.complete[row] and depth_mm < earlier_mm[driest]:
        return BrokenRecord(False, depth_mm, float(earlier_mm[driest]), int(seasons.years[driest]), len(complete))
    return None


class Extreme(NamedTuple):
    first_day: date
    last_day: date
    depth_mm: float | None = None
    complete: bool = True

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


def station_records(years: Sequence[RainYear]) -> dict[str, Extreme]:
    """The wettest day, month and year, the driest year and the longest dry spell, each where there is one.

    The years are in order. Of equal values the earliest holds the record.
    """
    days, months, totals = [], [], []
    for one in years:
        for index in range(12):
            first = date(one.year, index + 1, 1)
            last = first.replace(day=calendar.monthrange(one.year, index + 1)[1])
            months.append(Extreme(first, last, one.recorded_mm[index], not one.missing_days[index]))
            if one.wettest_day[index]:
                day = first.replace(day=one.wettest_day[index])
                days.append(Extreme(day, day, one.wettest_day_mm[index]))
        total_mm = round(sum(one.recorded_mm), 3)
        totals.append(Extreme(date(one.year, 1, 1), date(one.year, 12, 31), total_mm, not any(one.missing_days)))

    def depth(extreme: Extreme) -> float:
        return extreme.depth_mm or 0.0

    found = {
        "wettest_day": max(days, key=depth, default=None),
        "wettest_month": max(filter(depth, months), key=depth, default=None),
        "wettest_year": max(filter(depth, totals), key=depth, default=None),
        "driest_year": min((total for total in totals if total.complete), key=depth, default=None),
        "longest_dry_spell": _longest_dry_spell(years),
    }
    return {name: extreme for name, extreme in found.items() if extreme}


def _longest_dry_spell(years: Sequence[RainYear]) -> Extreme | None:
    """A spell runs on over the turn of a year, and ends at a day that is wet or unknown."""
    spells: list[tuple[date, int]] = []
    dry_until: dict[int, int] = {}  # by year: the length of the spell that reaches its last day
    for one in years:
        new_year, carried = date(one.year, 1, 1), dry_until.get(one.year - 1, 0)
        spells.append((new_year - timedelta(days=carried), carried + one.dry_days_at_start))
        spells.append((new_year + timedelta(days=one.longest_dry_from), one.longest_dry_days))
        all_dry = one.dry_days_at_end == 365 + calendar.isleap(one.year)
        dry_until[one.year] = one.dry_days_at_end + (carried if all_dry else 0)
    first, length = max(spells, key=lambda spell: spell[1], default=(date.min, 0))
    return Extreme(first, first + timedelta(days=length - 1)) if length else None
