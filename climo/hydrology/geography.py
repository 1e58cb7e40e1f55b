"""Distances on a spherical Earth. Positions are in degrees; the date line and the poles need no care."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from climo.hydrology.lmoments import Floats

EARTH_RADIUS_KM = 6371.0
Indexes = NDArray[np.intp]


def cartesian_km(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """x, y and z from the Earth's centre, along a new last axis."""
    north, east = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    return EARTH_RADIUS_KM * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def distance_km(latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike) -> Floats:
    """The great-circle distance; the arguments broadcast.

    >>> round(float(distance_km(0, 179.5, 0, -179.5)), 1)
    111.2
    """
    return arc_km(np.linalg.norm(cartesian_km(latitude, longitude) - cartesian_km(to_latitude, to_longitude), axis=-1))


def nearest(
    latitude: ArrayLike, longitude: ArrayLike, among_latitude: Floats, among_longitude: Floats, count: int = 1
) -> tuple[Floats, Indexes]:
    """A row per place: the distances in km to the `count` nearest of the others, nearest first, and their indexes."""
    from scipy.spatial import KDTree

    ranks = np.arange(1, min(count, len(among_latitude)) + 1)
    tree = KDTree(cartesian_km(among_latitude, among_longitude))
    chord, indexes = tree.query(cartesian_km(latitude, longitude), ranks)
    return arc_km(chord), indexes


def arc_km(chord_km: Floats) -> Floats:
    """The great-circle distance between points of `cartesian_km` that lie so far apart."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))
