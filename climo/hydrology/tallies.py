"""A series reduced to its wet readings, or to its days: the two forms on which checks, maxima and totals work."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from climo.hydrology.series import UM_PER_MM, Series, State
from climo.units import MINUTES_PER_DAY

Floats = NDArray[np.float64]
Indexes = NDArray[np.int64]
Mask = NDArray[np.bool_]
_DAY = np.timedelta64(1, "D")


def runs(mask: Mask) -> tuple[Indexes, Indexes]:
    """Where each run of True starts, and where it stops (one past its end).

    >>> [part.tolist() for part in runs(np.array([True, True, False, True]))]
    [[0, 3], [2, 4]]
    """
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def run_starts(values: np.ndarray) -> Indexes:
    """Where each run of equal values starts."""
    is_new = np.ones(len(values), bool)
    is_new[1:] = values[1:] != values[:-1]
    return is_new.nonzero()[0]


def counted(ordered: np.ndarray) -> tuple[np.ndarray, Indexes]:
    """The different values of a sorted array, and how often each occurs.

    >>> [part.tolist() for part in counted(np.array([1, 1, 4]))]
    [[1, 4], [2, 1]]
    """
    starts = run_starts(ordered)
    return ordered[starts], differences(np.concatenate((starts, [len(ordered)])))


def steps_before(series: Series, times: NDArray[np.datetime64]) -> Indexes:
    """For each time, how many of the series' steps start before it."""
    after_start_min = (times - series.start).astype("timedelta64[m]", copy=False).view(np.int64)
    return np.minimum(np.maximum((after_start_min + (series.step_min - 1)) // series.step_min, 0), len(series))


def accumulations(series: Series) -> tuple[Indexes, Indexes]:
    """The first and the last step of each accumulation whose total is known and not flagged."""
    last = (series.state == State.ACCUMULATED.value).nonzero()[0]
    if not len(last):
        return last, last
    last = last[~series.flagged[last]]
    first = last.copy()
    starts, stops = runs(series.state == State.ACCUMULATING.value)
    _, ended, spans = np.intersect1d(last, stops, assume_unique=True, return_indices=True)
    first[ended] = starts[spans]
    return first, last


def covered(series: Series) -> Mask:
    """The steps whose rain is known, on its own or as part of a total."""
    known = series.usable()
    firsts, lasts = accumulations(series)
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        known[first : last + 1] = True
    return known


def count_between(mask: Mask, edges: Indexes) -> Indexes:
    """How many are True between each pair of ascending edges.

    >>> count_between(np.array([True, False, True, True]), np.array([0, 0, 3, 4])).tolist()
    [0, 2, 1]
    """
    return steps_between(*runs(mask), edges)


def steps_between(starts: Indexes, stops: Indexes, edges: Indexes) -> Indexes:
    """How many steps of some spans, which are in order and apart, lie between each pair of ascending edges."""
    ended = stops.searchsorted(edges, side="right")
    begun = np.maximum(edges - np.concatenate((starts, edges[-1:]))[ended], 0)
    return differences(running(stops - starts)[ended] + begun)


def running(values: np.ndarray) -> np.ndarray:
    """The sum of the values before each, and then that of all.

    >>> running(np.array([2, 3])).tolist()
    [0, 2, 5]
    """
    sums = np.zeros(len(values) + 1, np.promote_types(values.dtype, np.int64))
    np.add.accumulate(values, dtype=sums.dtype, out=sums[1:])
    return sums


def differences(values: np.ndarray) -> np.ndarray:
    """`np.diff`, which takes four times as long on a short array."""
    return values[1:] - values[:-1]


@dataclass(frozen=True, eq=False)
class WetReadings:
    """The unflagged readings with rain, in order. `first` is before `last` only for an accumulation."""

    first: Indexes
    last: Indexes
    depth_um: Indexes

    @classmethod
    def of(cls, series: Series, *, timed: bool = False) -> "WetReadings":
        """With `timed`, a total of unknown span (an accumulated step with no span before it) is left out."""
        last = (series.depth_um > 0).nonzero()[0]
        last = last[~series.flagged[last]]
        first = last.copy()
        span_first, span_last = accumulations(series)
        if len(span_last):
            with_rain = series.depth_um[span_last] > 0
            first[last.searchsorted(span_last[with_rain])] = span_first[with_rain]
        if timed and len(span_last):
            known = (first < last) | (series.state[last] != State.ACCUMULATED.value)
            first, last = first[known], last[known]
        return cls(first, last, series.depth_um[last].astype(np.int64))


@dataclass(frozen=True, eq=False)
class Days:
    """Rain by calendar day. A reading counts on the day in which its last step starts."""

    first: np.datetime64
    depth_mm: Floats
    coverage: Floats
    """The share of each day whose rain is known."""

    @classmethod
    def of(cls, series: Series) -> "Days":
        """
        >>> days = Days.of(Series.from_mm("2020-01-01T12:00", 720, [1.0, 2.0, 3.5]))
        >>> days.depth_mm.tolist(), days.coverage.tolist()
        ([1.0, 5.5], [0.5, 1.0])
        """
        first = series.start.astype("datetime64[D]")
        if series.step_min == MINUTES_PER_DAY:
            return cls(first, series.depth_um * ~series.flagged / UM_PER_MM, covered(series).astype(float))
        midnights = np.arange(first, (series.end - series.step).astype("datetime64[D]") + 2)
        edges = steps_before(series, midnights)
        wet = WetReadings.of(series)
        depth_um = differences(running(wet.depth_um)[wet.last.searchsorted(edges)])
        steps_a_day = np.maximum(differences(edges), MINUTES_PER_DAY // series.step_min)
        return cls(first, depth_um / UM_PER_MM, count_between(covered(series), edges) / np.maximum(steps_a_day, 1))

    @classmethod
    def best_of(cls, gauges: Sequence["Days"]) -> "Days":
        """Each day from the gauge that saw most of it, or of equals from the first."""
        if len(gauges) == 1:
            return gauges[0]
        first = min(days.first for days in gauges)
        count = max(int((days.first - first) // _DAY) + len(days.depth_mm) for days in gauges)
        aligned = [days.aligned(first, count) for days in gauges]
        coverage = np.array([days.coverage for days in aligned])
        best = coverage.argmax(axis=0), np.arange(count)
        return cls(first, np.array([days.depth_mm for days in aligned])[best], coverage[best])

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return self.first + np.arange(len(self.depth_mm))

    def edges(self, unit: str) -> Indexes:
        """The days at which the record's calendar months ("M") or years ("Y") start, and then the number of its days.

        >>> Days.of(Series.from_mm("2020-01-30", 1440, [0.0] * 5)).edges("M").tolist()
        [0, 2, 5]
        """
        return _calendar_edges(self.first, len(self.depth_mm), unit)

    @cached_property
    def months(self) -> Indexes:
        """Each day's calendar month, from 0 for January."""
        edges, first = self.edges("M"), int(self.first.astype("datetime64[M]").astype(np.int64))
        return (np.arange(first, first + len(edges) - 1) % 12).repeat(differences(edges))

    def aligned(self, first: np.datetime64, count: int) -> "Days":
        """The same record on `count` days from `first`; days outside it have no coverage."""
        skipped = int((first - self.first) // _DAY)
        low = max(skipped, 0)
        high = max(min(skipped + count, len(self.depth_mm)), low)
        depth_mm, coverage = np.zeros(count), np.zeros(count)
        if low < high:
            depth_mm[low - skipped : high - skipped] = self.depth_mm[low:high]
            coverage[low - skipped : high - skipped] = self.coverage[low:high]
        return Days(first, depth_mm, coverage)


@lru_cache(maxsize=256)
def _calendar_edges(first_day: np.datetime64, count: int, unit: str) -> Indexes:
    first, last = (day.astype(f"datetime64[{unit}]") for day in (first_day, first_day + (count - 1)))
    edges = (np.arange(first, last + 2).astype("datetime64[D]") - first_day).astype(np.int64)
    edges[0], edges[-1] = 0, count
    edges.flags.writeable = False
    return edges


@lru_cache(maxsize=256)
def month_edges(first: np.datetime64, count: int) -> Indexes:
    """The days from a month's start to the start of each of `count` months from it on, and to their end.

    >>> month_edges(np.datetime64("2020-01"), 2).tolist()
    [0, 31, 60]
    """
    starts = (first.astype("datetime64[M]") + np.arange(count + 1)).astype("datetime64[D]")
    edges = (starts - starts[0]).astype(np.int64)
    edges.flags.writeable = False
    return edges


def year_starts(start: np.datetime64, last: np.datetime64, first_month: int) -> tuple[Indexes, NDArray[np.datetime64]]:
    """The years that hold the times from `start` to `last`, and their limits (one more than the years).

    A year that does not start in January is named after the calendar year in which it ends, as water years are.

    >>> years, limits = year_starts(np.datetime64("2019-11-05"), np.datetime64("2020-02-01"), 10)
    >>> years.tolist(), limits.astype(str).tolist()
    ([2020], ['2019-10-01', '2020-10-01'])
    """
    shift = (13 - first_month) % 12
    low, high = ((time.astype("datetime64[M]") + shift).astype("datetime64[Y]") for time in (start, last))
    labels = np.arange(low, high + 2)
    return labels[:-1].astype(np.int64) + 1970, (labels.astype("datetime64[M]") - shift).astype("datetime64[D]")
