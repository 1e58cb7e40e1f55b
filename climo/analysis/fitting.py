"""Turns what a method gives into `Fit`s, the one form in which fits are stored, checked and read.

Nothing here reads the database, so a bundle is verified by the code that made it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from climo.analysis.models import Fit
from climo.analysis.models.fits import new_fit
from climo.db.fields import filled
from climo.errors import NotEstimable
from climo.hydrology import frequency
from climo.hydrology.atlas import Atlas, Estimate
from climo.hydrology.atlas_depths import gev_of
from climo.hydrology.atlas_disagreement import Disagreement, disagreements
from climo.hydrology.atlas_records import AtlasStation, StationSummary
from climo.hydrology.frequency import FrequencyFit
from climo.hydrology.gev_limits import SEED
from climo.hydrology.idf import CURVE_PERIODS_YR, raised_to_shorter
from climo.hydrology.regional import RegionalFit

ATLAS = "atlas"
METHODS = {
    ATLAS: "one GEV surface over place and duration, kriged from the L-moments of all stations nearby",
    "regional": "index-flood GEV by L-moments, pooled with neighbouring stations",
    **frequency.METHODS,
}
SHARE_PERIOD_YR = 100
"""The return period for which an atlas fit keeps each station's share."""
_CURVES = ("depth_mm", "lower_mm", "upper_mm")
_PARAMETERS = ("location_mm", "scale_mm", "shape")
_PERIODS = np.array(CURVE_PERIODS_YR, dtype=float)
_DEGENERATE = "The maxima are degenerate: they are constant, or more than half of them are zero."


def at_site_fit(result: FrequencyFit | NotEstimable, **fields: Any) -> Fit:
    """`fields` are those that the method does not know: the station, the duration, the years and the method's name."""
    if isinstance(result, NotEstimable):
        return new_fit(fields, seed=SEED, reason=str(result))
    warning = " ".join(result.warnings)
    return new_fit(fields, result.parameters, result.goodness, _curves(result), seed=SEED, warning=warning)


def regional_fit(result: RegionalFit | NotEstimable, members: list[int], **fields: Any) -> Fit:
    if isinstance(result, NotEstimable):
        return new_fit(method="regional", seed=SEED, reason=str(result), **fields)
    gev = {name: result.parameters[name] for name in _PARAMETERS}
    index = {name: result.parameters[name] for name in ("mean_mm", "index_mm")}
    detail = {**result.group, **index, "members": members}
    return new_fit(
        method="regional", seed=SEED, warning=result.doubt, detail=detail, **gev, **_curves(result), **fields
    )


def _curves(result: FrequencyFit | RegionalFit) -> dict[str, Any]:
    return {
        "return_periods_yr": _PERIODS,
        "depth_mm": result.depth_mm,
        "lower_mm": result.lower_mm,
        "upper_mm": result.upper_mm,
    }


def raise_to_shorter_durations(fits: list[Fit]) -> None:
    """Raise any depth or limit that is below a shorter duration's, and mark the fit. The fits rise in duration."""
    curves = np.array([[getattr(fit, name) for name in _CURVES] for fit in fits])
    raised = raised_to_shorter(curves)
    for row in np.flatnonzero((raised > curves).any(axis=(1, 2))) if fits else ():
        fits[row].depth_mm, fits[row].lower_mm, fits[row].upper_mm = raised[row].tolist()
        fits[row].repaired = True


def raise_at_each_station(fits: Iterable[Fit]) -> None:
    """`raise_to_shorter_durations` for the fits of many stations by one method."""
    by_station = defaultdict(list)
    for fit in fits:
        if not fit.reason:
            by_station[fit.station_id].append(fit)
    for own in by_station.values():
        raise_to_shorter_durations(own)


def atlas_fits(atlas: Atlas, estimate: Estimate, keys: Sequence[int], **fields: Any) -> list[Fit]:
    """A fit for each duration of an estimate. `keys` are those of the atlas's stations."""
    table, gev = estimate.table, gev_of(estimate.statistics)
    members = [keys[member] for member in estimate.members]
    shares = estimate.shares[:, CURVE_PERIODS_YR.index(SHARE_PERIOD_YR)].round(4).tolist()
    years = atlas.years_of(estimate.members, table.durations_min)
    stations, station_years = np.count_nonzero(years, axis=1).tolist(), years.sum(axis=1).tolist()
    return [
        new_fit(
            method=ATLAS,
            duration_min=minutes,
            years=[],
            seed=0,
            location_mm=float(gev.location[row]),
            scale_mm=float(gev.scale[row]),
            shape=float(gev.shape[row]),
            return_periods_yr=_PERIODS,
            depth_mm=table.depth_mm[row],
            lower_mm=table.lower_mm[row],
            upper_mm=table.upper_mm[row],
            detail={
                "stations": stations[row],
                "station_years": round(station_years[row]),
                "index_mm": float(np.exp(log_mean)),
                "t": float(np.exp(log_l_cv)),
                "t3": skewness,
                "members": members,
                "shares": shares[row],
            },
            **fields,
        )
        for row, (minutes, (log_mean, log_l_cv, skewness)) in enumerate(
            zip(table.durations_min, estimate.statistics.tolist(), strict=True)
        )
    ]


def station_atlas_fits(
    atlas: Atlas, index: int, station: AtlasStation, estimate: Estimate | None, keys: Sequence[int], **fields: Any
) -> list[Fit]:
    """The fits of the atlas's station `index`, by rising duration: its estimate, with the part that its own record
    plays, and the reason for each of its own durations that gets no depth."""
    own = atlas.stations[index]
    fits = {fit.duration_min: fit for fit in atlas_fits(atlas, estimate, keys, **fields)} if estimate else {}
    if estimate:
        for fit, shares in zip(fits.values(), estimate.shares[..., 0].clip(0, 1).round(4).tolist(), strict=True):
            filled(fit.detail)["own_share"] = shares
        for found in disagreements(atlas, estimate):
            fits[found.duration_min].warning = _disagreement(found)
            filled(fits[found.duration_min].detail)["disagrees"] = True
    degenerate = _degenerate_durations(own, atlas.min_years)
    for minutes, sample in station.maxima.items():
        if minutes not in fits:
            reason = _DEGENERATE if minutes in degenerate else _too_few_years(atlas, index, minutes)
            fits[minutes] = new_fit(method=ATLAS, duration_min=minutes, seed=0, reason=reason, **fields)
        elif minutes in degenerate:
            fits[minutes].warning = f"{_DEGENERATE} They are not used."
            continue
        fits[minutes].years = np.asarray(sample.years).tolist()
    return [fits[minutes] for minutes in sorted(fits)]


def _degenerate_durations(own: StationSummary, min_years: int) -> list[int]:
    return own.durations_min[np.isnan(own.statistics[:, 0]) & (own.n_years >= min(min_years, 5))].tolist()


def _too_few_years(atlas: Atlas, index: int, duration_min: int) -> str:
    members = atlas.layout.groups([index])[0]
    years = atlas.years_behind(members, duration_min)
    if years >= atlas.min_years:
        return "No station within reach has accepted maxima of this duration."
    exposure = atlas.stations[index].maxima[duration_min].exposure
    counted = " (incomplete ones counted by exposure)" if exposure is not None and np.any(np.less(exposure, 1)) else ""
    where = " here and at the stations around" if len(members) > 1 else ""
    return f"Too few years: {years} accepted{where}{counted}, and a fit needs at least {atlas.min_years}."


def _disagreement(found: Disagreement) -> str:
    other = "its neighbours" if found.with_neighbours else "the atlas"
    return (
        f"Its own record disagrees with {other} by more than chance explains: alone it gives "
        f"{'higher' if found.own_mm > found.other_mm else 'lower'} depths. "
        "Check its maxima and its position, and compare with the method gev."
    )
