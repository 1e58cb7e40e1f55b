"""A station's year in progress: its findings, maxima and months, from its recent readings and stored thresholds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from climo.analysis.checked import finding_of
from climo.analysis.models.checks import Flag
from climo.analysis.results.record import STORED_MONTH, STORED_ROW
from climo.analysis.stages.readings.settings import Rules
from climo.analysis.stages.readings.sources import GaugeInputs
from climo.analysis.year_in_progress import Turn
from climo.hydrology.checks import Check, Finding, apply, check, check_by
from climo.hydrology.checks.profile import Thresholds
from climo.hydrology.maxima import ALL_YEARS, YearMaximum, judged, largest_by_year, month_chances
from climo.hydrology.series import Series
from climo.hydrology.tallies import Days
from climo.hydrology.totals import month_table, years_of


class Usual(NamedTuple):
    """What the checks of a gauge's finished years hand on to the year in progress."""

    thresholds: Thresholds | None
    spans: list[dict[str, str]]
    """The check, start and end of each finding that lies in the recent readings."""

    @classmethod
    def of(cls, thresholds: Thresholds | None, findings: Iterable[Finding], turn: Turn) -> "Usual":
        recent = [one for one in findings if one.end > turn.recent_from]
        return cls(
            thresholds, [{"check": one.check.value, "start": str(one.start), "end": str(one.end)} for one in recent]
        )


def recent_findings(own: GaugeInputs, usual: Usual, nearby: Sequence[Days], turn: Turn) -> list[Finding]:
    """The findings that reach into the year in progress. A young gauge is checked whole, by its own statistics."""
    if turn.is_young(own.gauge):
        return check(own.recent, nearby)
    if not turn.reaches(own.gauge):
        return []
    if usual.thresholds is None:
        findings = check(own.recent, nearby)
    else:
        findings = check_by(usual.thresholds, own.recent.index_of(turn.finished_until), own.recent, nearby)
    continued = [_after_known_part(one, usual, turn) for one in findings if one.end > turn.start]
    return [one for one in continued if one.start < one.end]


def _after_known_part(finding: Finding, usual: Usual, turn: Turn) -> Finding:
    """A fault that runs over the turn of the year goes on from where the finished years' finding ends."""
    for span in usual.spans:
        start, end = np.datetime64(span["start"]), np.datetime64(span["end"])
        is_another_fault = finding.check == Check.UNIT and end <= turn.start
        if span["check"] == finding.check and start < finding.end and end > finding.start and not is_another_fault:
            finding = replace(finding, start=end)
    return finding


def in_order(flags: Iterable[Flag]) -> list[Flag]:
    return sorted(flags, key=lambda flag: (flag.start_min, flag.end_min, flag.kind))


def checked_with_months(recorded: Sequence[Series], flags: Sequence[Sequence[Flag]]) -> tuple[list[Series], np.ndarray]:
    """Each gauge with its flags acted on, and the station's months as an array of `STORED_ROW`."""
    in_force = [[flag for flag in own if flag.in_force] for own in flags]
    clean = [apply(series, map(finding_of, own)) for series, own in zip(recorded, in_force, strict=True)]
    months = as_reported = month_table(clean)
    # Until a person confirms that a reading holds the rain of the gap before it, the gap is reported as missing.
    if any(_is_suspected_total(flag) for own in in_force for flag in own):
        certain = [[finding_of(flag) for flag in own if not _is_suspected_total(flag)] for own in in_force]
        as_reported = month_table(list(map(apply, recorded, certain)))
    stored = np.empty(len(months), STORED_ROW)
    for name in STORED_MONTH:
        stored[name] = months[name]
    stored["missing_fraction"] = (1 - as_reported["coverage"]).round(9)
    return clean, stored


def _is_suspected_total(flag: Flag) -> bool:
    return flag.kind == Check.ACCUMULATION and flag.status == Flag.Status.OPEN


def year_so_far(
    gauges: Sequence[GaugeInputs],
    flags: Sequence[Sequence[Flag]],
    chances: Mapping[str, list[float]],
    turn: Turn,
    settings: Rules,
) -> tuple[list[YearMaximum], np.ndarray]:
    """The maxima and the months of the year in progress. `chances` are the finished years', by duration."""
    if not any(turn.reaches(own.gauge) for own in gauges):
        return [], np.empty(0, STORED_ROW)
    recorded = [own.recent.between(turn.lead_in, own.recent.end) for own in gauges]
    clean, months = checked_with_months(recorded, [[flag for flag in own if _reaches(flag, turn)] for own in flags])
    season, maxima = gauges[0].gauge.station.open_season, []
    years = range(turn.year, ALL_YEARS.stop)
    found = largest_by_year(clean, settings.durations_min, settings.first_month, settings.max_missing, years)
    for duration, own in found.items():
        limit = settings.max_missing[duration]
        known = (np.array(chances[str(duration)]), []) if str(duration) in chances else month_chances([], limit, season)
        maxima += judged(own, limit, year_in_progress=turn.year, season=season, chances=known)
    return maxima, months[years_of(months, settings.first_month) >= turn.year]


def _reaches(flag: Flag, turn: Turn) -> bool:
    return bool(np.datetime64(flag.end) > turn.lead_in)
