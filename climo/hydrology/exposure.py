"""The exposure of an incomplete year: the share of its chance of holding the annual maximum that the gauge saw.

A month that is missing from the stormy season costs more than one from the dry season. The season is learnt from the
months in which the station's own maxima fell.
"""

import numpy as np
from numpy.typing import ArrayLike

from climo.hydrology.lmoments import Floats
from climo.units import MINUTES_PER_DAY

MONTHS = 12
LEAST_EXPOSURE = 0.05
"""A year seen less than this says too little to be counted, whatever its maximum."""
_EVEN_MAXIMA = 2.0
"""Imagined maxima, spread evenly over the year, so that no month of a short record is taken to be free of storms."""
_SMOOTHING = 0.2
"""The share of a month's maxima that is given to each month beside it."""
_ROUNDS = 5
_LEAST_SEEN_MONTHS = 0.5
_MONTH_BEFORE, _MONTH_AFTER = np.arange(-1, MONTHS - 1), np.arange(1 - MONTHS, 1)


def windows_seen(day_coverage: Floats, duration_min: int) -> Floats:
    """For each day, the chance that a storm of this duration around it was measured.

    A gap spoils every window that touches it, so scattered gaps hide more long storms than their share of the time.
    The square of a window's known share allows for that, and leaves a long gap counting by its length.

    >>> windows_seen(np.array([1.0, 1, 0, 1, 1]), 2880).tolist()
    [0.25, 1.0, 0.25, 0.25, 1.0]
    """
    days = duration_min // MINUTES_PER_DAY
    if days < 2:
        return day_coverage**2 if days else day_coverage
    return np.correlate(day_coverage, [1 / days] * days, mode="same") ** 2


def unseen_months(seen_by_month: Floats) -> list[int]:
    """The months (1 to 12) that the whole record hardly saw. `seen_by_month` has a row of twelve shares per year."""
    return (np.flatnonzero(seen_by_month.sum(axis=0) < _LEAST_SEEN_MONTHS) + 1).tolist()


def storminess(seen_by_month: Floats, months_of_maxima: ArrayLike, is_open: np.ndarray | bool = True) -> Floats:
    """Each month's chance of holding a year's maximum. The twelve add up to 1.

    `months_of_maxima` has the month (1 to 12) of each row's maximum, or 0 where there was no rain. An incomplete year's
    maximum can only fall in a month that was seen, so each month's count is set against its opportunities. `is_open`
    marks the months of a seasonal gauge; its other months have no chance.

    >>> storminess(np.ones((22, 12)), [7] * 22).round(2).tolist()
    [0.01, 0.01, 0.01, 0.01, 0.01, 0.19, 0.56, 0.19, 0.01, 0.01, 0.01, 0.01]
    """
    months = np.asarray(months_of_maxima, dtype=np.intp)
    seen = seen_by_month[months > 0] * is_open
    counts = _smoothed(np.bincount(months, minlength=MONTHS + 1)[1:]) + _EVEN_MAXIMA / MONTHS
    chance = np.ones(MONTHS) * is_open
    chance /= chance.sum()
    for _ in range(_ROUNDS if (seen_by_month < 1).any() else 1):  # whole years have the same exposure in every round
        exposure = np.maximum(seen @ chance, LEAST_EXPOSURE)
        opportunities = (seen / exposure[:, None]).sum(axis=0)
        rate = counts / (_smoothed(opportunities) + _EVEN_MAXIMA)
        rate *= is_open
        chance = rate / rate.sum()
    return chance


def _smoothed(by_month: np.ndarray) -> Floats:
    beside = by_month[_MONTH_BEFORE] + by_month[_MONTH_AFTER]
    return (1 - 2 * _SMOOTHING) * by_month + _SMOOTHING * beside
