"""Totals that pose as one step's rain."""

from collections.abc import Iterator

import numpy as np

from climo.hydrology.checks.findings import Check, Finding
from climo.hydrology.checks.profile import SeriesProfile, remembered, threshold
from climo.hydrology.series import State
from climo.hydrology.tallies import Floats, Indexes, runs, steps_before
from climo.units import MINUTES_PER_DAY, format_duration

_LONGEST_DURATION_DAYS = 10
_FREQUENT_GAPS = 0.002
_DAILY_READS = 6
_DRY_DAYS_BEFORE_A_TOTAL = 3


@remembered
def _gaps(profile: SeriesProfile) -> tuple[Indexes, Indexes, Floats]:
    """Where each gap inside the record starts and stops, and the rain of the step after it."""
    series = profile.series
    starts, stops = runs(series.state == State.MISSING.value)
    inner = (starts > 0) & (stops < len(series))
    starts, stops = starts[inner], stops[inner]
    return starts, stops, np.where(series.state[stops] == State.MEASURED.value, profile.depth_at(stops), 0)


@threshold
def _gap_habits(profile: SeriesProfile) -> dict[str, float] | None:
    """What is heavy after a gap, and the shortest gap that chance does not explain. None if no other step is wet."""
    series = profile.series
    _, stops, depth_mm = _gaps(profile)
    others_mm = profile.wet_mm[~np.isin(profile.wet, stops)]
    if not len(others_mm):
        return None
    percent = 90 if 60 <= series.step_min < MINUTES_PER_DAY else 98
    median_mm, high_mm = np.percentile(others_mm, [50, percent]).tolist()
    heavy_mm = min(high_mm, 0.7 * profile.tail[0])
    heavy = (depth_mm >= heavy_mm) & (depth_mm > median_mm)
    by_chance = len(stops) * np.count_nonzero(others_mm >= heavy_mm) / len(series)
    habitual = heavy.sum() > 3 * by_chance + 3
    rare_gaps = len(stops) < max(_FREQUENT_GAPS * len(series), 3)
    return {
        "heavy_mm": heavy_mm,
        "median_mm": median_mm,
        "shortest_gap": 2 if profile.is_daily else 1 if habitual or rare_gaps else 4,
        "mean_step_mm": float(profile.wet_mm.sum() / np.count_nonzero(series.state)),
    }


def after_gaps(profile: SeriesProfile) -> Iterator[Finding]:
    """A heavy reading in the first step after a gap, which may hold the rain of the whole gap.

    It only asks for review where the next steps show a storm in progress, or where the gap is so short, and such gaps
    so common and harmless at this gauge, that chance explains it. Daily observers often leave dry days blank, so
    daily readings must be heavier, and follow at least two blank days.
    """
    series, habits = profile.series, _gap_habits(profile)
    if habits is None or series.state.all():
        return
    starts, stops, depth_mm = _gaps(profile)
    heavy = (depth_mm >= habits["heavy_mm"]) & (depth_mm > habits["median_mm"])
    shortest_gap, mean_step_mm = habits["shortest_gap"], habits["mean_step_mm"]
    for start, stop, total_mm in zip(starts[heavy], stops[heavy], depth_mm[heavy], strict=True):
        next_mm, then_mm = profile.depth_at(stop + np.array([1, 2]))
        storm_goes_on = next_mm >= (0.25 if profile.is_daily else 0.5) * total_mm or then_mm >= total_mm
        automatic = stop - start >= shortest_gap and not storm_goes_on
        if automatic or total_mm >= 0.7 * profile.tail[0]:
            # A small total cannot stand for a very long gap: the earlier part stays missing, or means would fall.
            reach = max(_LONGEST_DURATION_DAYS * MINUTES_PER_DAY // series.step_min, int(3 * total_mm / mean_step_mm))
            gap = _roughly(int(stop - start) * series.step_min)
            message = f"{total_mm:.1f} mm in the first step after a gap of {gap} may be the whole gap's rain."
            yield Finding.at(series, max(start, stop - reach), stop + 1, Check.ACCUMULATION, automatic, message)


def read_once_a_day(profile: SeriesProfile) -> Iterator[Finding]:
    """A stretch of a sub-daily record in which rain only ever appears at one time of day (after Lewis et al. 2021)."""
    series = profile.series
    steps_a_day, remainder = divmod(MINUTES_PER_DAY, series.step_min)
    if steps_a_day < 24 or remainder:
        return
    same_time = np.diff(profile.wet) % steps_a_day == 0
    if 2 * same_time.sum() > len(same_time):
        return
    for first, last in zip(*runs(same_time), strict=True):
        steps, depths_mm = profile.wet[first : last + 1], profile.wet_mm[first : last + 1]
        if len(steps) >= _DAILY_READS and np.median(depths_mm) > profile.percentile_mm(50):
            for step, depth_mm in zip(steps, depths_mm, strict=True):
                message = (
                    f"{depth_mm:.1f} mm looks like a day's total: {len(steps)} wet readings in a row "
                    "come at the same time of day, with nothing between."
                )
                if depth_mm >= profile.percentile_mm(90):
                    start = max(step + 1 - steps_a_day, 0)
                    yield Finding.at(series, start, step + 1, Check.ACCUMULATION, profile.is_established, message)


def at_month_ends(profile: SeriesProfile) -> Iterator[Finding]:
    """A heavy reading in a month's very last step, with dry days before and none after (after Lewis et al. 2021).

    Chance gives a long record one such reading now and then, so a single one is only shown for review.
    """
    series = profile.series
    if profile.is_daily or not profile.is_established:
        return
    months = np.arange(series.start.astype("datetime64[M]"), series.end.astype("datetime64[M]") + 1)
    edges = steps_before(series, months)
    last_mm = profile.depth_at(edges[1:] - 1) * (series.state[edges[1:] - 1] == State.MEASURED.value)
    heavy = (last_mm >= 0.5 * profile.tail[0]) & (np.diff(edges) > 0)
    found = []
    for month_start, stop, total_mm in zip(edges[:-1][heavy], edges[1:][heavy], last_mm[heavy], strict=True):
        earlier = np.flatnonzero(series.depth_um[month_start : stop - 1])
        start = month_start + (earlier[-1] + 1 if len(earlier) else 0)
        dry_min = int(stop - 1 - start) * series.step_min
        if dry_min >= _DRY_DAYS_BEFORE_A_TOTAL * MINUTES_PER_DAY and not series.depth_um[stop : stop + 1].any():
            message = (
                f"{total_mm:.1f} mm in the month's last step, after {_roughly(dry_min)} without rain, "
                "may be a total entered at the month's end."
            )
            found.append((start, stop, message))
    for start, stop, message in found:
        yield Finding.at(series, start, stop, Check.ACCUMULATION, len(found) > 1, message)


def _roughly(minutes: int) -> str:
    return format_duration(minutes) if minutes <= 3 * MINUTES_PER_DAY else f"{minutes / MINUTES_PER_DAY:.0f} days"
