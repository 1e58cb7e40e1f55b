"""Searches one gauge's readings for each year's wettest window, for all durations at once.

`climo.hydrology.maxima` says what a window is, and to which year it belongs.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from climo.hydrology.exposure import MONTHS, windows_seen
from climo.hydrology.season import Season
from climo.hydrology.series import Series
from climo.hydrology.tallies import (
    Floats,
    Indexes,
    Mask,
    WetReadings,
    accumulations,
    count_between,
    differences,
    month_edges,
    running,
    steps_before,
    steps_between,
)
from climo.units import MINUTES_PER_DAY

_WINDOWS_AT_ONCE = 100_000


class YearCalendar(NamedTuple):
    """The days of consecutive years. Places are counted in days from the first."""

    midnights: np.ndarray
    year_days: Indexes
    """The first day of each year, and of the one after the last."""
    month_days: Indexes
    """The same for the months."""
    from_january: Indexes
    """The place of each calendar month in a year."""
    is_open: Mask
    """The days that lie in the gauge's season."""
    open_days: Indexes
    """Their number in each year."""

    def missing(self, coverage: Floats) -> Floats:
        """The share of each year's open days that is unknown."""
        share = np.add.reduceat(coverage * self.is_open, self.year_days[:-1]) / self.open_days
        return np.maximum(1 - share, 0).round(9)

    def seen_by_month(self, coverage: Floats, duration_min: int) -> Floats:
        """Years x calendar months: the share of the storms of this duration that would have been measured."""
        edges = self.month_days
        shares = np.add.reduceat(windows_seen(coverage, duration_min), edges[:-1]) / differences(edges)
        return shares.reshape(-1, MONTHS).take(self.from_january, axis=1)


@lru_cache(maxsize=64)
def year_calendar(first_day: np.datetime64, years: int, season: Season | None) -> YearCalendar:
    """Callers share the arrays, and must not change them."""
    month_days = month_edges(first_day, MONTHS * years)
    numbers = (first_day.astype("datetime64[M]").astype(np.int64) + np.arange(MONTHS * years)) % MONTHS
    is_open = np.array(season.is_open if season else [True] * MONTHS)[numbers].repeat(np.diff(month_days))
    year_days = month_days[::MONTHS]
    midnights = (first_day + np.arange(month_days[-1] + 1)).astype("datetime64[m]")
    open_days = np.add.reduceat(is_open.astype(int), year_days[:-1])
    return YearCalendar(midnights, year_days, month_days, numbers[:MONTHS].argsort(), is_open, open_days)


class YearSearch:
    """One gauge, prepared once for all durations."""

    def __init__(self, series: Series, calendar: YearCalendar) -> None:
        self.series, self.calendar = series, calendar
        self.wet = WetReadings.of(series, timed=True)
        self.running_um = running(self.wet.depth_um)
        self.day_edges = steps_before(series, calendar.midnights)
        year_edges = self.day_edges[calendar.year_days]
        self.wet_edges = self.wet.last.searchsorted(year_edges)
        self.turns = year_edges[(year_edges > 0) & (year_edges < len(series))]

    def coverage(self, durations_min: Sequence[int]) -> list[Floats]:
        """For each duration, the known share of each day. An accumulation too long for it is a gap. A shut day is none.

        Durations that hold the same accumulations get the very same array.
        """
        first, last = accumulations(self.series)
        lengths_min = np.where(first < last, (last - first + 1) * self.series.step_min, np.inf)
        held = np.sort(lengths_min).searchsorted(durations_min, side="right").tolist()
        measured, found = count_between(self.series.usable(), self.day_edges), {}
        for count, duration_min in dict(zip(held, durations_min, strict=True)).items():
            known = measured
            if count:
                short = lengths_min <= duration_min
                known = measured + steps_between(first[short], last[short] + 1, self.day_edges)
            found[count] = np.where(self.calendar.is_open, known * self.series.step_min / MINUTES_PER_DAY, 1)
        return [found[count] for count in held]

    def wettest(self, durations_min: Sequence[int]) -> tuple[Indexes, np.ndarray]:
        """Durations x years: the largest depth in micrometres, and when its rain began. Of equals, the earliest."""
        wet, steps = self.wet, np.array(durations_min) // self.series.step_min
        at_once = max(_WINDOWS_AT_ONCE // (len(wet.first) + 1), 1)
        inside = [self._best_inside_years(steps, row, row + at_once) for row in range(0, len(steps), at_once)]
        rows, starts = np.concatenate([*inside, self._over_turns(steps)], axis=1)
        low = wet.first.searchsorted(starts)
        high = wet.last.searchsorted(starts + steps[rows])
        rainy = high > low
        rows, low, high = rows[rainy], low[rainy], high[rainy]
        before_um = self.running_um[low]
        depth_um = self.running_um[high] - before_um
        next_year = self.wet_edges.searchsorted(low, side="right")
        in_first_year_um = self.running_um[np.minimum(high, self.wet_edges[next_year])] - before_um
        years = len(self.wet_edges) - 1
        cells = rows * years + next_year - (2 * in_first_year_um >= depth_um)

        best_um = np.zeros(len(steps) * years, np.int64)
        np.maximum.at(best_um, cells, depth_um)
        winners = depth_um == best_um[cells]
        first_steps = np.full(len(best_um), len(self.series))
        np.minimum.at(first_steps, cells[winners], wet.first[low[winners]])
        began = (self.series.start + first_steps * self.series.step).astype("datetime64[m]", copy=False)
        return best_um.reshape(-1, years), began.reshape(-1, years)

    def _best_inside_years(self, steps: Indexes, first_row: int, stop_row: int) -> Indexes:
        """The row and the start of the wettest windows whose rain is all of one year. They start at a wet reading."""
        wet, edges = self.wet, self.wet_edges
        if not len(wet.first):
            return np.empty((2, 0), np.int64)
        counts = differences(edges)
        high = self._wet_before(wet.first + steps[first_row:stop_row, None])
        depth_um = self.running_um.take(high) - self.running_um[:-1]
        depth_um[high > edges[1:].repeat(counts)] = 0
        has_rain = counts > 0
        best_um = np.maximum.reduceat(depth_um, edges[:-1][has_rain], axis=1)
        rows, low = np.divmod(
            (depth_um == best_um.repeat(counts[has_rain], axis=1)).ravel().nonzero()[0], len(wet.first)
        )
        return np.array([rows + first_row, wet.first[low]])

    def _wet_before(self, steps: Indexes) -> Indexes:
        """How many wet readings end before each step. Where they are dense, a table is quicker than a search."""
        if len(self.series) > 4 * steps.size:
            return self.wet.last.searchsorted(steps)
        stretches = differences(np.concatenate(([-1], self.wet.last, [len(self.series)])))
        return np.arange(len(stretches)).repeat(stretches).take(steps, mode="clip")

    def _over_turns(self, steps: Indexes) -> Indexes:
        """The row and the start of every window that touches the turn of a year."""
        rows, back = (np.arange(steps.max() + 1) <= steps[:, None]).nonzero()
        windows = np.empty((2, len(self.turns), len(rows)), np.int64)
        windows[0], windows[1] = rows, self.turns[:, None] - back
        return windows.reshape(2, -1)
