"""Design depths at a place that has no gauge. They are computed when asked for, from the maxima as they stand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from climo import __version__
from climo.analysis.atlas_network import atlas_around
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.fitting import ATLAS, SHARE_PERIOD_YR, atlas_fits, raise_to_shorter_durations
from climo.analysis.models import Fit
from climo.analysis.network import load_sites, pooled_for_yr
from climo.analysis.results.design import DEFAULT_METHOD, StationIdf
from climo.analysis.settings import min_years
from climo.analysis.sites import Site
from climo.db.fields import filled
from climo.errors import NotEstimable
from climo.hydrology.atlas import Depths
from climo.hydrology.frequency import RETURN_PERIODS_YR
from climo.hydrology.geography import distance_km
from climo.hydrology.gev_limits import SEED
from climo.hydrology.idf import CURVE_PERIODS_YR
from climo.hydrology.pooling import FEWEST_STATIONS, GROUP_RADIUS_KM, PoolingNetwork
from climo.hydrology.regional import SOUND_HETEROGENEITY
from climo.hydrology.ungauged import REACH_KM, estimate_points
from climo.records.models import Station
from climo.records.models.stations import coordinates_of

_WEIGHT_TO_PASS_A_WARNING = 0.2
_NEEDS = (
    f"It needs a station with enough years of maxima within {REACH_KM:g} km, "
    f"and {FEWEST_STATIONS} within {GROUP_RADIUS_KM:g} km."
)
_INDEX_HINT = (
    "In a moist, warm climate the index method gives one from the yearly rain and wet days: report index-rain."
)


def depths_at(
    latitude: ArrayLike,
    longitude: ArrayLike,
    durations_min: Sequence[int],
    return_periods_yr: Sequence[float] = RETURN_PERIODS_YR,
    elevation_m: ArrayLike | None = None,
) -> Depths:
    """The atlas's depths and 90% limits at many places: places x durations x return periods, NaN out of reach."""
    return atlas_around(latitude, longitude).depths(latitude, longitude, durations_min, return_periods_yr, elevation_m)


def place_idf(
    latitude: float,
    longitude: float,
    elevation_m: float | None = None,
    among: Sequence[Station] = (),
    method: str | None = None,
) -> tuple[StationIdf, list[dict[str, Any]]]:
    """The place as an unsaved station with its fits by `atlas` or `regional`, and a row for each station and duration
    behind them."""
    return site_idf(Site(latitude, longitude, elevation_m), among, method)


def site_idf(
    site: Site, among: Sequence[Station] = (), method: str | None = None
) -> tuple[StationIdf, list[dict[str, Any]]]:
    """`place_idf` for a point or, by the atlas, for a catchment."""
    place, method = site.as_station(), method or DEFAULT_METHOD
    fits, behind = _by_atlas(site, among) if method == ATLAS else _by_pooling(place, among)
    stale = stale_stations({row["record"].pk for row in behind}, "readings")
    return StationIdf(place, method, fits, bool(stale)), behind


def _by_atlas(site: Site, among: Sequence[Station]) -> tuple[list[Fit], list[dict[str, Any]]]:
    where = site.latitude, site.longitude
    atlas = atlas_around(*site.points, [station.pk for station in among] or None)
    estimate = site.estimate(atlas)
    if estimate is None:
        needs = f"It needs a station with maxima within {REACH_KM:g} km, and {atlas.min_years} years of them nearby."
        raise _no_estimate(site.as_station(), among, needs)
    keys = [int(station.id) for station in atlas.stations]
    records = Station.objects.in_bulk([keys[member] for member in estimate.members])
    years = atlas.years_of(estimate.members, estimate.table.durations_min)
    shares = estimate.shares[:, CURVE_PERIODS_YR.index(SHARE_PERIOD_YR)]
    behind = []
    for row, minutes in enumerate(estimate.table.durations_min):
        for column, member in enumerate(estimate.members):
            own, record = atlas.stations[member], records[keys[member]]
            behind.append(
                {
                    "duration_min": minutes,
                    "station": record.code,
                    "record": record,
                    "distance_km": float(distance_km(*where, own.latitude, own.longitude)),
                    "n_years": round(years[row, column]),
                    "mean_mm": own.mean_mm(minutes),
                    "share": shares[row, column],
                    "index_weight": estimate.weights[row, 0, column],
                    "growth_weight": estimate.weights[row, 1, column],
                }
            )
    behind.sort(key=lambda row: (row["duration_min"], row["distance_km"]))
    fits = atlas_fits(atlas, estimate, keys, code_version=__version__)
    _warn_of_disagreements(fits, behind)
    return fits, behind


def _warn_of_disagreements(fits: list[Fit], behind: list[dict[str, Any]]) -> None:
    """Pass a station's warning that its record disagrees on to the durations whose mean leans on that station."""
    leaning = [row for row in behind if row["index_weight"] >= _WEIGHT_TO_PASS_A_WARNING]
    stored = Fit.objects.filter(station__in={row["record"] for row in leaning}, method=ATLAS, detail__disagrees=True)
    warned = set(stored.values_list("station", "duration_min"))
    for fit in fits:
        here = [row for row in leaning if row["duration_min"] == fit.duration_min]
        if codes := [row["station"] for row in here if (row["record"].pk, fit.duration_min) in warned]:
            fit.warning = (
                f"The depths lean on {' and '.join(codes)}, whose own maxima disagree with the stations around by "
                "more than chance explains. Check those maxima, and the position that they are filed under."
            )


def _no_estimate(place: Station, among: Sequence[Station], needs: str) -> NotEstimable:
    placed = [one.coordinates for one in among or Station.objects.all() if one.latitude is not None]
    nearest = "No station has a position."
    if placed:
        away_km = distance_km(*place.coordinates, *np.transpose(placed))
        nearest = f"The nearest station is {away_km.min():,.0f} km away."
    return NotEstimable(
        f"There is no estimate at {place.code}: it is too far from the gauges, or they are too few. "
        f"{needs} {nearest} {_INDEX_HINT}"
    )


def _by_pooling(place: Station, among: Sequence[Station]) -> tuple[list[Fit], list[dict[str, Any]]]:
    placed = [station for station in among or Station.objects.all() if station.latitude is not None]
    away_km = distance_km(*place.coordinates, *coordinates_of(placed))
    near = {station.code: station for station, km in zip(placed, away_km, strict=True) if km <= GROUP_RADIUS_KM}
    fits, behind = [], []
    for minutes, sites in load_sites(near.values()).items():
        fit = Fit(method="regional", duration_min=minutes, years=[], seed=SEED, code_version=__version__)
        members = _estimate(fit, place, PoolingNetwork.of(sites, min_years()))
        behind += [row | {"duration_min": minutes, "record": near[row["station"]]} for row in members]
        if members:
            filled(fit.detail)["members"] = [near[row["station"]].pk for row in members]
        fits.append(fit)
    if not behind:
        raise _no_estimate(place, among, _NEEDS)
    raise_to_shorter_durations([fit for fit in fits if not fit.reason])
    return fits, behind


def _estimate(fit: Fit, place: Station, network: PoolingNetwork) -> list[dict[str, Any]]:
    """Fill the fit in, with depths or the reason for none. Returns the stations behind it."""
    point = None
    if len(network.ids) >= FEWEST_STATIONS:
        where = place.coordinates
        point = estimate_points(network, *where, CURVE_PERIODS_YR, place.elevation_m, pooled_for_yr())
    if point is None or np.isnan(point.index_mm[0]):
        fit.reason = _NEEDS
        return []
    members, h = point.groups.members(0), float(point.heterogeneity[0])
    away_km, years = point.groups.distance_km[0, : len(members)], network.n_years[members]
    t, t3, t4 = (years @ network.ratios[members] / years.sum()).tolist()
    fit.return_periods_yr = list(CURVE_PERIODS_YR)
    fit.depth_mm, fit.lower_mm, fit.upper_mm = (v[0].tolist() for v in (point.depth_mm, point.lower_mm, point.upper_mm))
    fit.detail = {
        "stations": len(members),
        "station_years": int(years.sum()),
        "radius_km": float(away_km.max()),
        "index_mm": float(point.index_mm[0]),
        "heterogeneity": h,
        **{"t": t, "t3": t3, "t4": t4},
    }
    if h > SOUND_HETEROGENEITY:
        fit.warning = f"The stations around it are heterogeneous (H = {h:.1f}), so the growth curve is uncertain."
    return [
        {
            "station": network.ids[member],
            "distance_km": away_km[rank],
            "n_years": years[rank],
            "mean_mm": network.mean_mm[member],
            "index_weight": point.index_weights[0, rank],
            "growth_weight": years[rank] / years.sum(),
        }
        for rank, member in enumerate(members)
    ]
