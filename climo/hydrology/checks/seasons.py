"""Finds the season of a gauge that is shut for the same months every year, whether it writes gaps or zeros."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from climo.hydrology.season import Season
from climo.hydrology.tallies import Days, Mask, differences, runs

_FEWEST_YEARS = 3
_FEWEST_SHUT_MONTHS = 2
_IDLE_SHARE = 0.8
"""Of the years: a month that is idle in this many is taken to be shut."""
_UNSEEN_COVERAGE = 0.2
_WET_DAYS_A_MONTH = 2.0
"""Fewer than this, and a month without rain is no surprise."""
_NEIGHBOUR_RATIO = 0.25
"""A neighbour has no dry season there if it has rain this often in the shut months, against the open ones."""
_EDGE_RATIO = 0.6
"""A season starts and ends abruptly if its end months have rain this often, against all of its months."""
_FROST_LATITUDE = 35
_FEWEST_SHARED_DAYS = 120
_DAYS_A_MONTH = 30.4


class SuggestedSeason(NamedTuple):
    season: Season
    message: str


def suggest_season(days: Days, nearby: Sequence[Days] = (), latitude: float | None = None) -> SuggestedSeason | None:
    """The season that a station's days show, if any.

    Months that are missing year after year show one. Months of zeros may be a true dry season, so they show one only
    if the neighbours have rain then, or if the rain stops and starts abruptly around a winter that can freeze.
    """
    wet = np.flatnonzero(days.depth_mm > 0)
    if not len(wet):
        return None
    days = days.aligned(days.first + wet[0], int(wet[-1] - wet[0]) + 1)
    years, unseen, rainless = _years_by_month(days)
    shut = _longest_run((years >= _FEWEST_YEARS) & (unseen + rainless >= _IDLE_SHARE * years))
    if not _FEWEST_SHUT_MONTHS <= len(shut) < 12:
        return None
    season = Season((shut[-1] + 1) % 12 + 1, (shut[0] - 1) % 12 + 1)
    closed = Season(shut[0] + 1, shut[-1] + 1)
    advice = f"If the gauge is shut then, its season is {season}."
    if unseen[shut].sum() >= _IDLE_SHARE * years[shut].sum():
        return SuggestedSeason(season, f"{closed} has no readings in nearly every year. {advice}")

    zeros = f"{closed} has no rain in nearly every year"
    harm = "Until that is set, its zeros count as dry weather and lower its totals."
    rates = [found for other in nearby if (found := _neighbour_rates(days, other, season))]
    rainy = [then for then, otherwise in rates if then >= max(_WET_DAYS_A_MONTH, _NEIGHBOUR_RATIO * otherwise)]
    if rainy and 2 * len(rainy) >= len(rates):
        evidence = f"while nearby stations have {np.median(rainy):.0f} wet days a month"
        return SuggestedSeason(season, f"{zeros}, {evidence}. {advice} {harm}")
    can_freeze = not rates if latitude is None else _is_cold_winter(closed, latitude)
    if can_freeze and _is_abrupt(days, season):
        evidence = "while the months on either side are as wet as the rest"
        return SuggestedSeason(season, f"{zeros}, {evidence}. {advice} {harm}")
    return None


def _years_by_month(days: Days) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each calendar month: how often the record has it, how often hardly seen, and how often seen with no rain.

    A gap of a year or more says nothing of a season, and is left out.
    """
    edges = days.edges("M")
    starts = edges[:-1]
    month = days.months[starts]
    coverage = np.add.reduceat(days.coverage, starts) / differences(edges)
    unseen = coverage < _UNSEEN_COVERAGE
    rainless = ~unseen & (np.add.reduceat(days.depth_mm, starts) == 0)
    counted = np.ones(len(starts), bool)
    for first, stop in zip(*runs(unseen), strict=True):
        counted[first:stop] = stop - first < 12
    years, unseen_years, rainless_years = (
        np.bincount(month, which & counted, 12) for which in (counted, unseen, rainless)
    )
    return years, unseen_years, rainless_years


def _longest_run(marked: Mask) -> list[int]:
    """The longest run of marked months, from 0 for January. It may cross the new year."""
    starts, stops = runs(np.tile(marked, 2))
    if not len(starts):
        return []
    longest = (stops - starts).argmax()
    return [month % 12 for month in range(starts[longest], stops[longest])][:12]


def _wet_days_a_month(days: Days, among: Mask) -> float:
    return float(_DAYS_A_MONTH * np.count_nonzero(days.depth_mm[among]) / max(days.coverage[among].sum(), 1))


def _neighbour_rates(days: Days, other: Days, season: Season) -> tuple[float, float] | None:
    """A neighbour's wet days a month in the shut and in the open months; None if it saw too little of either."""
    other = other.aligned(days.first, len(days.depth_mm))
    is_open = np.array(season.is_open)[days.months]
    if min(other.coverage[is_open].sum(), other.coverage[~is_open].sum()) < _FEWEST_SHARED_DAYS:
        return None
    return _wet_days_a_month(other, ~is_open), _wet_days_a_month(other, is_open)


def _is_cold_winter(closed: Season, latitude: float) -> bool:
    return abs(latitude) >= _FROST_LATITUDE and (1 if latitude > 0 else 7) in closed.months


def _is_abrupt(days: Days, season: Season) -> bool:
    month = days.months + 1
    usual = _wet_days_a_month(days, np.isin(month, season.months))
    at_ends = min(_wet_days_a_month(days, month == end) for end in season)
    return at_ends >= max(2 * _WET_DAYS_A_MONTH, _EDGE_RATIO * usual)
