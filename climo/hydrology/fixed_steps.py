"""A maximum read from fixed steps is lower than one from a sliding window; these factors make up for it."""

from collections.abc import Mapping

import numpy as np

DEFAULT_FACTORS = {1: 1.13, 2: 1.07, 3: 1.04, 4: 1.03}
"""By the number of steps in the duration: Hershfield (1961) for one, DWA-A 531 for two to four."""


def sliding_factor(duration_min: int, step_min: int | None, factors: Mapping[int, float] = DEFAULT_FACTORS) -> float:
    """The factor for a maximum read from steps of `step_min`; 1 for a sliding maximum, which has no step.

    >>> sliding_factor(1440, 1440), sliding_factor(120, 60), sliding_factor(60, 5), sliding_factor(60, None)
    (1.13, 1.07, 1.0, 1.0)
    """
    return factors.get(duration_min // step_min, 1.0) if step_min else 1.0


def sliding_factors(durations_min: np.ndarray, steps_min: np.ndarray, factors: Mapping[int, float]) -> np.ndarray:
    """`sliding_factor` for many maxima. A sliding one has a step of 0.

    >>> sliding_factors(np.array([1440, 120, 60, 1]), np.array([1440, 60, 5, 0]), DEFAULT_FACTORS).tolist()
    [1.13, 1.07, 1.0, 1.0]
    """
    found, fixed = np.ones(len(steps_min)), steps_min.nonzero()[0]
    steps = durations_min[fixed] // steps_min[fixed]
    for count, factor in factors.items():
        found[fixed[steps == count]] = factor
    return found
