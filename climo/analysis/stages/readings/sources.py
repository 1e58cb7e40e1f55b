"""What a run of the stage reads: the network once, and each neighbour's days as seldom as memory allows."""

from collections import ChainMap, OrderedDict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from climo.analysis.stages.readings.flags import Verdicts
from climo.analysis.stages.readings.nearby import NearbyNetwork, network_revision
from climo.analysis.year_in_progress import Recent, Turn, finished_readings, recent_readings
from climo.hydrology.series import Series
from climo.hydrology.tallies import Days
from climo.records.gauges import by_station, gauges_of
from climo.records.models.gauges import Gauge
from climo.units import MINUTES_PER_DAY

_MOST_DAYS_KEPT = 10_000_000
"""Of the neighbours' finished years: 160 MB, or 550 records of 50 years."""


@dataclass(frozen=True)
class GaugeInputs:
    gauge: Gauge
    recent: Series
    verdicts: Verdicts


class RecentNeighbour(NamedTuple):
    gauges: list[Gauge]
    recent_days: Days | None
    finished_digests: list[str]


class Sources:
    """Holds for as long as no station's readings or position change."""

    def __init__(self, revision: int, turn: Turn) -> None:
        self.revision, self.turn, self.network = revision, turn, NearbyNetwork()
        self.stations: dict[int, RecentNeighbour] = {}
        self._finished_days: OrderedDict[int, Days | None] = OrderedDict()
        self._days_kept = 0
        self._read_ahead: dict[Gauge, Series] = {}

    @classmethod
    def current(cls, cache: dict[str, Any], turn: Turn) -> "Sources":
        revision, kept = network_revision(), cache.get("sources")
        if kept is None or (kept.revision, kept.turn) != (revision, turn):
            cache["sources"] = cls(revision, turn)
        return cache["sources"]

    def load(self, gauges: Mapping[int, list[Gauge]]) -> dict[Gauge, Recent]:
        """The recent readings of these stations' gauges. Their neighbours are then in `stations`."""
        neighbours = {other for station in gauges for other in self.network.neighbours(station)}
        others = neighbours - self.stations.keys() - gauges.keys()
        wanted: dict[int, list[Gauge]] = {station: [] for station in others}
        wanted |= by_station(gauges_of(others)) | dict(gauges)
        recent = recent_readings([gauge for own in wanted.values() for gauge in own], self.turn)
        for station, own in wanted.items():
            days = best_days(recent[gauge].series for gauge in own)
            self.stations[station] = RecentNeighbour(own, days, [recent[gauge].finished_digest for gauge in own])
        return recent

    def recent_days_near(self, station_id: int) -> list[Days]:
        return [days for other in self.network.neighbours(station_id) if (days := self.stations[other].recent_days)]

    def read_ahead(self, station_ids: Collection[int]) -> None:
        """Read at once the daily gauges that `finished_near` will need for these stations. Finer ones are too large."""
        neighbours = {other for station in station_ids for other in self.network.neighbours(station)}
        wanted = {*station_ids, *(neighbours - self._finished_days.keys())}
        daily = [gauge for one in wanted for gauge in self.stations[one].gauges if gauge.step_min == MINUTES_PER_DAY]
        self._read_ahead = finished_readings(daily, self.turn) if daily else {}

    def finished_near(self, station_id: int) -> tuple[list[Series], list[Days]]:
        """The finished years of the station's gauges, and its neighbours' days in those years before any check."""
        neighbours = self.network.neighbours(station_id)
        wanted = [station_id, *(other for other in neighbours if other not in self._finished_days)]
        unread = [gauge for one in wanted for gauge in self.stations[one].gauges if gauge not in self._read_ahead]
        loaded = ChainMap(finished_readings(unread, self.turn) if unread else {}, self._read_ahead)
        for one in wanted:
            if one not in self._finished_days:
                days = self._finished_days[one] = best_days(loaded[gauge] for gauge in self.stations[one].gauges)
                self._days_kept += len(days.depth_mm) if days else 0
        nearby = [days for other in neighbours if (days := self._finished_days[other])]
        self._keep_only_the_latest(neighbours)
        return [loaded[gauge] for gauge in self.stations[station_id].gauges], nearby

    def _keep_only_the_latest(self, just_used: Collection[int]) -> None:
        for station in just_used:
            self._finished_days.move_to_end(station)
        while self._days_kept > _MOST_DAYS_KEPT:
            _, days = self._finished_days.popitem(last=False)
            self._days_kept -= len(days.depth_mm) if days else 0


def best_days(gauges: Iterable[Series]) -> Days | None:
    """Each day from whichever gauge saw most of it; None if they have no steps."""
    days = [Days.of(series) for series in gauges if len(series)]
    return Days.best_of(days) if days else None
