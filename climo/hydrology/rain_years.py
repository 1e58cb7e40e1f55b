"""Readings summed up by calendar month and year, by the rules of WMO-No. 1203. Depths are mm.

A month's total needs every step, unless an accumulation that lies within the month covers the gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, starmap

import numpy as np

from climo.hydrology.series import Series, State, covered
from climo.hydrology.tallies import Days, Floats, Indexes, Mask, accumulations, differences, month_edges
from climo.hydrology.totals import without_overlap
from climo.units import MINUTES_PER_DAY

WET_DAY_MM = 1.0
"""WMO's threshold. A day with less is dry."""
REACH_DAYS = 40
"""A year's summary depends on no reading further from the year than this."""
_DAY_OF_YEAR = np.arange(366)
_LONGEST_DRY_TOTAL_MIN = 31 * MINUTES_PER_DAY


@dataclass(frozen=True)
class RainYear:
    """One station's calendar year. Each list has twelve values."""

    year: int
    recorded_mm: list[float]
    """The rain known to have fallen in the month: its total where nothing is missing, and else a lower bound."""
    missing_days: list[float]
    wet_days: list[int]
    pooled_days: list[int]
    """Days that share a total with other days, so that nobody knows which of them were wet."""
    wettest_day_mm: list[float]
    wettest_day: list[int]
    """The day of the month; 0 where no day has rain of its own."""
    dry_days_at_start: int
    dry_days_at_end: int
    longest_dry_days: int
    longest_dry_from: int
    """Days after 1 January."""


@dataclass(frozen=True, eq=False)
class CalendarDays:
    """A station's days, over whole calendar years."""

    first: np.datetime64
    depth_mm: Floats
    coverage: Floats
    pooled: Mask


def calendar_days(gauges: Sequence[Series], first_year: int, last_year: int) -> CalendarDays:
    """The gauges' readings joined where they do not overlap. A month that one gauge alone knows better is its."""
    edges = _month_edges(first_year, last_year)
    first, count = np.datetime64(f"{first_year:04}-01-01"), int(edges[-1])
    sound = [_without_totals_across_months(series) for series in gauges if len(series)]
    choices = [_joined(without_overlap(sound), first, count)]
    if len(sound) == 1:
        return choices[0]
    choices += [_joined([series], first, count) for series in sound]
    known_days = np.array([np.add.reduceat(choice.coverage, edges[:-1]) for choice in choices])
    chosen = np.repeat(known_days.round(6).argmax(axis=0), np.diff(edges)), np.arange(count)
    return CalendarDays(
        first,
        np.array([choice.depth_mm for choice in choices])[chosen],
        np.array([choice.coverage for choice in choices])[chosen],
        np.array([choice.pooled for choice in choices])[chosen],
    )


def rain_years(gauges: Sequence[Series], first_year: int, last_year: int) -> list[RainYear]:
    """The summary of each of these years that has a usable reading.

    >>> [year] = rain_years([Series.from_mm("2021-01-01", 1440, [0.5, 12] + [0] * 29 + [3])], 2020, 2021)
    >>> year.recorded_mm[:2], year.missing_days[:2], year.wet_days[:2], year.longest_dry_days
    ([12.5, 3.0], [0.0, 27.0], [1, 1], 29)
    """
    days, edges = calendar_days(gauges, first_year, last_year), _month_edges(first_year, last_year)
    own_mm = np.where(days.pooled, 0, days.depth_mm)
    dry = (days.coverage >= 1) & ~days.pooled & (days.depth_mm < WET_DAY_MM)

    def by_month(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, edges[:-1]).reshape(-1, 12)

    recorded_mm = by_month(days.depth_mm).round(3)
    missing_days = by_month(1 - days.coverage).round(6)
    wet_days = by_month((own_mm >= WET_DAY_MM).astype(int))
    pooled_days = by_month(days.pooled.astype(int))
    in_months = np.zeros((len(edges) - 1, 31))
    in_months[np.arange(31) < differences(edges)[:, None]] = own_mm
    wettest_mm = in_months.max(axis=1).reshape(-1, 12)
    wettest_day = (in_months.argmax(axis=1).reshape(-1, 12) + 1) * (wettest_mm > 0)

    monthly = [part.tolist() for part in (recorded_mm, missing_days, wet_days, pooled_days, wettest_mm, wettest_day)]
    is_seen = np.logical_or.reduceat(days.coverage > 0, edges[:-1:12]).tolist()
    years = zip(range(first_year, last_year + 1), *monthly, *_dry_spells(dry, edges[::12]), strict=True)
    return list(starmap(RainYear, compress(years, is_seen)))


def _month_edges(first_year: int, last_year: int) -> Indexes:
    return month_edges(np.datetime64(f"{first_year:04}-01"), 12 * (last_year - first_year + 1))


def _without_totals_across_months(series: Series) -> Series:
    """The series with each accumulation flagged whose rain may belong to either of two months."""
    first, last = accumulations(series)
    if not len(last):
        return series
    began, ended = ((series.start + steps * series.step).astype("datetime64[M]") for steps in (first, last))
    span_unknown = (first == last) & (series.state[np.maximum(last - 1, 0)] == State.MISSING)
    short_and_dry = (series.depth_um[last] == 0) & ((last - first) * series.step_min < _LONGEST_DRY_TOTAL_MIN)
    doubtful = ((began != ended) | span_unknown) & ~short_and_dry
    return replace(series, flagged=series.flagged | covered(first[doubtful], last[doubtful] + 1, len(series)))


def _joined(gauges: Sequence[Series], first: np.datetime64, count: int) -> CalendarDays:
    depth_mm, coverage, pooled = np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool)
    for series in gauges:
        days = Days.of(series).aligned(first, count)
        depth_mm += days.depth_mm
        coverage += days.coverage
        pooled |= _pooled_days(series, first, count)
    return CalendarDays(first, depth_mm.round(3), np.minimum(coverage.round(9), 1), pooled)


def _pooled_days(series: Series, first_day: np.datetime64, count: int) -> Mask:
    first, last = accumulations(series)
    if not len(last):
        return np.zeros(count, bool)
    began, ended = (
        ((series.start + steps * series.step).astype("datetime64[D]") - first_day).astype(np.int64)
        for steps in (first, last)
    )
    shared = ((began < ended) | (first == last)) & (series.depth_um[last] >= 1000 * WET_DAY_MM)
    return covered(began[shared], ended[shared] + 1, count)


def _dry_spells(dry: Mask, year_edges: Indexes) -> list[list[int]]:
    """For each year: the dry days at its start and at its end, and the length and first day of its longest spell."""
    in_years = np.zeros((len(year_edges) - 1, 366), bool)
    lengths = differences(year_edges)
    in_years[lengths[:, None] > _DAY_OF_YEAR] = dry
    dry_so_far = _DAY_OF_YEAR - np.maximum.accumulate(np.where(in_years, -1, _DAY_OF_YEAR), axis=1)
    at_start = (dry_so_far > _DAY_OF_YEAR).sum(axis=1)
    at_end = dry_so_far[np.arange(len(lengths)), lengths - 1]
    longest = dry_so_far.max(axis=1)
    longest_from = (dry_so_far.argmax(axis=1) + 1 - longest) * (longest > 0)
    return [part.tolist() for part in (at_start, at_end, longest, longest_from)]
