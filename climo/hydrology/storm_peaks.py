"""The largest depths of a span of readings, such as one storm's. Depths are mm, as observed."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from climo.hydrology.series import UM_PER_MM, Series, State
from climo.hydrology.tallies import WetReadings, covered, running


class Peak(NamedTuple):
    duration_min: int
    depth_mm: float
    start: datetime
    """Of the window: where its rain begins, or earlier if the window would else run past the readings' end."""

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.duration_min)


def largest_depths(series: Series, durations_min: Iterable[int]) -> list[Peak]:
    """The wettest window of each duration that is made of whole steps and fits in the series; of equals, the first.

    As for annual maxima, a missing or flagged step adds nothing, and an accumulation counts once a window holds it.

    >>> series = Series.from_mm("2020-01-01", 60, [0, 4, 9, 0, 10])
    >>> [(peak.depth_mm, peak.start.hour) for peak in largest_depths(series, [30, 60, 120, 360])]
    [(10.0, 4), (13.0, 1)]
    """
    return [peak for peaks in separate_peaks(series, dict.fromkeys(durations_min, 0.0), most=1) for peak in peaks]


def separate_peaks(series: Series, least_mm: dict[int, float], most: int) -> list[list[Peak]]:
    """For each duration, the wettest windows that do not overlap and hold rain of at least `least_mm`."""
    wet = WetReadings.of(series, timed=True)
    if not len(wet.first):
        return []
    running_um, origin = running(wet.depth_um), series.start.astype("datetime64[m]").item()
    found = []
    for duration_min, threshold_mm in least_mm.items():
        steps, remainder = divmod(duration_min, series.step_min)
        if remainder or not 0 < steps <= len(series):
            continue
        starts = np.minimum(wet.first, len(series) - steps)
        depth_um = running_um[wet.last.searchsorted(starts + steps)] - running_um[wet.first.searchsorted(starts)]
        start_list, peaks = starts.tolist(), list[Peak]()
        while len(peaks) < most:
            wettest = int(depth_um.argmax())
            start, depth_mm = start_list[wettest], int(depth_um[wettest]) / UM_PER_MM
            if depth_mm <= 0 or depth_mm < threshold_mm:
                break
            peaks.append(Peak(duration_min, depth_mm, origin + timedelta(minutes=start * series.step_min)))
            depth_um[bisect_right(start_list, start - steps) : bisect_left(start_list, start + steps)] = 0
        found.append(peaks)
    return found


class SpanTotal(NamedTuple):
    recorded_mm: float
    """The unflagged rain that is known to lie in the span."""
    unknown_min: int
    """The time whose rain is not in it."""


def span_total(series: Series) -> SpanTotal:
    """The rain of a series, and the time that it misses.

    >>> span_total(Series.from_mm("2020-01-01", 60, [2, float("nan"), 3]))
    SpanTotal(recorded_mm=5.0, unknown_min=60)
    """
    recorded_um = int(WetReadings.of(series).depth_um.sum())
    return SpanTotal(recorded_um / UM_PER_MM, int((~covered(series)).sum()) * series.step_min)


def cut_out(series: Series, start: np.datetime64, end: np.datetime64) -> Series:
    """The steps that start in [start, end). An accumulation that began before them is flagged: it holds other rain."""
    part, before = series.between(start, end), series.index_of(start) - 1
    if not len(part) or before < 0 or series.state[before] != State.ACCUMULATING.value:
        return part
    ends = np.flatnonzero(part.state != State.ACCUMULATING)
    flagged = part.flagged.copy()
    if len(ends) and part.state[ends[0]] == State.ACCUMULATED and part.depth_um[ends[0]]:
        flagged[: ends[0] + 1] = True
    return replace(part, flagged=flagged)
