"""A gauge's readings on a regular grid of steps."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from climo.hydrology.season import Season

UM_PER_MM = 1000
MAX_DEPTH_MM = 2_000_000
"""What 32 bits of micrometres hold."""


class State(IntEnum):
    """What is known of one step. The numbers are stored, so they never change."""

    MISSING = 0
    MEASURED = 1
    """The depth fell in this step; a dry step is measured, with depth 0."""
    TRACE = 2
    """Too little to measure; the depth is 0."""
    ACCUMULATING = 3
    """Inside a span whose rain is in the total that ends it; the depth is 0."""
    ACCUMULATED = 4
    """The last step of such a span; the depth is the span's total."""


def describe_reading(state: State, depth_um: int) -> str:
    """One reading in words.

    >>> describe_reading(State.ACCUMULATED, 12_700)
    'an accumulated 12.7 mm'
    """
    depth = f"{depth_um / UM_PER_MM:.10g} mm"
    return ("missing", depth, "a trace", "part of an accumulation", f"an accumulated {depth}")[state]


@cache
def _as_timedelta(minutes: int) -> np.timedelta64:
    return np.timedelta64(minutes, "m")


@dataclass(frozen=True, eq=False)
class Series:
    """Reading i is the depth in (start + i step, start + (i + 1) step], on a clock with no summer time.

    A flagged reading keeps its depth and state, and is left out of every result.
    """

    start: np.datetime64
    """The start of the first step, to the minute."""
    step_min: int
    depth_um: NDArray[np.int32]
    """Micrometres, in which 0.01 in and 0.1 mm are both exact; 0 where the state has no depth."""
    state: NDArray[np.uint8]
    flagged: NDArray[np.bool_]
    offsets: tuple[tuple[np.datetime64, int], ...] = ()
    """Of a daily gauge whose readings are filed by date: each time from which an hour of observation holds, and the
    minutes to add to a step's times to get those between which its rain fell."""
    season: Season | None = None
    """Of a seasonal gauge, whose other months are missing: see `in_season`."""

    @classmethod
    def from_mm(
        cls, start: str | np.datetime64, step_min: int, depth_mm: NDArray[np.float64] | list[float]
    ) -> "Series":
        """A series of measured depths, with NaN for a missing step.

        >>> Series.from_mm("2020-01-01", 60, [0.0, 2.5, float("nan")]).usable_mm().tolist()
        [0.0, 2.5, nan]
        """
        depths = np.asarray(depth_mm, dtype=float)
        known = ~np.isnan(depths)
        return cls(
            np.datetime64(start).astype("datetime64[m]"),
            step_min,
            np.rint(np.where(known, depths, 0) * UM_PER_MM).astype(np.int32),
            np.where(known, State.MEASURED, State.MISSING).astype(np.uint8),
            np.zeros(len(depths), dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.depth_um)

    @property
    def step(self) -> np.timedelta64:
        return _as_timedelta(self.step_min)

    @property
    def end(self) -> np.datetime64:
        """The end of the last step."""
        return self.time_of(len(self))

    def time_of(self, step: int) -> np.datetime64:
        """When a step starts."""
        return self.start + np.timedelta64(int(step) * self.step_min, "m")

    def usable(self) -> NDArray[np.bool_]:
        """Where the step's own depth is known and not flagged."""
        return ((self.state == State.MEASURED.value) | (self.state == State.TRACE.value)) & ~self.flagged

    def usable_mm(self) -> NDArray[np.float64]:
        """Each step's own depth, with NaN where it is missing, part of an accumulation or flagged."""
        return np.where(self.usable(), self.depth_um / UM_PER_MM, np.nan)

    def index_of(self, time: np.datetime64) -> int:
        """The first step that starts at or after `time`. It may lie outside the series."""
        return -int((self.start - time) // self.step)

    def between(self, start: np.datetime64, end: np.datetime64) -> "Series":
        """The steps that start in [start, end): a step belongs to the day and year in which it starts."""
        first = min(max(self.index_of(start), 0), len(self))
        part = slice(first, max(self.index_of(end), 0))
        columns = self.depth_um[part], self.state[part], self.flagged[part]
        return Series(self.time_of(first), self.step_min, *columns, self.offsets, self.season)

    def continued(self, later: "Series", at: np.datetime64) -> "Series":
        """This series up to a time, and from then on another on its grid. Neither leaves a gap there.

        >>> first, second = Series.from_mm("2020-01-01", 1440, [1, 2, 3]), Series.from_mm("2020-01-02", 1440, [7, 8, 9])
        >>> first.continued(second, np.datetime64("2020-01-03")).usable_mm().tolist()
        [1.0, 2.0, 8.0, 9.0]
        """
        before, after = self.between(self.start, at), later.between(at, later.end)
        if not len(before):
            return after
        return replace(
            self,
            depth_um=np.concatenate((before.depth_um, after.depth_um)),
            state=np.concatenate((before.state, after.state)),
            flagged=np.concatenate((before.flagged, after.flagged)),
        )

    def in_season(self, season: Season | None) -> "Series":
        """The series with every step outside the season missing, and with them any total that reaches outside it.

        >>> Series.from_mm("2020-04-30", 1440, [3.0, 5.0]).in_season(Season(5, 9)).usable_mm().tolist()
        [nan, 5.0]
        """
        if season is None:
            return self
        months = np.arange(self.start.astype("datetime64[M]"), self.end.astype("datetime64[M]") + 2)
        edges = np.clip([self.index_of(month) for month in months], 0, len(self))
        kept = np.repeat(np.array(season.is_open)[months[:-1].astype(np.int64) % 12], np.diff(edges))
        joins_next = (self.state[:-1] == State.ACCUMULATING) & (self.state[1:] >= State.ACCUMULATING)
        if (joins_next & (kept[:-1] != kept[1:])).any():
            reading = np.concatenate(([0], np.cumsum(~joins_next)))
            kept &= np.bincount(reading, ~kept)[reading] == 0
        columns = {name: getattr(self, name) * kept for name in ("depth_um", "state", "flagged")}
        return replace(self, season=season, **columns)

    def offset_at(self, time: np.datetime64) -> np.timedelta64:
        """What to add to a time of the series to get the time at which that rain fell."""
        minutes = [offset_min for since, offset_min in self.offsets if since <= time]
        return np.timedelta64(minutes[-1] if minutes else 0, "m")

    def as_observed(self, steps: slice) -> list[tuple[slice, np.datetime64]]:
        """These steps in stretches of one hour of observation, each with the time at which its rain began.

        >>> filed = Series.from_mm("2020-01-01", 1440, [1.0, 2.0, 3.0])
        >>> read_at_seven = replace(filed, offsets=((np.datetime64("2020-01-02"), -1020),))
        >>> [(part.start, str(start)) for part, start in read_at_seven.as_observed(slice(0, 3))]
        [(0, '2020-01-01T00:00'), (1, '2020-01-01T07:00')]
        """
        changes = {self.index_of(since) for since, _ in self.offsets}
        edges = [steps.start, *sorted(edge for edge in changes if steps.start < edge < steps.stop), steps.stop]
        stretches = []
        for first, stop in pairwise(edges):
            filed_start = self.start + first * self.step
            stretches.append((slice(first, stop), filed_start + self.offset_at(filed_start)))
        return stretches


def covered(firsts: NDArray[np.int64], ends: NDArray[np.int64], count: int) -> NDArray[np.bool_]:
    """Which of `count` steps lie in any span from a first step up to, but without, its end.

    >>> covered(np.array([1, 4]), np.array([3, 9]), 5).tolist()
    [False, True, True, False, True]
    """
    if not len(firsts):
        return np.zeros(count, bool)
    edges = np.zeros(count + 1, np.int32)
    np.add.at(edges, np.clip(firsts, 0, count), 1)
    np.add.at(edges, np.clip(np.maximum(ends, firsts), 0, count), -1)
    return np.cumsum(edges[:-1], dtype=np.int32) > 0
