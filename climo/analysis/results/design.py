"""Design depths as they are stored: a station's fits by one method, as a table."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from climo.analysis.engine.stage import stages
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.fitting import ATLAS, METHODS
from climo.analysis.models import Fit
from climo.db.fields import filled
from climo.errors import NotEstimable
from climo.hydrology.distributions import reduced_variate
from climo.hydrology.idf import IdfTable, is_far_extrapolation
from climo.records.models import Station

__all__ = ["DEFAULT_METHOD", "METHODS", "StationIdf", "Support", "station_idfs", "station_rarity"]

DEFAULT_METHOD = ATLAS
_CURVES = ("depth_mm", "lower_mm", "upper_mm")


class Support(NamedTuple):
    """What the depths of one duration rest on. One between two fitted durations has the lesser of theirs."""

    below: Fit
    above: Fit
    own_years: int
    station_years: int
    """Of all the stations drawn on; 0 for a method that uses one station alone."""

    def is_far(self, return_period_yr: float) -> bool:
        """Whether this return period is a far extrapolation."""
        return is_far_extrapolation(return_period_yr, self.own_years, self.station_years)

    def own_shares(self, return_periods_yr: tuple[float, ...]) -> list[float | None]:
        """How much of each depth comes from the station itself; None where the method does not say."""
        stored = [(fit.detail or {}).get("own_share") for fit in (self.below, self.above)]
        if None in stored:
            return [None] * len(return_periods_yr)
        known = self.below.return_periods_yr
        wanted = reduced_variate(np.maximum(return_periods_yr, known[0]))
        return np.interp(wanted, reduced_variate(known), np.array(stored).min(axis=0)).tolist()


@dataclass
class StationIdf:
    station: Station
    method: str
    fits: list[Fit]
    """By rising duration, including those that have only a reason."""
    stale: bool
    why: str = ""
    """Anything to be said of the choice of method."""

    @property
    def fitted(self) -> list[Fit]:
        return [fit for fit in self.fits if not fit.reason]

    @cached_property
    def table(self) -> IdfTable:
        """The fitted durations. Raises NotEstimable, with the reason, where there are none."""
        fitted = self.fitted
        if not fitted:
            remedy = "Run: climo recompute" if self.stale else "It has no annual maxima; import them or readings."
            if not self.stale and self.method == ATLAS and self.station.latitude is not None:
                position = f"--lat {self.station.latitude} --lon {self.station.longitude}"
                remedy += f" For what its neighbours give there, ask for its position: {position}"
            raise NotEstimable(f"{self.station.code} has no fit. {self.fits[0].reason if self.fits else remedy}")
        depth, lower, upper = (np.array([getattr(fit, name) for fit in fitted]) for name in _CURVES)
        durations, periods = tuple(fit.duration_min for fit in fitted), tuple(map(float, fitted[0].return_periods_yr))
        return IdfTable(durations, periods, depth, lower, upper, ordered=self.method == ATLAS)

    def support(self, duration_min: int) -> Support:
        """For a duration within the table's range."""
        below = [fit for fit in self.fitted if fit.duration_min <= duration_min][-1]
        above = next(fit for fit in self.fitted if fit.duration_min >= duration_min)
        station_years = min((fit.detail or {}).get("station_years", 0) for fit in (below, above))
        return Support(below, above, min(len(below.years), len(above.years)), station_years)

    def shares(self, duration_min: int) -> dict[int, float]:
        """By station's key, its share in the atlas's 100-year depth at the nearest fitted duration."""
        fits = [fit for fit in self.fitted if fit.method == ATLAS]
        if not fits:
            return {}
        nearest = min(fits, key=lambda fit: abs(np.log(fit.duration_min / duration_min)))
        detail = filled(nearest.detail)
        return dict(zip(detail["members"], detail["shares"], strict=True))


def station_idfs(stations: list[Station], method: str | None = None) -> list[StationIdf]:
    """Each station's stored fits by `method`, or by the atlas."""
    method, ids = method or DEFAULT_METHOD, [station.pk for station in stations]
    stale = {one for stage in stages() if method in stage.fit_methods for one in stale_stations(ids, stage.name)}
    fits: dict[int, list[Fit]] = defaultdict(list)
    for fit in Fit.objects.filter(station__in=ids, method=method).order_by("duration_min"):
        fits[fit.station_id].append(fit)
    return [StationIdf(station, method, fits[station.pk], station.pk in stale) for station in stations]


def station_rarity(station: Station, depth_mm: float, duration_min: int) -> tuple[float, float, float]:
    """The atlas's return period of a sliding depth at a station, then its lower and upper 90% limits.

    Each is 1 below the table and infinite above it. Raises NotEstimable for a duration that the table does not reach.
    For many stations, call `station_idfs` once and then each one's `table.rarity`.
    """
    return station_idfs([station])[0].table.rarity(depth_mm, duration_min)
