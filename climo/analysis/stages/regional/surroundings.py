"""The stations around those whose regional fits are being made or checked, and their pooling groups."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from django.db import connection

from climo.analysis.engine.network_stage import MARKS, TOPICS
from climo.analysis.network import load_sites
from climo.hydrology.geography import cartesian_km
from climo.hydrology.lmoments import Floats
from climo.hydrology.pooling import GROUP_RADIUS_KM, MOST_STATIONS, Groups, PoolingNetwork, PoolingSite
from climo.hydrology.regional import station_groups
from climo.records.models import Station

_MARGIN_KM = 0.01


class Directory:
    """Where every station with maxima is, and a mark of its revisions. Read it before their records: an edit made in
    between then leaves a fit stale, never wrongly current."""

    def __init__(self) -> None:
        with connection.cursor() as cursor:
            cursor.execute(
                f"""SELECT id, mark, latitude, longitude FROM ({MARKS}) AS marks
                    JOIN records_station ON id = station_id WHERE latitude IS NOT NULL ORDER BY id""",
                [list(TOPICS)],
            )
            rows = np.array(cursor.fetchall(), dtype=float).reshape(-1, 4)
        self.ids, self.marks = rows[:, :2].T.astype(np.int64)
        self.checksum = int(self.marks.sum())
        self._row = {station: row for row, station in enumerate(self.ids.tolist())}
        self._points = cartesian_km(rows[:, 2], rows[:, 3])

    def __contains__(self, station_id: int) -> bool:
        return station_id in self._row

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._points)

    def _around(self, station_id: int, radius_km: float) -> list[int]:
        """The rows within the radius. A chord is shorter than its arc, so none is missed."""
        return self._tree.query_ball_point(self._points[self._row[station_id]], radius_km + _MARGIN_KM)

    def within(self, station_ids: Collection[int], radius_km: Floats) -> set[int]:
        rows = set().union(*map(self._around, station_ids, radius_km))
        return set(self.ids[list(rows)].tolist())

    def mark(self, station_id: int) -> int:
        return int(self.marks[self._row[station_id]])

    def nearest(self, station_ids: list[int], count: int, radius_km: float) -> dict[int, list[tuple[float, int]]]:
        """For each station, the nearest others within the radius, as (km, station). One without a position has none."""
        found: dict[int, list[tuple[float, int]]] = {station: [] for station in station_ids}
        placed = [station for station in station_ids if station in self]
        if placed and len(self.ids) > 1:
            points = self._points[[self._row[station] for station in placed]]
            distances_km, rows = self._tree.query(points, count + 1, distance_upper_bound=radius_km)
            others = np.append(self.ids, -1)[rows]  # the tree gives one row too many where it finds no station
            for station, some_km, some in zip(placed, distances_km.tolist(), others.tolist(), strict=True):
                pairs = sorted(zip(some_km, some, strict=True))
                found[station] = [pair for pair in pairs if pair[1] not in (station, -1)][:count]
        return found

    def checksum_around(self, station_id: int, radius_km: float) -> int:
        return int(self.marks[self._around(station_id, radius_km)].sum())

    def usual_reach_km(self, station_ids: Collection[int]) -> Floats:
        """Far enough for most groups: as far as half as many stations again as the largest group has."""
        points = self._points[[self._row[station] for station in station_ids]]
        return np.minimum(self._tree.query(points, [MOST_STATIONS * 3 // 2])[0][:, 0], GROUP_RADIUS_KM)


@dataclass(frozen=True)
class Pooled:
    """One duration's network among some stations, with each station's group."""

    sites: dict[int, PoolingSite]
    network: PoolingNetwork
    groups: Groups
    station_ids: np.ndarray
    row: dict[int, int]
    digests: np.ndarray
    """Of all that a station gives to a group."""

    def members(self, station_id: int) -> np.ndarray:
        """Rows of the network; none for a station whose own maxima cannot be fitted."""
        return self.groups.members(self.row[station_id]) if station_id in self.row else np.empty(0, int)


def _digest(site: PoolingSite) -> int:
    place = np.array([site.id, site.latitude, site.longitude, site.elevation_m], dtype=float)
    parts = (np.asarray(part).tobytes() for part in (place, site.years, site.depths_mm, site.exposure))
    return int.from_bytes(hashlib.blake2b(b"".join(parts), digest_size=7).digest())


class Surroundings:
    """Loads no more of the network than the groups of the stations asked for can reach."""

    def __init__(self, directory: Directory, settings: dict[str, Any]) -> None:
        self.directory, self.settings = directory, settings
        self.by_duration: dict[int, Pooled] = {}
        self._loaded: set[int] = set()

    def cover(self, station_ids: list[int]) -> None:
        """Make the groups of these stations what they would be with the whole network loaded."""
        radius_km = self.directory.usual_reach_km(station_ids)
        while len(self._loaded) < len(self.directory.ids):
            wanted = self.directory.within(station_ids, radius_km)
            if not wanted <= self._loaded:
                everything = len(wanted) > 0.8 * len(self.directory.ids)  # then no later batch needs a load
                self._load(set(self.directory.ids.tolist()) if everything else wanted)
            reach_km = self.reach_km(station_ids)
            if (reach_km <= radius_km).all():
                break
            radius_km = np.maximum(radius_km, reach_km)

    def _load(self, station_ids: set[int]) -> None:
        stations = Station.objects.filter(pk__in=station_ids, latitude__isnull=False)
        self.by_duration, self._loaded = {}, station_ids
        for minutes, sites in load_sites(stations, by_code=False).items():
            network = PoolingNetwork.of(sites, self.settings["min_years"])
            by_id, ids = {int(site.id): site for site in sites}, [int(name) for name in network.ids]
            self.by_duration[minutes] = Pooled(
                by_id,
                network,
                station_groups(network, self.settings["pooled_for_yr"]),
                np.array(ids, dtype=np.int64),
                {station: row for row, station in enumerate(ids)},
                np.array([_digest(by_id[station]) for station in ids], dtype=np.int64),
            )

    def durations(self, station_id: int) -> list[tuple[int, Pooled]]:
        return [(minutes, pooled) for minutes, pooled in self.by_duration.items() if station_id in pooled.sites]

    def reach_km(self, station_ids: list[int]) -> Floats:
        """How far from each station a change could alter one of its groups."""
        return np.array(
            [
                max((p.groups.reach_km[p.row[one]] for p in self.by_duration.values() if one in p.row), default=0.0)
                for one in station_ids
            ]
        )

    def inputs(self, station_id: int) -> list[np.ndarray]:
        """All that the station's regional fits rest on, for their fingerprint."""
        return [
            np.append(pooled.digests[pooled.members(station_id)], [minutes, _digest(pooled.sites[station_id])])
            for minutes, pooled in self.durations(station_id)
        ]
