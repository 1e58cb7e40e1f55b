"""Loads the part of the network that the atlas needs for some stations or places."""

from collections.abc import Collection, Iterable

import numpy as np
from django.db import connection
from numpy.typing import ArrayLike

from climo.analysis.settings import min_years
from climo.hydrology.atlas import Atlas, AtlasStation, Maxima
from climo.hydrology.atlas_groups import ESTABLISHED_YEARS, StationLayout
from climo.hydrology.lmoments import Floats
from climo.records.maxima import samples_by_exposure
from climo.records.models import Station

TOPICS = ("maxima", "place")
"""The changes at one station that can move the atlas at another."""

_ACCEPTED_DURATION = """SELECT duration_min FROM records_annualmaximum
                        WHERE station_id = station.id AND accepted ORDER BY duration_min {} LIMIT 1"""
_ESTABLISHED = f"""EXISTS (SELECT DISTINCT year FROM records_annualmaximum
                           WHERE station_id = station.id AND accepted AND duration_min = {{}}.duration_min
                           ORDER BY year OFFSET {ESTABLISHED_YEARS - 1} LIMIT 1)"""


class StationDirectory:
    """The stations that have had maxima: where they are, their range of durations, and a mark of their revisions.

    Read it before their maxima. An edit made in between then leaves a result stale, never wrongly current.
    """

    def __init__(self, among: Collection[int] | None = None) -> None:
        with connection.cursor() as cursor:
            cursor.execute(
                f"""SELECT id, mark, latitude, longitude, shortest.duration_min, longest.duration_min,
                           {_ESTABLISHED.format("shortest")}, {_ESTABLISHED.format("longest")}
                    FROM (SELECT station_id, hashtext(station_id || ':' || sum(number)) AS mark FROM records_revision
                          WHERE topic = ANY(%(topics)s) AND (%(among)s::bigint[] IS NULL OR station_id = ANY(%(among)s))
                          GROUP BY 1 HAVING bool_or(topic = 'maxima')) AS marks
                    JOIN records_station AS station ON station.id = marks.station_id
                    LEFT JOIN LATERAL ({_ACCEPTED_DURATION.format("ASC")}) AS shortest ON true
                    LEFT JOIN LATERAL ({_ACCEPTED_DURATION.format("DESC")}) AS longest ON true
                    ORDER BY id""",
                {"topics": list(TOPICS), "among": None if among is None else list(among)},
            )
            rows = np.array(cursor.fetchall(), dtype=float).reshape(-1, 8)
        self.ids = rows[:, 0].astype(np.int64)
        self.marks: dict[int, int] = dict(rows[:, :2].astype(np.int64).tolist())
        self.layout = StationLayout(*rows[:, 2:].T)

    def groups(self, station_ids: Iterable[int]) -> dict[int, list[int]]:
        """The group of each of these stations that is in the directory. A station is the first of its own."""
        known = [station for station in station_ids if station in self.marks]
        groups = self.layout.groups(np.searchsorted(self.ids, known))
        return {station: self.ids[members].tolist() for station, members in zip(known, groups, strict=True)}

    def reach_km(self, group: list[int]) -> Floats:
        """`StationLayout.reach_km` of a group of keys."""
        return self.layout.reach_km(self.ids.searchsorted(group))

    def checksum(self, station_ids: Iterable[int]) -> int:
        """A number that any change at one of these stations alters."""
        return sum(self.marks[station] for station in station_ids)


def load_stations(station_ids: Iterable[int]) -> list[AtlasStation]:
    """These stations with their accepted maxima, in the order of their keys. Each one's ID is its key as text."""
    stations = Station.objects.filter(pk__in=list(station_ids)).order_by("pk")
    places = list(stations.values_list("pk", "latitude", "longitude", "elevation_m"))
    samples = samples_by_exposure([key for key, *_ in places])
    loaded = []
    for key, latitude, longitude, elevation_m in places:
        own = samples.get(key, {})
        maxima = {minutes: Maxima(one.years, one.adjusted_mm, one.exposure) for minutes, one in own.items()}
        loaded.append(AtlasStation(str(key), latitude, longitude, maxima, elevation_m))
    return loaded


def atlas_around(latitude: ArrayLike, longitude: ArrayLike, among: Collection[int] | None = None) -> Atlas:
    """An atlas, from the maxima as they stand, that gives these places what the whole network would.

    With `among`, only the stations with those keys are drawn on.
    """
    directory = StationDirectory(among)
    needed = directory.ids[directory.layout.needed_at(latitude, longitude)]
    return Atlas.of(load_stations(needed.tolist()), min_years())
