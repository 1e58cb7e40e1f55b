"""What a finding does to the annual maxima and the design depth, which decides how much it deserves a person's time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from climo.hydrology.checks.findings import Check, Finding, apply
from climo.hydrology.distributions import GEV
from climo.hydrology.lmoments import exposed_lmoments
from climo.hydrology.maxima import YearMaximum, judged, largest_by_year
from climo.hydrology.series import UM_PER_MM, Series
from climo.hydrology.tallies import year_starts
from climo.units import MINUTES_PER_DAY

RETURN_PERIOD_YR = 100
_YEARS_FOR_A_SHAPE = 10
_LEAST_MARGIN_MIN = 2 * MINUTES_PER_DAY
_NOTABLE_EXPOSURE = 0.02


class Effect(NamedTuple):
    duration_min: int
    recorded_mm: float
    """The design depth with the readings as they were recorded."""
    checked_mm: float
    """The design depth with the finding acted on."""

    @property
    def percent(self) -> float:
        return 100 * (self.recorded_mm / self.checked_mm - 1)


class Change(NamedTuple):
    """One year's maximum as it would be with a finding treated the other way."""

    duration_min: int
    year: int
    depth_mm: float | None
    """As observed; None where the year would be out of use."""
    exposure: float
    step_min: int | None = None


@dataclass(frozen=True)
class Assessment:
    """A station as it stands: each gauge as recorded, the findings in force on each, and the maxima that result."""

    recorded: Sequence[Series]
    in_force: Sequence[Sequence[Finding]]
    maxima: Mapping[int, list[YearMaximum]]
    """By duration."""
    first_month: int
    max_missing: Mapping[int, float]
    keep_above: float
    factors: Mapping[tuple[int, int], float]
    """The fixed-step factor, by duration and step."""
    year_in_progress: int | None = None

    def reversal(self, gauge: int, finding: Finding) -> list[Change]:
        """The maxima, of any duration, that reversing this one finding would change.

        Most findings change none, and three durations are enough to tell.
        """
        possible = self._durations(gauge)
        telling = sorted({*possible[:1], *possible[-1:], *({MINUTES_PER_DAY} & set(possible))})
        if not self._changes(self._reversed(gauge, finding, telling)):
            return []
        return self._changes(self._reversed(gauge, finding, possible))

    def effect(self, gauge: int, finding: Finding) -> Effect | None:
        """The larger change in a GEV of the station's own maxima, at the gauge's shortest duration or at a day, from
        reversing this one finding. None if there is no change, or too few years to tell."""
        possible = self._durations(gauge)
        durations = sorted({*possible[:1], *({MINUTES_PER_DAY} & set(possible))})
        is_in_force = finding in self.in_force[gauge]
        effects = []
        for duration, other in self._reversed(gauge, finding, durations).items():
            now_mm, other_mm = self._standing_mm[duration], self._design_mm(other)
            if now_mm and other_mm and not np.isclose(now_mm, other_mm):
                effects.append(Effect(duration, *((other_mm, now_mm) if is_in_force else (now_mm, other_mm))))
        return max(effects, key=lambda effect: abs(effect.percent), default=None)

    def _durations(self, gauge: int) -> list[int]:
        return sorted(duration for duration in self.maxima if duration % self.recorded[gauge].step_min == 0)

    def _reversed(self, gauge: int, finding: Finding, durations: list[int]) -> dict[int, list[YearMaximum]]:
        """By duration, all years' maxima with this finding treated the other way. Empty if it cannot matter."""
        series = self.recorded[gauge]
        years, limits = year_starts(finding.start, finding.end - series.step, self.first_month)
        is_in_force = finding in self.in_force[gauge]
        if not durations or (is_in_force and self._too_small(series, finding, durations[0], years[-1])):
            return {}
        margin = np.timedelta64(-(-max(durations[-1], _LEAST_MARGIN_MIN) // MINUTES_PER_DAY), "D")
        start, end = limits[0] - margin, limits[-1] + margin
        parts = []
        for number, (whole, findings) in enumerate(zip(self.recorded, self.in_force, strict=True)):
            nearby = [one for one in findings if one.end > start and one.start < end and one is not finding]
            parts.append(apply(whole.between(start, end), nearby + [finding] * (number == gauge and not is_in_force)))
        reached = range(years[0], years[-1] + 1)
        changed = largest_by_year(parts, durations, self.first_month, self.max_missing, reached)
        found = {}
        for duration in durations:
            other = [one for one in self.maxima[duration] if one.year not in reached] + changed.get(duration, [])
            limit = self.max_missing[duration]
            found[duration] = judged(other, limit, year_in_progress=self.year_in_progress, season=series.season)
        return found

    def _changes(self, reversed_maxima: Mapping[int, list[YearMaximum]]) -> list[Change]:
        changes = []
        for duration, other in reversed_maxima.items():
            standing, then = self._in_use(self.maxima[duration]), self._in_use(other)
            for year in sorted(standing.keys() | then.keys()):
                unused = Change(duration, year, None, 1.0)
                old, new = standing.get(year, unused), then.get(year, unused)
                if old.depth_mm != new.depth_mm or abs(old.exposure - new.exposure) > _NOTABLE_EXPOSURE:
                    changes.append(new)
        return changes

    def _in_use(self, maxima: list[YearMaximum]) -> dict[int, Change]:
        return {
            one.year: Change(one.duration_min, one.year, one.depth_mm, float(one.exposure), one.step_min)
            for one in maxima
            if one.accepted
        }

    @cached_property
    def _standing_mm(self) -> dict[int, float]:
        return {duration: self._design_mm(maxima) for duration, maxima in self.maxima.items()}

    def _too_small(self, series: Series, finding: Finding, duration_min: int, year: int) -> bool:
        """Most accumulations are below their year's maximum, and need no new search."""
        standing_mm = next((one.depth_mm for one in self.maxima[duration_min] if one.year == year), 0)
        total_mm = series.depth_um[finding.steps(series)].sum() / UM_PER_MM
        return finding.check == Check.ACCUMULATION and total_mm < standing_mm

    def _design_mm(self, maxima: list[YearMaximum]) -> float:
        """By GEV, or by Gumbel from a few years; 0 from fewer than four."""
        depths = [one.depth_mm * self.factors[one.duration_min, one.step_min] for one in maxima if one.accepted]
        exposure = [one.exposure for one in maxima if one.accepted]
        if sum(exposure) < 4 or min(depths) == max(depths):
            return 0.0
        l1, l2, t3, _ = exposed_lmoments(depths, exposure)
        skewness = np.clip(t3, -0.5, 0.95) if sum(exposure) >= _YEARS_FOR_A_SHAPE else 0.1699
        return float(GEV.from_lmoments(l1, l2, skewness).quantile(1 - 1 / RETURN_PERIOD_YR))
