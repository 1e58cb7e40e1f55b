"""Which stations the atlas draws on at a place.

Each station has a group: its nearest neighbours, and the nearest that have durations which those may lack. A place
between stations blends the groups of the three nearest, with weights that make the surface continuous. Groups depend
on positions and on which durations a station has for how long, never on its depths, and so a change reaches only the
groups that hold the changed station.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from climo.hydrology.geography import Indexes, cartesian_km
from climo.hydrology.lmoments import Floats

REACH_KM = 100.0
"""A place gets a duration only if a gauge within this distance has it."""
GROUP_RADIUS_KM = 300.0
NEAREST = 20
NEAREST_OF_EACH_KIND = 12
NEAREST_ESTABLISHED = 5
ESTABLISHED_YEARS = 10
"""A record of this length is sought out, so that a cluster of new gauges cannot hide it."""
_WANTED = (NEAREST, *[NEAREST_OF_EACH_KIND] * 4, *[NEAREST_ESTABLISHED] * 5)
"""Of each of `StationLayout.kinds`."""
_BLENDED = 3
_BLEND_RADIUS_KM = 150.0
_AT_THE_GAUGE_KM = 1e-4
_SPARE_FOR_TIES = 8


@dataclass(frozen=True, eq=False)
class StationLayout:
    """Where the stations are, and the range of durations that each has. A station with no position or no maxima has
    NaN, and is in no group but its own."""

    latitude: Floats
    longitude: Floats
    shortest_min: Floats
    longest_min: Floats
    shortest_established: Floats
    longest_established: Floats
    """Each of these two is 1 where that duration has `ESTABLISHED_YEARS` maxima, and else 0."""

    def groups(self, stations: ArrayLike) -> list[Indexes]:
        """For each of these stations its group: itself, then the others from the nearest on."""
        own = np.asarray(stations, dtype=np.intp)
        placed = np.flatnonzero(np.isfinite(self._points[own]).all(axis=1))
        groups = [own[row : row + 1] for row in range(len(own))]
        found = [kind.nearest(self._points[own[placed]]) for kind in self._kinds]
        distance_km, members = (np.concatenate(parts, axis=1) for parts in zip(*found, strict=True))
        order = np.lexsort((members, distance_km))
        distance_km, members = np.take_along_axis(distance_km, order, 1), np.take_along_axis(members, order, 1)
        wanted = (distance_km <= GROUP_RADIUS_KM) & (members != own[placed, None])
        wanted[:, 1:] &= members[:, 1:] != members[:, :-1]
        for row, others, kept in zip(placed, members, wanted, strict=True):
            groups[row] = np.concatenate([groups[row], others[kept]])
        return groups

    def blend(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Indexes, Floats]:
        """A row per place: the nearest stations, and the weight of each one's group. Out of reach, all weights are 0.

        The weights are (1/d - 1/D)^2 (Franke and Nielson 1980), with D the distance to the next station: a group's
        weight falls to nothing before it drops out.
        """
        distance_km, stations = self._kinds[0].nearest(cartesian_km(latitude, longitude).reshape(-1, 3), _BLENDED + 1)
        edge_km = np.minimum(distance_km[:, -1:], _BLEND_RADIUS_KM)
        closeness = 1 / np.maximum(distance_km[:, :-1], _AT_THE_GAUGE_KM)
        weights = np.maximum(closeness - 1 / np.maximum(edge_km, _AT_THE_GAUGE_KM), 0) ** 2
        weights[:, 0] += 1e-30  # where all four are equally near
        weights /= weights.sum(axis=1, keepdims=True)
        weights[weights < 1e-6] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        weights[distance_km[:, 0] > REACH_KM] = 0
        return stations[:, :-1], weights

    def needed_at(self, latitude: ArrayLike, longitude: ArrayLike) -> Indexes:
        """The stations that give these places the same estimates as the whole network does."""
        distance_km, nearest = self._kinds[0].nearest(cartesian_km(latitude, longitude).reshape(-1, 3), _BLENDED + 1)
        stations, weights = self.blend(latitude, longitude)
        members = self.groups(np.unique(stations[weights > 0]))
        return np.unique(np.concatenate([nearest[distance_km <= _BLEND_RADIUS_KM], *members]))

    @cached_property
    def _points(self) -> Floats:
        return cartesian_km(self.latitude, self.longitude)

    def reach_km(self, group: Indexes) -> Floats:
        """For each of the `kinds`, how near a station must be to a group's first to be in the group."""
        distance_km = np.linalg.norm(self._points[group] - self._points[group[0]], axis=1)
        is_full = self.kinds[group].cumsum(axis=0) >= _WANTED
        return np.where(is_full[-1], distance_km[is_full.argmax(axis=0)], GROUP_RADIUS_KM)

    @cached_property
    def kinds(self) -> np.ndarray:
        """Stations x kinds: any station; one with minutes, with hours, with a day and with several days; then an
        established one of each of those."""
        placed = np.isfinite(self._points).all(axis=1) & np.isfinite(self.shortest_min)
        short, long = self.shortest_established > 0, self.longest_established > 0
        having = [placed, self.shortest_min <= 15, self.shortest_min <= 180]
        having += [self.longest_min >= 1440, self.longest_min > 1440]
        established = [kind & enough for kind, enough in zip(having, (long, short, short, long, long), strict=True)]
        return np.column_stack([*having, *established]) & placed[:, None]

    @cached_property
    def _kinds(self) -> list["_Kind"]:
        """Those that need a search: where all of a kind are established, the nearest established are found already."""
        any_length, established = np.split(self.kinds, 2, axis=1)
        needed = [True] * any_length.shape[1] + (any_length != established).any(axis=0).tolist()
        return [_Kind(self._points, self.kinds[:, kind].nonzero()[0], _WANTED[kind]) for kind in np.flatnonzero(needed)]


class _Kind:
    """The stations that have some kind of duration."""

    def __init__(self, points: Floats, stations: Indexes, count: int) -> None:
        from scipy.spatial import KDTree

        self._tree: Any = KDTree(points[stations])
        self._stations = np.append(stations, 0)  # the tree's answer for "no more" is one past its end
        self._count = count

    def nearest(self, points: Floats, count: int | None = None) -> tuple[Floats, Indexes]:
        """Distances, infinite where there are no more stations, and the stations. Ties go to the earlier station."""
        count = count or self._count
        asked = count + _SPARE_FOR_TIES
        while True:
            distance_km, found = self._tree.query(points, asked)
            distance_km = distance_km.round(6)
            last = distance_km[:, -1]
            if not (np.isfinite(last) & (last == distance_km[:, count - 1])).any():
                break
            asked *= 2
        order = np.lexsort((found, distance_km))[:, :count]
        return np.take_along_axis(distance_km, order, 1), self._stations[np.take_along_axis(found, order, 1)]
