"""Readings too large to believe: for the world, for the gauge, or beside its neighbours."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from climo.hydrology.checks.findings import Check, Finding
from climo.hydrology.checks.neighbours import Neighbours
from climo.hydrology.checks.profile import SeriesProfile, threshold
from climo.hydrology.series import UM_PER_MM
from climo.hydrology.tallies import Floats, WetReadings, runs
from climo.units import format_duration

WORLD_RECORDS_MM = {1: 31.2, 15: 198, 60: 305, 720: 1144, 1440: 1825, 2880: 2493, 5760: 4936, 525_600: 26_461}


class _SpikeLimits(NamedTuple):
    """Multiples of the usual yearly maximum from which a reading is excluded, by the rain in the steps beside it."""

    step_min: int
    bare: float
    lone: float
    in_storm: float
    anywhere_mm: float
    """A depth that a cloudburst can bring even to a desert; below it the multiples are doubled."""


# Heavy rain outlasts a short step, so a bare reading is the stranger the shorter the step.
_SPIKE_LIMITS = (
    _SpikeLimits(1, 1.0, 2.0, 5.0, 3),
    _SpikeLimits(10, 1.1, 2.2, 5.0, 12),
    _SpikeLimits(60, 2.5, 3.2, 5.5, 60),
    _SpikeLimits(1440, 4.5, 4.5, 7.0, 200),
)
_BARE, _LONE = 0.02, 0.15
_REVIEW_MULTIPLE = 2.5


def world_record_mm(duration_min: ArrayLike) -> Floats:
    """The greatest rainfall known for a duration, interpolated on logarithms.

    >>> world_record_mm([5, 60]).round().tolist()
    [94.0, 305.0]
    """
    durations, depths = np.log(list(WORLD_RECORDS_MM)), np.log(list(WORLD_RECORDS_MM.values()))
    return np.exp(np.interp(np.log(duration_min), durations, depths)).round(6)


@cache
def _record_of_a_step_mm(step_min: int) -> float:
    return float(world_record_mm(step_min))


def beyond_world_records(profile: SeriesProfile) -> Iterator[Finding]:
    """A reading or an accumulation above the world record for its length."""
    series = profile.series
    if series.depth_um.max(initial=0) / UM_PER_MM <= _record_of_a_step_mm(series.step_min):
        return
    wet = WetReadings.of(series, timed=True)
    minutes = (wet.last - wet.first + 1) * series.step_min
    over = np.flatnonzero(wet.depth_um / UM_PER_MM > world_record_mm(minutes))
    for group in np.split(over, np.flatnonzero(wet.first[over[1:]] > wet.last[over[:-1]] + 1) + 1) if len(over) else ():
        length = int(minutes[group[0]])
        message = (
            f"{wet.depth_um[group[0]] / UM_PER_MM:.1f} mm in {format_duration(length)} is above the world record "
            f"of about {world_record_mm(length):.0f} mm."
        )
        yield Finding.at(series, wet.first[group[0]], wet.last[group[-1]] + 1, Check.BOUNDS, True, message)


def sums_beyond_world_records(profile: SeriesProfile) -> Iterator[Finding]:
    """Readings, each possible alone, that together pass a world record."""
    series = profile.series
    largest_mm = profile.wet_mm.max(initial=0)
    within_reach = [
        (duration_min, record_mm)
        for duration_min, record_mm in list(WORLD_RECORDS_MM.items())[:-1]
        if duration_min > series.step_min and duration_min // series.step_min * largest_mm > record_mm
    ]
    if not within_reach:
        return
    running_mm = np.concatenate(([0], np.cumsum(profile.wet_mm)))
    inside = np.zeros(len(profile.wet) + 1, dtype=int)
    for duration_min, record_mm in within_reach:
        stops = np.searchsorted(profile.wet, profile.wet + duration_min // series.step_min)
        over = np.flatnonzero(running_mm[stops] - running_mm[:-1] > record_mm + 1e-6)
        np.add.at(inside, over, 1)
        np.add.at(inside, stops[over], -1)
    for first, stop in zip(*runs(np.cumsum(inside)[:-1] > 0), strict=True):
        start, end = profile.wet[first], profile.wet[stop - 1] + 1
        message = (
            f"{running_mm[stop] - running_mm[first]:.0f} mm in {format_duration(int(end - start) * series.step_min)} "
            "passes a world record. Running totals may have been read as depths."
        )
        yield Finding.at(series, start, end, Check.BOUNDS, True, message)


def spikes(profile: SeriesProfile, neighbours: Neighbours) -> Iterator[Finding]:
    """Readings far outside the gauge's own record.

    Size alone does not tell a fault from a great storm. So the limit is much higher for a reading with rain before or
    after it, a neighbour's heavy rain saves it, and the merely unusual is left in for review: a gap in the
    sorted values, or nine times the 95th percentile of wet readings (both after Durre et al. 2010).
    """
    usual_mm, growth_mm = profile.tail
    if not profile.is_established:
        return
    series, step = profile.series, format_duration(profile.series.step_min)
    limits = _spike_limits(series.step_min)
    # Where maxima vary widely, as in deserts, the spread sets the scale instead of the typical maximum.
    scale_mm = max(usual_mm, 3 * growth_mm)
    bare_is_normal, gap_above_mm = _bare_is_normal(profile), _below_sorted_gap_mm(profile) or np.inf
    least_doubted_mm = min(min(1.5, limits.bare) * scale_mm, gap_above_mm)
    large = np.flatnonzero(profile.wet_mm >= max(usual_mm, least_doubted_mm))
    if not len(large):
        return
    beside = dict(zip(large, _beside(profile, large), strict=True))
    for i in large:
        depth_mm = profile.wet_mm[i]
        limit = limits.lone if beside[i] < _LONE else limits.in_storm
        if beside[i] < _BARE:
            limit = max(limits.lone, _REVIEW_MULTIPLE) if bare_is_normal else limits.bare
        anywhere_mm = limits.anywhere_mm * (1 if beside[i] < _BARE else 1.5)
        limit_mm = max(limit * scale_mm, min(anywhere_mm, 2 * limit * scale_mm))
        if profile.years < 2:
            limit_mm *= 1.5
        near_mm = neighbours.around_mm(profile.wet_day[i])
        supported = near_mm.max(initial=0) >= (0.3 if profile.is_daily else 1.5) * depth_mm
        contradicted = len(near_mm) >= 2 and near_mm.max() < 0.05 * depth_mm
        unusual = depth_mm >= _REVIEW_MULTIPLE * scale_mm

        said = f"{depth_mm:.1f} mm in {step} is {depth_mm / usual_mm:.1f} times the gauge's usual yearly maximum"
        if depth_mm >= limit_mm:
            check, automatic = Check.SPIKE, not supported or (beside[i] < _BARE and not profile.is_daily)
            said += ", with hardly any rain before or after" if beside[i] < _LONE else ""
        elif contradicted and depth_mm >= 1.5 * scale_mm:
            check, automatic = Check.NEIGHBOURS, unusual and beside[i] < _LONE and depth_mm >= limits.anywhere_mm
        elif supported and beside[i] >= _LONE:
            continue
        elif depth_mm > gap_above_mm:
            check, automatic = Check.SORTED_GAP, False
            said += f", and the sorted readings jump after {gap_above_mm:.1f} mm"
        elif unusual or depth_mm >= max(9 * profile.percentile_mm(95), 2 * scale_mm):
            check, automatic = Check.OUTLIER, False
            said += f" and {depth_mm / profile.percentile_mm(95):.0f} times the 95th percentile of wet readings"
        else:
            continue
        if len(near_mm):
            said += f"; the wettest of {len(near_mm)} nearby had {near_mm.max():.1f} mm in the three days around"
        yield Finding.at(series, profile.wet[i], profile.wet[i] + 1, check, automatic, said + ".")


@cache
def _spike_limits(step_min: int) -> _SpikeLimits:
    table = np.array(_SPIKE_LIMITS)
    return _SpikeLimits(*(np.interp(np.log(step_min), np.log(table[:, 0]), column) for column in table.T))


def _beside(profile: SeriesProfile, which: np.ndarray) -> Floats:
    """The rain in the steps before and after some of the wet readings, as a share of their own."""
    steps = profile.wet[which]
    return (profile.depth_at(steps - 1) + profile.depth_at(steps + 1)) / profile.wet_mm[which]


@threshold
def _bare_is_normal(profile: SeriesProfile) -> bool:
    """Whether most of the gauge's largest readings have no rain beside them."""
    return bool(np.mean(_beside(profile, profile.wet_mm >= profile.day_peaks_mm[:40][-1]) < _BARE) > 0.5)


def _below_sorted_gap_mm(profile: SeriesProfile) -> float | None:
    """The lowest of the large values that the next one up exceeds by half, if there is one."""
    peaks = np.array(_largest_peaks_mm(profile))
    if profile.given:
        later_mm = profile.wet_mm[profile.wet >= profile.known_steps]
        peaks = np.sort(np.concatenate((peaks, later_mm[later_mm > peaks[-1]])))[::-1]
    jumps = (peaks[:-1] > 1.5 * peaks[1:]) & (peaks[:-1] >= 2 * profile.tail[0])
    return float(peaks[1:][jumps].min()) if jumps.any() else None


@threshold
def _largest_peaks_mm(profile: SeriesProfile) -> list[float]:
    """The days' peaks above the usual yearly maximum, and the next below."""
    peaks = profile.day_peaks_mm
    return peaks[: np.count_nonzero(peaks > profile.tail[0]) + 1].tolist()
