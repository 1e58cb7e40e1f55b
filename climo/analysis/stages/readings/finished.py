"""A station's finished years: their maxima, months and season, and what each flag does to the maxima."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from climo.analysis.checked import finding_of
from climo.analysis.findings import StationFinding
from climo.analysis.models.checks import Flag
from climo.analysis.models.finding_kinds import SEASON
from climo.analysis.stages.readings.in_progress import checked_with_months
from climo.analysis.stages.readings.settings import Rules
from climo.analysis.stages.readings.sources import best_days
from climo.analysis.year_in_progress import Turn
from climo.hydrology.checks import Check
from climo.hydrology.checks.effects import Assessment
from climo.hydrology.checks.seasons import suggest_season
from climo.hydrology.maxima import YearMaximum, judged, largest_by_year, month_chances
from climo.hydrology.series import Series
from climo.hydrology.tallies import Days
from climo.hydrology.totals import years_of
from climo.records.models import Station

_MOST_ASSESSED = 300
"""Flags of one gauge whose effect is worked out, the deepest first."""


@dataclass(frozen=True)
class FinishedYears:
    maxima: list[YearMaximum]
    months: np.ndarray
    """Of `STORED_ROW`."""
    chances: dict[str, list[float]]
    """By duration, each month's chance of holding a maximum."""


def finished_years(
    recorded: Sequence[Series], flags: Sequence[Sequence[Flag]], turn: Turn, settings: Rules
) -> FinishedYears:
    """Sum up the years before the turn, and give each flag its reversal."""
    clean, months = checked_with_months(recorded, flags)
    season = recorded[0].season
    maxima, chances = {}, {}
    found = largest_by_year(clean, settings.durations_min, settings.first_month, settings.max_missing, range(turn.year))
    for duration, ended in found.items():
        limit = settings.max_missing[duration]
        known = month_chances(ended, limit, season)
        maxima[duration], chances[str(duration)] = judged(ended, limit, season=season, chances=known), known[0].tolist()
    if any(flags):
        _assess(flags, recorded, maxima, settings)
    return FinishedYears(
        [one for own in maxima.values() for one in own],
        months[years_of(months, settings.first_month) < turn.year],
        chances,
    )


def suggested_season(station: Station, recorded: Sequence[Series], nearby: Sequence[Days]) -> list[StationFinding]:
    days = None if station.season else best_days(recorded)
    found = suggest_season(days, nearby, station.latitude) if days else None
    return [StationFinding(station.pk, SEASON, str(found.season), found.message)] if found else []


def _assess(
    flags: Sequence[Sequence[Flag]],
    recorded: Sequence[Series],
    maxima: Mapping[int, list[YearMaximum]],
    settings: Rules,
) -> None:
    pairs = [[(flag, finding_of(flag)) for flag in own] for own in flags]
    assessment = Assessment(
        recorded,
        [[finding for flag, finding in own if flag.in_force] for own in pairs],
        maxima,
        settings.first_month,
        settings.max_missing,
        settings.keep_above,
        factors={},  # a reversal gives depths as observed
        year_in_progress=settings.year_in_progress,
    )
    for number, own in enumerate(pairs):
        # False zeros have no depth, but can hold a whole year.
        ranked = sorted(own, key=lambda pair: (pair[0].kind != Check.DRY_SPELL, -pair[0].depth_um))
        for flag, finding in ranked[:_MOST_ASSESSED]:
            flag.reversal = [change._asdict() for change in assessment.reversal(number, finding)]
