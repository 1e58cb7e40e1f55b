"""Which stations a station's readings are compared with."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from climo.analysis.engine.stage import fingerprint
from climo.analysis.models.checks import CheckedRecord
from climo.analysis.models.neighbours import NEARBY_TOPIC
from climo.db.plain import keys, query
from climo.hydrology.checks.neighbours import MOST_NEIGHBOURS, RADIUS_KM
from climo.hydrology.geography import arc_km, cartesian_km
from climo.hydrology.tallies import Days, Floats, Indexes
from climo.records.gauges import gauges_of, load_spans
from climo.records.models.gauges import Gauge
from climo.records.revisions import touch

TOPIC = NEARBY_TOPIC
_RADIUS_DEGREES = RADIUS_KM / 110
"""Of latitude, with a margin."""


def network_revision() -> int:
    """A number that changes with any station's readings, gauges, position or season."""
    return query(
        """SELECT coalesce(sum(hashtext(station_id || topic || number)), 0) FROM records_revision
           WHERE topic IN ('readings', 'place')"""
    )[0][0]


class _Site(NamedTuple):
    code: str
    latitude: float
    longitude: float
    start_min: int
    end_min: int
    contents: list[str]


class NearbyNetwork:
    """The stations that have a position and readings, as they stand now."""

    def __init__(self) -> None:
        gauges = Gauge.objects.filter(in_use=True, station__latitude__isnull=False).exclude(digest="")
        place = ("station__code", "station__latitude", "station__longitude")
        content = ("digest", "utc_offset_min", "station__utc_offset_min", "station__season")
        self._sites: dict[int, _Site] = {}
        for station, code, north, east, start, end, *rest in gauges.values_list(
            "station", *place, "start_min", "end_min", *content
        ):
            site = self._sites.get(station, _Site(code, north, east, start, end, []))
            site.contents.append(str(rest))
            self._sites[station] = site._replace(start_min=min(start, site.start_min), end_min=max(end, site.end_min))
        ids = sorted(self._sites, key=lambda station: self._sites[station].latitude)
        sites = [self._sites[station] for station in ids]
        self._ids, self._row = np.array(ids, dtype=np.int64), {station: row for row, station in enumerate(ids)}
        columns = np.array([site[1:5] for site in sites]).reshape(-1, 4).T.copy()
        self._latitudes, longitudes, self._starts_min, self._ends_min = columns
        self._points = cartesian_km(self._latitudes, longitudes)
        self._code_ranks = np.argsort(sorted(range(len(sites)), key=lambda row: sites[row].code))
        self._neighbours: dict[int, list[int]] = {}
        self._keys: dict[int, str] = {}

    def _rows_in_reach(self, station_id: int) -> tuple[Indexes, Floats]:
        if station_id not in self._row:
            return np.empty(0, int), np.empty(0)
        own, latitude = self._row[station_id], self._sites[station_id].latitude
        first, stop = self._latitudes.searchsorted((latitude - _RADIUS_DEGREES, latitude + _RADIUS_DEGREES)).tolist()
        km = arc_km(np.sqrt(((self._points[first:stop] - self._points[own]) ** 2).sum(axis=1)))
        km[own - first] = np.inf
        near = (km <= RADIUS_KM).nonzero()[0]
        return near + first, km[near]

    def in_reach(self, station_id: int) -> dict[int, float]:
        """The other stations within the radius, with their distances in km."""
        rows, km = self._rows_in_reach(station_id)
        return dict(zip(self._ids[rows].tolist(), km.tolist(), strict=True))

    def neighbours(self, station_id: int) -> list[int]:
        """The nearest whose records overlap the station's. Ties go by ID, so the order of import does not matter."""
        if station_id not in self._sites:
            return []
        if station_id not in self._neighbours:
            own, (rows, km) = self._sites[station_id], self._rows_in_reach(station_id)
            rows = rows[np.lexsort((self._code_ranks[rows], km))]
            overlapping = rows[(self._starts_min[rows] < own.end_min) & (self._ends_min[rows] > own.start_min)]
            self._neighbours[station_id] = self._ids[overlapping[:MOST_NEIGHBOURS]].tolist()
        return self._neighbours[station_id]

    def key(self, station_id: int) -> str:
        """Changes when the station's neighbours, or any reading of theirs, do."""
        if station_id not in self._keys:
            contents = [(other, self._sites[other].contents) for other in self.neighbours(station_id)]
            self._keys[station_id] = fingerprint(contents)
        return self._keys[station_id]

    def mark_affected(self, station_ids: list[int]) -> None:
        """Make stale the other stations that were checked against an earlier state of these."""
        near = {other for station in station_ids for other in self.in_reach(station)}
        stored = query(
            f"""SELECT station_id, neighbours_key FROM {CheckedRecord._meta.db_table}
                WHERE station_id <> ALL(%(own)s::int[]) AND (station_id = ANY(%(near)s::bigint[])
                    OR EXISTS (SELECT FROM unnest(neighbour_ids) AS one WHERE one = ANY(%(own)s::int[])))""",
            {"near": keys(near), "own": keys(station_ids)},
        )
        if affected := [station for station, key in stored if key != self.key(station)]:
            touch(affected, TOPIC)


def daily_rain(station_ids: Iterable[int]) -> list[Days]:
    """Each station's days before any check, from whichever of its gauges saw most of each day."""
    by_station = defaultdict(list)
    for gauge, series in load_spans(dict.fromkeys(gauges_of(list(station_ids)), (None, None))).items():
        by_station[gauge.station_id].append(Days.of(series))
    return [Days.best_of(days) for days in by_station.values()]
