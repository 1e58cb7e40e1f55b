"""The edits made since the note of what is stale, and the stations that lie near them."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np
from django.db.models import Expression, F, Model, QuerySet

from climo.analysis.models.staleness import StalenessNote
from climo.db.plain import among, keys, query
from climo.hydrology.geography import EARTH_RADIUS_KM, cartesian_km
from climo.records.models import Station

FARTHEST_KM = 300.0
"""No stage draws on a station farther away."""
MOST_EDITED = 200
"""Up to so many stations, it pays to work out what lies near them."""
_MARGIN_KM = 0.01
_FEW = 50


def drawing_on(model: type[Model], station_ids: Collection[int], others: Collection[int] | None = None) -> set[int]:
    """The other stations, or those of `others`, whose row has one of these among its `members`."""
    if not station_ids:
        return set()
    # The first compares every member with every station. The second hashes the stations, and is slower for a few.
    overlaps = "members && %(ids)s::int[]"
    if len(station_ids) > _FEW:
        overlaps = "EXISTS (SELECT FROM unnest(members) AS member WHERE member = ANY(%(ids)s::int[]))"
    wanted = "" if others is None else "AND station_id = ANY(%(others)s::bigint[])"
    found = query(
        f"SELECT station_id FROM {model._meta.db_table} "
        f"WHERE station_id <> ALL(%(ids)s::bigint[]) {wanted} AND {overlaps}",
        {"ids": keys(station_ids), "others": keys(others or ())},
    )
    return {station for (station,) in found}


class Edits:
    """From the rows that triggers have added beside the note. `asked` are the stations in question, if not all."""

    def __init__(self, rows: Iterable[StalenessNote], asked: Collection[int] | None = None) -> None:
        self.asked = asked
        self._by_topic: dict[str, set[int]] = defaultdict(set)
        self._left_places: list[list[float]] = []
        self._near: dict[frozenset[int], dict[int, float]] = {}
        for row in rows:
            self._by_topic[row.topic].update(row.station_ids)
            if row.left_place:
                self._left_places.append(row.left_place)

    def of(self, topics: Iterable[str]) -> set[int]:
        """The stations with a change in any of these topics."""
        return set().union(*(self._by_topic[topic] for topic in topics))

    def within_reach(self, station_ids: Collection[int], rows: QuerySet, reach_km: F | Expression) -> set[int]:
        """The stations of those rows that reach the place where one of these edited stations is, or was."""
        near_km = self._near_km(station_ids)
        reaches = rows.filter(among("station", near_km)).values_list("station", reach_km) if near_km else ()
        return {station for station, km in reaches if near_km[station] <= km + _MARGIN_KM}

    def drawing_on(self, model: type[Model], station_ids: Collection[int]) -> set[int]:
        """`drawing_on`, among the stations asked about, or else among those near enough."""
        others = self.asked
        if others is None and len(station_ids) <= MOST_EDITED:
            others = self._near_km(station_ids)
        return drawing_on(model, station_ids, others)

    def _near_km(self, station_ids: Collection[int]) -> dict[int, float]:
        if (edited := frozenset(station_ids)) not in self._near:
            self._near[edited] = self._near_to(edited) if edited else {}
        return self._near[edited]

    def _near_to(self, station_ids: Collection[int]) -> dict[int, float]:
        """By station, the chord to the nearest of those places. It is shorter than the arc, so none is missed."""
        placed = Station.objects.filter(latitude__isnull=False).order_by()
        present = placed.filter(among("pk", station_ids)).values_list("latitude", "longitude")
        north, east = np.array([*present, *self._left_places]).reshape(-1, 2).T
        if not len(north):
            return {}
        degrees = 1.01 * np.degrees(FARTHEST_KM / EARTH_RADIUS_KM)
        boxed = placed.filter(latitude__range=(north.min() - degrees, north.max() + degrees))
        widest = degrees / np.cos(np.radians(min(np.abs(north).max() + degrees, 90)))
        if np.abs(east).max() + widest < 180:
            boxed = boxed.filter(longitude__range=(east.min() - widest, east.max() + widest))
        others = np.array(list(boxed.values_list("pk", "latitude", "longitude"))).reshape(-1, 3)
        closest = (cartesian_km(others[:, 1], others[:, 2]) @ cartesian_km(north, east).T).max(axis=1)
        km = np.sqrt(np.maximum(2 * (EARTH_RADIUS_KM**2 - closest), 0))
        near = km <= FARTHEST_KM + _MARGIN_KM
        return dict(zip(others[near, 0].astype(int).tolist(), km[near].tolist(), strict=True))
