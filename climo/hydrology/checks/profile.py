"""What is usual at one gauge. Checks take their thresholds from here, so they suit any climate and step."""

from collections.abc import Callable, Iterable
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from climo.hydrology.checks.findings import Finding, apply
from climo.hydrology.series import UM_PER_MM, Series, State
from climo.hydrology.tallies import Days, Floats, Indexes, counted, differences, run_starts, steps_before
from climo.units import MINUTES_PER_DAY

_ENOUGH_WET_DAYS = 20
_ENOUGH_VALUES = 5
_PERCENTS = (50, 75, 90, 95, 99)

Thresholds = dict[str, Any]
"""All that the checks take from a gauge's record as a whole, by name, as JSON values."""
Value = TypeVar("Value")


def threshold(work_out: Callable[["SeriesProfile"], Value]) -> Callable[["SeriesProfile"], Value]:
    """Marks a statistic of the whole record. A profile that was given it, from earlier years, does not work it out.

    A check asks for its thresholds before it can return, so that they are known for later readings.
    """

    @wraps(work_out)
    def looked_up(profile: "SeriesProfile") -> Value:
        if work_out.__name__ not in profile.thresholds:
            profile.thresholds[work_out.__name__] = work_out(profile)
        return profile.thresholds[work_out.__name__]

    return looked_up


def remembered(work_out: Callable[["SeriesProfile"], Value]) -> Callable[["SeriesProfile"], Value]:
    """Marks something of the series that is asked for more than once. Unlike a threshold, it is not handed on."""

    @wraps(work_out)
    def looked_up(profile: "SeriesProfile") -> Value:
        if work_out not in profile.memory:
            profile.memory[work_out] = work_out(profile)
        return profile.memory[work_out]

    return looked_up


class SeriesProfile:
    """A series with its statistics, each worked out when first asked for.

    `given` are the thresholds of an earlier record, which ends with the series' first `known_steps`.
    """

    def __init__(self, series: Series, given: Thresholds | None = None, known_steps: int = 0) -> None:
        self.series, self.given, self.known_steps = series, given, known_steps
        self.thresholds: Thresholds = dict(given or {})
        self.memory: dict[Callable, Any] = {}
        self.is_daily = series.step_min >= MINUTES_PER_DAY
        wet = (series.depth_um > 0).nonzero()[0]
        self.wet: Indexes = wet[(series.state[wet] == State.MEASURED.value) & ~series.flagged[wet]]
        """The unflagged steps that have rain of their own."""
        self.wet_mm: Floats = series.depth_um[self.wet] / UM_PER_MM

    def acted_on(self, findings: Iterable[Finding]) -> "SeriesProfile":
        return SeriesProfile(apply(self.series, findings), self.given, self.known_steps)

    def general_thresholds(self) -> Thresholds:
        """Those that the checks share."""
        return {
            name: getattr(self, name) for name in ("is_established", "years", "percentiles_mm", "resolution_mm", "tail")
        }

    @cached_property
    def days(self) -> Days:
        return Days.of(self.series)

    @cached_property
    def day_edges(self) -> Indexes:
        days = np.arange(len(self.days.depth_mm) + 1)
        return days if self.is_daily else steps_before(self.series, self.days.first + days)

    @cached_property
    def wet_day(self) -> Indexes:
        """The day of each wet step, counted from the first day."""
        after_midnight_min = int(self.series.start.astype("datetime64[m]").astype(np.int64)) % MINUTES_PER_DAY
        return (self.wet * self.series.step_min + after_midnight_min) // MINUTES_PER_DAY

    @cached_property
    def first_wet_of_day(self) -> Indexes:
        """For each wet day, the place of its first reading among the wet ones."""
        return run_starts(self.wet_day)

    @cached_property
    def day_peaks_mm(self) -> Floats:
        """The largest reading of each wet day, largest first."""
        if not len(self.wet):
            return np.empty(0)
        return np.sort(self.wet_mm if self.is_daily else np.maximum.reduceat(self.wet_mm, self.first_wet_of_day))[::-1]

    @property
    @threshold
    def is_established(self) -> bool:
        """Whether there is enough varied rain to say what is usual. Without it, statistics exclude nothing."""
        return len(self.day_peaks_mm) >= _ENOUGH_WET_DAYS and len(run_starts(self.day_peaks_mm)) >= _ENOUGH_VALUES

    @property
    @threshold
    def years(self) -> float:
        return float(self.days.coverage.sum() / 365.25)

    @cached_property
    def _distinct_mm(self) -> Floats:
        repeats = np.zeros(len(self.wet), bool)
        repeats[1:] = (differences(self.wet) == 1) & (differences(self.wet_mm) == 0)
        return np.sort(self.wet_mm[~repeats])

    @property
    @threshold
    def percentiles_mm(self) -> list[float]:
        return [self._percentile_mm(percent) for percent in _PERCENTS]

    def percentile_mm(self, percent: float) -> float:
        """Of the wet readings. A run of one value counts once, so that a stuck gauge cannot move it."""
        return self.percentiles_mm[_PERCENTS.index(percent)] if percent in _PERCENTS else self._percentile_mm(percent)

    def _percentile_mm(self, percent: float) -> float:
        values = self._distinct_mm
        return float(values[int(percent / 100 * (len(values) - 1))]) if len(values) else 0.0

    @property
    @threshold
    def resolution_mm(self) -> float:
        """The commonest wet reading: in practice one tip of the bucket."""
        values, counts = counted(self._distinct_mm)
        return float(values[counts.argmax()]) if len(values) else 0.0

    @property
    @threshold
    def tail(self) -> tuple[float, float]:
        """The usual yearly maximum of one step, and its growth per e-fold of return period, in mm.

        The median annual maximum is passed ln 2 times a year. Both are read from ranks below the top few days, with an
        exponential tail, so false values hardly move them and a short record still gives an estimate.
        """
        peaks = self.day_peaks_mm
        wanted = max(np.log(2) * self.years, np.log(2))
        high = min(max(round(wanted), 4), len(peaks))
        low = min(6 * high, len(peaks))
        if low <= high:
            return (float(peaks[0]), float(peaks[0])) if len(peaks) else (0.0, 0.0)
        growth_mm = float((peaks[high - 1] - peaks[low - 1]) / np.log(low / high))
        return float(peaks[high - 1] + growth_mm * np.log(high / wanted)), growth_mm

    def depth_at(self, steps: Indexes) -> Floats:
        """The unflagged depth at each step; 0 where there is none, and outside the series."""
        inside = np.minimum(np.maximum(steps, 0), len(self.series) - 1)
        return np.where((inside == steps) & ~self.series.flagged[inside], self.series.depth_um[inside], 0) / UM_PER_MM
