"""Works out all that follows from one station's readings, or only its year in progress where the rest still holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from climo.analysis.engine.stage import fingerprint
from climo.analysis.findings import StationFinding
from climo.analysis.models.checks import Flag
from climo.analysis.stages.readings.finished import finished_years, suggested_season
from climo.analysis.stages.readings.flags import Verdicts, flags_of
from climo.analysis.stages.readings.in_progress import Usual, in_order, recent_findings, year_so_far
from climo.analysis.stages.readings.settings import Rules
from climo.analysis.stages.readings.sources import GaugeInputs, Sources
from climo.analysis.stages.readings.summaries import index_of
from climo.analysis.year_in_progress import Turn
from climo.db.fields import filled
from climo.hydrology.checks import Finding, check_and_learn
from climo.hydrology.maxima import YearMaximum
from climo.records.gauges import own_minutes


class Finished(NamedTuple):
    """The format of `CheckedRecord.finished`, whose fields are stored by name."""

    key: str
    """Of the readings, neighbours, verdicts and settings that the finished years rest on. Empty: not to be reused."""
    early_findings: str
    """A digest of what the checks of the year in progress found before `Turn.finished_until`."""
    in_force: str
    """A digest of the flags in force that start before then."""
    usual: list[Usual]
    chances: dict[str, list[float]]

    def as_stored(self) -> dict[str, Any]:
        return self._asdict() | {"usual": [one._asdict() for one in self.usual]}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored | {"usual": [Usual(**one) for one in stored["usual"]]})


@dataclass(frozen=True)
class ReadingsOutcome:
    """With `months`, all of the station's results. Without, those of the year in progress."""

    finished: Finished
    flags: list[Flag]
    maxima: list[YearMaximum]
    months_in_progress: np.ndarray
    """Of `STORED_ROW`, as `months` are."""
    months: np.ndarray | None = None
    index: dict[str, Any] | None = None
    seasons: list[StationFinding] = field(default_factory=list)


def is_early(flag: Flag, turn: Turn) -> bool:
    """Whether the finished years can depend on the flag."""
    return filled(flag.start_min) < own_minutes(filled(flag.gauge), turn.finished_until)


def in_force_digest(flags: Iterable[Flag]) -> str:
    return fingerprint(
        sorted((flag.gauge_id, flag.kind, flag.start_min, flag.end_min) for flag in flags if flag.in_force)
    )


def whole_record(gauges: Sequence[GaugeInputs], key: str, sources: Sources, settings: Rules) -> ReadingsOutcome:
    station, turn = gauges[0].gauge.station, sources.turn
    recorded, nearby = sources.finished_near(station.pk)
    recent_days = sources.recent_days_near(station.pk)
    usual, recent, flags = [], [], []
    for own, series in zip(gauges, recorded, strict=True):
        findings, thresholds = ([], None) if turn.is_young(own.gauge) else check_and_learn(series, nearby)
        findings = [one for one in findings if one.start < turn.start]
        usual.append(Usual.of(thresholds if turn.reaches(own.gauge) else None, findings, turn))
        recent.append(recent_findings(own, usual[-1], recent_days, turn))
        findings += recent[-1]
        goes_on = filled(own.gauge.end_min) > own_minutes(own.gauge, turn.finished_until)
        whole = series.continued(own.recent, turn.start) if goes_on and (findings or own.verdicts.decisions) else series
        flags.append(in_order(flags_of(own.gauge, whole, findings, settings.review_only, own.verdicts)))

    early = [[flag for flag in own if is_early(flag, turn)] for own in flags]
    years = finished_years(recorded, early, turn, settings)
    maxima, months = year_so_far(gauges, flags, years.chances, turn, settings)
    index = index_of(years.months, settings.normal_period, settings.first_month)
    if index is None and len(months) and not station.season:
        # A record too short for an index without the year in progress has no results that a new day leaves alone.
        index = index_of(np.concatenate((years.months, months)), settings.normal_period, settings.first_month)
        key = ""
    in_force = in_force_digest(flag for own in early for flag in own)
    return ReadingsOutcome(
        Finished(key, _early_digest(recent, turn), in_force, usual, years.chances),
        [flag for own in flags for flag in own],
        years.maxima + maxima,
        months,
        years.months,
        index,
        suggested_season(station, recorded, nearby),
    )


def year_in_progress_alone(
    gauges: Sequence[GaugeInputs], finished: Finished, early: Sequence[Flag], sources: Sources, settings: Rules
) -> ReadingsOutcome | None:
    """None where the year's findings, or a verdict, tie it to the finished years. `early` are stored flags."""
    turn, nearby = sources.turn, sources.recent_days_near(gauges[0].gauge.station_id)
    recent = [recent_findings(own, usual, nearby, turn) for own, usual in zip(gauges, finished.usual, strict=True)]
    if _early_digest(recent, turn) != finished.early_findings:
        return None
    flags, with_early = [], []
    for own, findings in zip(gauges, recent, strict=True):
        until_min = own_minutes(own.gauge, turn.finished_until)
        later = [one for one in findings if one.end > turn.finished_until]
        decisions = [one for one in own.verdicts.decisions if filled(one.end_min) > until_min]
        decided_across = any(filled(one.start_min) < until_min for one in decisions)
        if decided_across or any(one.start < turn.finished_until for one in later):
            return None
        verdicts = Verdicts(decisions, own.verdicts.vouched_spans)
        made = flags_of(own.gauge, own.recent, later, settings.review_only, verdicts)
        flags += made
        with_early.append(in_order([*(flag for flag in early if flag.gauge_id == own.gauge.pk), *made]))
    return ReadingsOutcome(finished, flags, *year_so_far(gauges, with_early, finished.chances, turn, settings))


def _early_digest(findings: Sequence[Sequence[Finding]], turn: Turn) -> str:
    return fingerprint([[vars(one) for one in own if one.start < turn.finished_until] for own in findings])
