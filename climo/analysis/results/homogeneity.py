"""Chooses each station's neighbours and compares their stored monthly totals."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from django.db.models import Exists, OuterRef

from climo.analysis.models.climate import YearOfRain
from climo.analysis.results.climate import monthly_records
from climo.db.fields import filled
from climo.errors import NotEstimable
from climo.hydrology import homogeneity
from climo.hydrology.climate import MonthlyRecord
from climo.hydrology.geography import arc_km, cartesian_km
from climo.hydrology.homogeneity import FEWEST_YEARS, MOST_NEIGHBOURS, RADIUS_KM, Break, Comparison
from climo.hydrology.tallies import Floats
from climo.records.models import Station

_READ_AT_ONCE = 12


@dataclass(frozen=True)
class StationTest:
    neighbours: dict[int, float]
    """By key, the distance in km; the nearest first."""
    reach_km: float
    """No station further away could change the result."""
    comparison: Comparison | None = None
    reason: str = ""
    """Why there is no comparison."""


class Neighbourhood:
    """The stations that have a position and monthly totals. Each one's totals are read once, when first needed."""

    def __init__(self, station_ids: Collection[int]) -> None:
        having = Station.objects.filter(Exists(YearOfRain.objects.filter(station=OuterRef("pk"))))
        placed = list(having.exclude(latitude=None).order_by("code").values_list("pk", "latitude", "longitude"))
        self.positions = {key: (filled(latitude), filled(longitude)) for key, latitude, longitude in placed}
        self._ids = np.array(list(self.positions), dtype=np.int64)
        self._points = cartesian_km(*np.array(list(self.positions.values())).reshape(-1, 2).T)
        self._records: dict[int, MonthlyRecord | None] = {}
        self._read(station_ids)

    def test(self, station_id: int) -> StationTest:
        """The station against the nearest that share enough years with it."""
        record = self._records[station_id]
        if record is None or not homogeneity.can_compare(record.total_mm, record.total_mm):
            return StationTest({}, 0, reason=f"it has fewer than {FEWEST_YEARS} years that are nearly complete.")
        if station_id not in self.positions:
            return StationTest({}, 0, reason="it has no position, and so no neighbours.")
        totals_mm, neighbours = self._neighbours(station_id, record)
        reach_km = max(neighbours.values()) if len(neighbours) == MOST_NEIGHBOURS else RADIUS_KM
        if not neighbours:
            reason = f"no station within {RADIUS_KM:g} km shares {FEWEST_YEARS} years with it."
            return StationTest({}, reach_km, reason=reason)
        distances_km = np.array(list(neighbours.values()))
        try:
            found = homogeneity.compare(record.first_year, record.total_mm, np.array(totals_mm), distances_km)
        except NotEstimable as error:
            return StationTest(neighbours, reach_km, reason=str(error))
        return StationTest(neighbours, reach_km, found)

    def _neighbours(self, station_id: int, record: MonthlyRecord) -> tuple[list[Floats], dict[int, float]]:
        apart_km = arc_km(np.linalg.norm(self._points - self._points[self._ids == station_id], axis=1))
        near = np.flatnonzero((apart_km <= RADIUS_KM) & (self._ids != station_id))
        near = near[np.argsort(apart_km[near], kind="stable")]
        candidates = self._ids[near].tolist()
        totals_mm: list[Floats] = []
        neighbours: dict[int, float] = {}
        for place, (other, km) in enumerate(zip(candidates, apart_km[near].tolist(), strict=True)):
            if other not in self._records:
                self._read(candidates[place : place + _READ_AT_ONCE])
            other_mm = _on_the_years_of(record, self._records[other])
            if homogeneity.can_compare(record.total_mm, other_mm):
                totals_mm.append(other_mm)
                neighbours[other] = km
            if len(neighbours) == MOST_NEIGHBOURS:
                break
        return totals_mm, neighbours

    def _read(self, station_ids: Iterable[int]) -> None:
        wanted = [station for station in station_ids if station not in self._records]
        self._records |= dict.fromkeys(wanted) | monthly_records(wanted)


def _on_the_years_of(record: MonthlyRecord, other: MonthlyRecord | None) -> Floats:
    totals_mm = np.full(record.total_mm.shape, np.nan)
    if other is not None:
        later = other.first_year - record.first_year
        shared_mm = other.total_mm[max(-later, 0) : max(len(totals_mm) - later, 0)]
        totals_mm[max(later, 0) :][: len(shared_mm)] = shared_mm
    return totals_mm


def describe_break(found: Break) -> str:
    """A sentence that starts with the year."""
    change = f"{abs(found.ratio - 1):.0%} {'less' if found.ratio < 1 else 'more'}"
    chance = "p < 0.001" if found.p_value < 0.001 else f"p = {found.p_value:.3f}"
    return f"From about {found.year} it caught {change} than before, against its neighbours ({chance})."
