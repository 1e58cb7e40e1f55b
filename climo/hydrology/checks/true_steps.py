"""Stretches in which a gauge was read less often than its record says, with zeros written for the steps between."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from climo.hydrology.checks.findings import Check, Finding, coarser_widths
from climo.hydrology.checks.profile import SeriesProfile
from climo.hydrology.tallies import differences, runs
from climo.units import MINUTES_PER_DAY, format_duration

_READINGS_ON_A_GRID = 30
"""By chance, so many wet readings in a row lie on a grid of twice the step once in 500 million times."""
_BY_CHANCE = 1e-4
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# A morning's reading may be booked on the day before, so the days off may show a day early.
_DAYS_OFF = ((5, 6), (4, 5), (6,), (5,))


def coarser_steps(profile: SeriesProfile) -> Iterator[Finding]:
    """A stretch in which rain appears only at the ends of longer steps, such as hourly totals in a 15-minute record."""
    series, wet = profile.series, profile.wet
    if profile.is_daily or not profile.is_established:
        return
    gaps = np.diff(wet)
    explained = np.zeros(len(gaps), dtype=bool)
    for width in coarser_widths(series.step_min):
        firsts, stops = runs(gaps % width == 0)
        long = stops - firsts >= _READINGS_ON_A_GRID
        for first, stop in zip(firsts[long], stops[long], strict=True):
            # Rain that lasts fills one long step after another. Lone readings say nothing of the step.
            if explained[first:stop].any() or np.mean(gaps[first:stop] == width) < 0.1:
                continue
            explained[first:stop] = True
            true_step = format_duration(width * series.step_min)
            message = (
                f"All {stop - first + 1:,} wet readings lie {true_step} or a multiple of it apart, with zeros between. "
                f"They look like totals of {true_step}, which say nothing of shorter durations."
            )
            yield Finding.at(series, max(wet[first] + 1 - width, 0), wet[stop] + 1, Check.COARSE_STEP, True, message)


def weekend_totals(profile: SeriesProfile) -> Iterator[Finding]:
    """Heavy Mondays in a year of daily readings whose weekends are nearly always written down as dry."""
    series = profile.series
    if series.step_min != MINUTES_PER_DAY or not profile.is_established:
        return
    first_day = int(series.start.astype("datetime64[D]").astype(np.int64))
    weekday = (np.arange(len(series)) + (first_day + 3)) % 7
    usable, heavy_mm = series.usable(), profile.percentile_mm(90)
    year_edges = profile.wet.searchsorted(profile.days.edges("Y"))
    years = np.arange(len(year_edges) - 1).repeat(differences(year_edges))
    wet_by_year = np.bincount(7 * years + weekday[profile.wet], minlength=7 * (len(year_edges) - 1)).reshape(-1, 7)
    for (low, high), wet_on in zip(pairwise(year_edges.tolist()), wet_by_year.tolist(), strict=True):
        if low == high:
            continue
        wet = profile.wet[low:high]
        span = slice(wet[0], wet[-1] + 1)
        days_off = _days_off(wet_on, np.bincount(weekday[span][usable[span]], minlength=7).tolist())
        if not days_off:
            continue
        for step in wet[(weekday[wet] == (days_off[-1] + 1) % 7) & (profile.depth_at(wet) >= heavy_mm)]:
            first = step - len(days_off)
            if first >= 0 and usable[first:step].all() and not series.depth_um[first:step].any():
                message = (
                    f"{profile.depth_at(step):.1f} mm on a {_WEEKDAYS[weekday[step]]} may hold the weekend's rain: "
                    f"only {np.isin(weekday[wet], days_off).sum()} of the year's {len(wet)} wet days fell on a "
                    f"{' or '.join(_WEEKDAYS[day] for day in days_off)}."
                )
                yield Finding.at(series, first, step + 1, Check.ACCUMULATION, False, message)


def _days_off(wet_on: list[int], read_on: list[int]) -> tuple[int, ...]:
    """The weekdays that are wet far more seldom than their share of the readings, and than chance allows."""
    count, read = sum(wet_on), sum(read_on)
    for days in _DAYS_OFF:
        these = slice(days[0], days[-1] + 1)
        share, seen = sum(read_on[these]) / read, sum(wet_on[these])
        if seen <= 0.25 * share * count:
            chance = sum(math.comb(count, k) * share**k * (1 - share) ** (count - k) for k in range(seen + 1))
            if chance < _BY_CHANCE:
                return days
    return ()
