"""What a check reports, and what acting on it does to a series."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from climo.hydrology.series import Series, State


class Check(StrEnum):
    """The names are stored, so they never change."""

    ACCUMULATION = "accumulation"
    BOUNDS = "bounds"
    FREQUENT_VALUE = "frequent-value"
    STREAK = "streak"
    REPEAT = "repeat"
    UNIT = "unit"
    DRY_SPELL = "dry-spell"
    SPIKE = "spike"
    SORTED_GAP = "sorted-gap"
    OUTLIER = "outlier"
    NEIGHBOURS = "neighbours"
    COARSE_STEP = "coarse-step"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Check.ACCUMULATION: "Hidden accumulation",
    Check.BOUNDS: "Above the world record",
    Check.FREQUENT_VALUE: "Recurring value",
    Check.STREAK: "Streak of one value",
    Check.REPEAT: "Repeated period",
    Check.UNIT: "Wrong unit",
    Check.DRY_SPELL: "Dry spell",
    Check.SPIKE: "Spike",
    Check.SORTED_GAP: "Gap in the sorted values",
    Check.OUTLIER: "Outlier",
    Check.NEIGHBOURS: "Neighbours were dry",
    Check.COARSE_STEP: "Totals of a longer step",
}
_LONGER_STEPS_MIN = (720, 360, 180, 120, 60, 30, 20, 15, 10, 5)


@dataclass(frozen=True)
class Finding:
    """A doubt about the readings in (start, end]."""

    check: Check
    start: np.datetime64
    end: np.datetime64
    automatic: bool
    """It is acted on until a person dismisses it. Otherwise it waits until a person confirms it."""
    message: str

    @classmethod
    def at(cls, series: Series, first: int, stop: int, check: Check, automatic: bool, message: str) -> "Finding":
        """For the steps from `first` up to, not including, `stop`."""
        return cls(check, series.time_of(first), series.time_of(stop), bool(automatic), message)

    def steps(self, series: Series) -> slice:
        return slice(max(series.index_of(self.start), 0), max(series.index_of(self.end), 0))


def coarser_widths(step_min: int) -> list[int]:
    """The numbers of steps that make up a longer step at which gauges are read, the most first.

    >>> coarser_widths(60)
    [12, 6, 3, 2]
    """
    return [longer // step_min for longer in _LONGER_STEPS_MIN if longer > step_min and not longer % step_min]


def _as_longer_steps(series: Series, steps: slice, state: np.ndarray) -> None:
    """Makes an accumulation of each longer step, wet or dry, on the grid that the span's wet readings lie on."""
    depth_um, span = series.depth_um[steps], state[steps]
    wet = np.flatnonzero(depth_um)
    for width in coarser_widths(series.step_min) if len(wet) else ():
        at_place = np.bincount(wet % width)
        if at_place.max() >= 0.9 * len(wet):
            first = (int(at_place.argmax()) + 1) % width
            stop = first + max(len(span) - first, 0) // width * width
            states, depths = span[first:stop].reshape(-1, width), depth_um[first:stop].reshape(-1, width)
            whole = np.isin(states, (State.MEASURED, State.TRACE)).all(axis=1) & ~depths[:, :-1].any(axis=1)
            states[whole, :-1], states[whole, -1] = State.ACCUMULATING, State.ACCUMULATED
            return


def apply(series: Series, findings: Iterable[Finding]) -> Series:
    """The series with accumulations and longer steps marked as totals, and the readings of every other finding flagged.

    >>> series = Series.from_mm("2020-01-01", 60, [0, float("nan"), 80, 300])
    >>> hidden = Finding.at(series, 1, 3, Check.ACCUMULATION, True, "")
    >>> checked = apply(series, [hidden, Finding.at(series, 3, 4, Check.SPIKE, True, "")])
    >>> [State(state).name for state in checked.state], checked.flagged.tolist()
    (['MEASURED', 'ACCUMULATING', 'ACCUMULATED', 'MEASURED'], [False, False, False, True])
    """
    findings = list(findings)
    if not findings:
        return series
    state, flagged = series.state.copy(), series.flagged.copy()
    for finding in findings:
        steps = finding.steps(series)
        if finding.check == Check.COARSE_STEP:
            _as_longer_steps(series, steps, state)
            continue
        if finding.check != Check.ACCUMULATION:
            flagged[steps] = True
            continue
        span = state[steps]
        span[series.depth_um[steps] == 0] = State.ACCUMULATING
        if len(span) and steps.stop <= len(series):
            span[-1] = State.ACCUMULATED
    return replace(series, state=state, flagged=flagged).in_season(series.season)
