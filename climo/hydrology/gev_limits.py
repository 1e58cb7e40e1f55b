"""Pivotal 90% limits for a GEV fitted by L-moments.

Uniform samples of the record's length are drawn once. For each, the shape is found at which its L-skewness equals
the observed one, then the scale and location that match the observed l2 and l1. The limits are percentiles of
those curves. In units of l2 above l1 they depend only on the length and the L-skewness, so they are tabulated on a
grid of L-skewness, as far as it is needed, and interpolated.

No curve has a tail heavier than k = -0.6, or than 0.1 beyond the fitted k where that is lower. Without a bound, a
short record with one great storm gets an upper limit of metres in an hour.
"""

from functools import lru_cache

import numpy as np

from climo.hydrology.distributions import GEV, bend
from climo.hydrology.lmoments import Floats, lmoment_weights

SEED = 1978
SAMPLES = 2000
PERCENTILES = (5, 95)
_SHAPES = np.concatenate([np.linspace(-1.5, -0.6, 7), np.linspace(-0.5, 0.5, 11), np.linspace(0.65, 2.0, 10)])
_PLACES = np.arange(len(_SHAPES))
_HEAVIEST_SHAPE = -0.6
_LEAST_ROOM = 0.1
_SKEWNESS_STEP = 0.02


def gumbel_samples(n: int) -> Floats:
    """The seeded, sorted samples of the standard Gumbel distribution behind all limits for n years."""
    return np.sort(np.random.default_rng([SEED, n]).gumbel(size=(SAMPLES, n)), axis=1)


@lru_cache(maxsize=128)
def _simulated_lmoments(n: int) -> Floats:
    """l1, l2, t3 and t4 of each sample at each shape: 4 x samples x shapes."""
    samples, weights = gumbel_samples(n), lmoment_weights(n)
    moments = np.stack([np.einsum("sn,nr->rs", bend(shape, samples), weights) for shape in _SHAPES], axis=-1)
    moments[2:] /= moments[1]
    moments[1] = np.log(moments[1])  # nearly linear in the shape, so it interpolates well
    return moments.astype(np.float32)


def _between_shapes(moments: Floats, place: Floats) -> list[Floats]:
    """Each sample's four L-moments, then its shape, at its own fractional place among the shapes."""
    left, rows = np.minimum(place.astype(int), len(_SHAPES) - 2), np.arange(SAMPLES)
    before, after = moments[:, rows, left], moments[:, rows, left + 1]
    return [*(before + (place - left) * (after - before)), np.interp(place, _PLACES, _SHAPES)]


@lru_cache(maxsize=20_000)
def _tabulated(n: int, node: int, reduced: tuple[float, ...]) -> Floats:
    """At one L-skewness: the lower limits, the upper limits, then the mean and deviation of the L-kurtosis."""
    moments = _simulated_lmoments(n)
    skewness, rows = node * _SKEWNESS_STEP, np.arange(SAMPLES)
    right = np.clip((moments[2] > skewness).sum(axis=1), 1, len(_SHAPES) - 1)  # L-skewness falls as the shape rises
    before, after = moments[2, rows, right - 1], moments[2, rows, right]
    matched = right - 1 + np.clip((before - skewness) / (before - after), 0, 1)
    heaviest = min(_HEAVIEST_SHAPE, float(GEV.from_lmoments(0, 1, skewness).shape) - _LEAST_ROOM)
    l1, log_l2, _, _, shape = _between_shapes(moments, np.maximum(matched, np.interp(heaviest, _SHAPES, _PLACES)))
    t4 = _between_shapes(moments, matched)[3]
    curves = np.sort((bend(shape, np.array(reduced)[:, None]) - l1) / np.exp(log_l2), axis=1)
    lower, upper = (curves[:, round(percentile / 100 * (SAMPLES - 1))] for percentile in PERCENTILES)
    return np.concatenate([lower, upper, [t4.mean(), t4.std()]])


def standard_limits(n: int, t3: Floats, reduced: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each L-skewness: (limit - l1) / l2 at each reduced variate, lower and upper, and the mean and the
    standard deviation of the L-kurtosis that a GEV sample of this length and L-skewness has."""
    position = t3 / _SKEWNESS_STEP
    node, key = np.floor(position).astype(int), tuple(reduced.tolist())
    needed, which = np.unique([node, node + 1], return_inverse=True)
    left, right = np.array([_tabulated(n, index, key) for index in needed.tolist()])[which.reshape(2, -1)]
    values = left + (position - node)[:, None] * (right - left)
    return values[:, : len(key)], values[:, len(key) : -2], values[:, -2], values[:, -1]
