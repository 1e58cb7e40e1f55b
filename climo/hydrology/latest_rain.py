"""A gauge's last weeks, day by day, and the totals that can honestly be made of them."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from climo.hydrology.series import UM_PER_MM, Series, State
from climo.hydrology.tallies import count_between, differences, running, steps_before

WHOLE, PART, MISSING, CARRIED = "w", "p", "m", "c"
"""What is known of a day: all of it, part, nothing, or that some of its rain is in a later day's total."""
_DAY = np.timedelta64(1, "D")


class Total(NamedTuple):
    depth_mm: float
    is_complete: bool
    """If not, at least this much fell."""


class RainDays(NamedTuple):
    last_day: date
    depths_mm: list[float]
    """Of the days up to `last_day`. A total over several days stands on its last."""
    states: str
    """A letter for each of those days."""

    def days(self) -> list[tuple[date, float, str]]:
        first = self.last_day - timedelta(days=len(self.states) - 1)
        each = enumerate(zip(self.depths_mm, self.states, strict=True))
        return [(first + timedelta(days=number), depth_mm, state) for number, (depth_mm, state) in each]

    def total(self, last_day: date, days: int) -> Total | None:
        """The rain of so many days up to `last_day`, or None if nothing is known of them.

        A total that began before them is left out, since part of it did not fall in them.

        >>> rain = RainDays(date(2020, 1, 4), [0.0, 9.0, 1.0, 2.0], "cwww")
        >>> rain.total(date(2020, 1, 4), 4), rain.total(date(2020, 1, 4), 3)
        (Total(depth_mm=12.0, is_complete=True), Total(depth_mm=3.0, is_complete=False))
        """
        stop = len(self.states) - (self.last_day - last_day).days
        start = max(stop - days, 0)
        while 0 < start < min(stop, len(self.states)) and self.states[start - 1] == CARRIED:
            start += 1
        states = self.states[start : max(stop, 0)]
        if not set(states.rstrip(CARRIED)) - {MISSING}:
            return None
        is_complete = len(states) == days and not set(states) & {PART, MISSING} and states[-1] != CARRIED
        return Total(round(sum(self.depths_mm[start:stop]), 3), is_complete)


def last_reading_end(series: Series) -> np.datetime64 | None:
    """When the last step ends that is not missing. A flagged reading counts: the gauge did report."""
    reported = series.state.nonzero()[0]
    return series.time_of(reported[-1] + 1) if len(reported) else None


def rain_days(series: Series, end: np.datetime64, count: int) -> RainDays:
    """The `count` days up to that of the step that ends at `end`. A step belongs to the day in which it starts."""
    last_day = (end - series.step).astype("datetime64[D]")
    midnights = last_day + np.arange(1 - count, 2) * _DAY
    recent = series.between(midnights[0], midnights[-1])
    edges = steps_before(recent, midnights)
    known = (recent.state != State.MISSING.value) & ~recent.flagged
    known_steps = count_between(known, edges)
    depth_um = differences(running(recent.depth_um * known)[edges])
    last_state = np.concatenate(([State.MISSING.value], recent.state))[edges[1:]]
    is_whole = known_steps == -differences((series.start - midnights) // series.step)
    letters = np.where(last_state == State.ACCUMULATING.value, CARRIED, np.where(is_whole, WHOLE, PART))
    states = "".join(np.where(known_steps > 0, letters, MISSING).tolist())
    return RainDays(last_day.item(), (depth_um / UM_PER_MM).tolist(), states)
