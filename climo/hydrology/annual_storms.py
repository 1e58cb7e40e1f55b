"""Frederick's (1979) annual storms and their concurrent rainfalls, picked from a record of clock hours."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from climo.errors import NotEstimable
from climo.hydrology.lmoments import Floats
from climo.hydrology.mass_curve import Integers
from climo.hydrology.series import UM_PER_MM, Series, State
from climo.units import format_duration

DURATIONS_H = (1, 2, 3, 6, 12, 24)
LONGEST_SPREAD_MIN = 360
MAX_MISSING = 0.1
_DAY_H = DURATIONS_H[-1]


@dataclass(frozen=True, eq=False)
class AnnualStorms:
    """Arrays run over years, then the storm's duration, then the rainfall's; the diagonal is the storm itself."""

    year: Integers
    start: NDArray[np.datetime64]
    """The start of each storm's first hour."""
    depth_mm: Floats
    hour: Integers
    """The hour of the longer of the two, counted from 1, in which the shorter begins."""
    wet_hours: Integers
    trailing_zeros: Integers

    def __len__(self) -> int:
        return len(self.year)

    @property
    def storm_mm(self) -> Floats:
        return np.diagonal(self.depth_mm, axis1=1, axis2=2)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def as_lists(self) -> dict[str, Any]:
        """The arrays in a form that JSON can hold."""
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)} | {
            "start": self.start.astype(str).tolist()
        }

    @classmethod
    def from_lists(cls, lists: Mapping[str, Any]) -> Self:
        count = len(DURATIONS_H)
        grids = (np.reshape(lists[field.name], (-1, count, count)) for field in fields(cls)[2:])
        start = np.array(lists["start"], dtype="datetime64[m]").reshape(-1, count)
        return cls(np.array(lists["year"], dtype=np.int64), start, *grids)


@dataclass(frozen=True, eq=False)
class _Hours:
    """Clock hours. Rain that is unknown counts as 0."""

    start: np.datetime64
    depth_um: Integers
    unknown: NDArray[np.bool_]
    long_spans: list[tuple[int, float, int]]
    """Accumulations too long to spread: the last hour, the length in hours and the total."""


def _clock_hours(series: Series, start: np.datetime64, end: np.datetime64) -> _Hours:
    if 60 % series.step_min:
        raise NotEstimable(
            f"This needs hourly readings, or finer ones that add up to hours; the finest here are "
            f"{format_duration(series.step_min)} apart."
        )
    width, lead = 60 // series.step_min, -series.index_of(start)
    count = int((end - start) // np.timedelta64(1, "h")) * width
    depths, known = np.zeros(count, dtype=np.int32), np.zeros(count, dtype=bool)
    usable = series.usable()
    known[lead : lead + len(series)] = usable
    np.copyto(depths[lead : lead + len(series)], series.depth_um, where=usable)
    long_spans = []
    totals = np.flatnonzero((series.state == State.ACCUMULATED) & ~series.flagged)
    inside = series.state == State.ACCUMULATING
    openings = np.flatnonzero(inside & ~np.append(False, inside[:-1]))
    for last in totals.tolist():
        first = int(openings[np.searchsorted(openings, last) - 1]) if last and inside[last - 1] else last
        size, total = last - first + 1, int(series.depth_um[last])
        if size == 1:  # a total whose span is not known
            long_spans.append(((lead + last) // width, math.inf, total))
        elif size * series.step_min <= LONGEST_SPREAD_MIN:
            depths[lead + first : lead + last + 1] = np.diff(total * np.arange(size + 1) // size)
            known[lead + first : lead + last + 1] = True
        else:
            long_spans.append(((lead + last) // width, size / width, total))
    hourly = np.einsum("ij->i", depths.reshape(-1, width), dtype=np.int64)
    whole = np.logical_and.reduce([known[part::width] for part in range(width)])
    return _Hours(start, hourly, ~whole, long_spans)


def annual_storms(
    series: Series, year_starts: Mapping[int, np.datetime64], max_missing: float = MAX_MISSING
) -> tuple[AnnualStorms, dict[int, str]]:
    """Each sound year's 6 storms and 30 rainfalls, and the reason why each other year is left out.

    `year_starts` gives the start of each year of the record in order, and of the year after the last.
    Accumulations of up to 6 hours are spread evenly; longer ones count as missing. Frederick screened by eye for
    years whose largest storm may be hidden. Here a year goes if more than `max_missing` of it is unknown, if a long
    accumulation exceeds the storm of the longest duration that fits in it, or if a storm holds or directly follows
    an unknown hour.

    >>> depths = np.zeros(8760)
    >>> depths[100:104] = [2, 10, 0, 5]
    >>> years = {2021: np.datetime64("2021-01-01"), 2022: np.datetime64("2022-01-01")}
    >>> annual_storms(Series.from_mm("2021-01-01", 60, depths), years)[0].storm_mm.tolist()
    [[10.0, 12.0, 15.0, 17.0, 17.0, 17.0]]
    """
    starts = np.array(list(year_starts.values()), dtype="datetime64[m]")
    margin = np.timedelta64(2 * _DAY_H, "h")
    hours = _clock_hours(series.between(starts[0], starts[-1]), starts[0] - margin, starts[-1] + margin)
    edges = (starts - hours.start) // np.timedelta64(1, "h")
    wet = np.flatnonzero(hours.depth_um)
    fallen = np.append(0, np.cumsum(hours.depth_um))
    sums = fallen[wet[:, None] + DURATIONS_H] - fallen[wet, None]
    picked, left_out = {}, {}
    for year, low, high in zip(year_starts, edges, edges[1:], strict=False):
        first, last = np.searchsorted(wet, (low, high))
        missing = hours.unknown[low:high].mean()
        if missing > max_missing:
            left_out[year] = f"{missing:.1%} of its hours are unknown"
        elif first == last:
            left_out[year] = "no rain is recorded"
        else:
            best = first + sums[first:last].argmax(axis=0)
            if reason := _may_hide_a_storm(hours, low, high, wet[best], sums[best].diagonal()):
                left_out[year] = reason
            else:
                picked[year] = wet[best]
    first_hours = np.array(list(picked.values()), dtype=np.int64).reshape(-1, len(DURATIONS_H))
    start = hours.start + first_hours.astype("timedelta64[h]")
    return AnnualStorms(np.array(list(picked), dtype=np.int64), start, *_concurrent(hours, first_hours)), left_out


def _may_hide_a_storm(hours: _Hours, low: int, high: int, first_hours: Integers, storm_um: Integers) -> str:
    for last, length_h, total in hours.long_spans:
        fitting = int(np.searchsorted(DURATIONS_H, length_h, side="right")) - 1
        if low <= last < high and total > storm_um[fitting]:
            span = f"{length_h:g} h" if length_h < math.inf else "an unknown time"
            return f"an accumulation over {span} exceeds its {DURATIONS_H[fitting]} h storm"
    for first, length in zip(first_hours, DURATIONS_H, strict=True):
        if hours.unknown[first - 1 : first + length].any():
            return f"its {length} h storm touches an unknown hour"
    return ""


def _concurrent(hours: _Hours, first_hours: Integers) -> tuple[Floats, Integers, Integers, Integers]:
    """Depth, beginning hour, wet hours and trailing zeros of each storm and rainfall."""
    depth, hour, wet_hours, trailing = np.zeros((4, *first_hours.shape, len(DURATIONS_H)), dtype=np.int64)
    rows = np.arange(len(first_hours))
    for i, storm_h in enumerate(DURATIONS_H if len(rows) else ()):
        for j, rainfall_h in enumerate(DURATIONS_H):
            shorter = rainfall_h < storm_h
            shifts = np.arange(storm_h) if shorter else np.arange(storm_h - rainfall_h, 1)
            offsets = shifts[:, None] + np.arange(rainfall_h)
            windows = hours.depth_um[first_hours[:, i, None, None] + offsets]
            if shorter:  # a rainfall that begins late in the storm has only the storm's own rain
                windows = windows * (offsets < storm_h)
            best = np.where(windows[:, :, 0] > 0, windows.sum(axis=2), -1).argmax(axis=1)
            chosen = windows[rows, best]
            depth[:, i, j] = chosen.sum(axis=1)
            hour[:, i, j] = np.minimum(np.abs(shifts[best]), abs(storm_h - rainfall_h)) + 1
            wet_hours[:, i, j] = (chosen > 0).sum(axis=1)
            trailing[:, i, j] = (chosen[:, ::-1] > 0).argmax(axis=1)
    return depth / UM_PER_MM, hour, wet_hours, trailing
