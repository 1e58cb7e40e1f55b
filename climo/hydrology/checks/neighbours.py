"""What nearby stations recorded. They are taken as imported, so that no station's checks depend on another's."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from climo.hydrology.tallies import Days, Floats, Mask

RADIUS_KM = 75
MOST_NEIGHBOURS = 5


class Neighbours:
    """Other stations' daily rain, on the days of the gauge under check."""

    def __init__(self, own: Days, others: Sequence[Days]) -> None:
        self.own, self._others = own, others

    @cached_property
    def _days_earlier(self) -> list[int]:
        """By how many days each neighbour's record starts before the gauge's."""
        return [int((self.own.first - days.first) // np.timedelta64(1, "D")) for days in self._others]

    @cached_property
    def _aligned(self) -> list[Days]:
        return [days.aligned(self.own.first, len(self.own.depth_mm)) for days in self._others]

    @cached_property
    def depth_mm(self) -> Floats:
        return np.array([days.depth_mm for days in self._aligned]).reshape(len(self._others), len(self.own.depth_mm))

    @cached_property
    def known(self) -> Mask:
        return np.array([days.coverage >= 0.9 for days in self._aligned], dtype=bool).reshape(self.depth_mm.shape)

    def around_mm(self, day: int) -> Floats:
        """Each neighbour's rain from the day before to the day after, since observers read at different hours.

        A neighbour with a gap then is left out, unless it still had more rain than all the complete ones.
        """
        first, stop = max(day - 1, 0), min(day + 2, len(self.own.depth_mm))
        total_mm, complete = np.zeros(len(self._others)), np.zeros(len(self._others), bool)
        for row, (other, earlier) in enumerate(zip(self._others, self._days_earlier, strict=True)):
            days = slice(max(first + earlier, 0), max(stop + earlier, 0))
            total_mm[row] = sum(other.depth_mm[days].tolist())
            complete[row] = sum(share >= 0.9 for share in other.coverage[days].tolist()) == stop - first
        return total_mm[complete | (total_mm > total_mm[complete].max(initial=0))]

    def totals_mm(self, first: int, stop: int) -> Floats:
        """The rain of each neighbour that saw nearly all of these days."""
        return self.depth_mm[:, first:stop].sum(axis=1)[self.known[:, first:stop].mean(axis=1) >= 0.9]

    def agreement(self, first: int, stop: int) -> float | None:
        """The best correlation of the gauge's days with a neighbour's; None if no neighbour can tell."""
        own = np.sqrt(self.own.depth_mm[first:stop])
        others = np.sqrt(self.depth_mm[self.known[:, first:stop].mean(axis=1) >= 0.9, first:stop])
        return max((float(np.corrcoef(own, row)[0, 1]) for row in others if row.std() and own.std()), default=None)
