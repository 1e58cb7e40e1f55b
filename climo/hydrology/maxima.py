"""Annual maxima from readings.

A window is a run of whole steps. Its depth is the sum of the unflagged readings that lie wholly inside it, so an
accumulation counts once the duration can hold it and a missing step adds nothing. A window over the turn of the year
belongs to the year in which most of its rain fell: a New Year's storm is not cut in two.
"""

from calendar import month_name
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from climo.hydrology.exposure import LEAST_EXPOSURE, MONTHS, storminess, unseen_months
from climo.hydrology.season import Season
from climo.hydrology.series import UM_PER_MM, Series
from climo.hydrology.tallies import Floats, year_starts
from climo.hydrology.year_search import YearSearch, year_calendar
from climo.units import MINUTES_PER_DAY

STANDARD_DURATIONS_MIN = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 4320, 5760, 10080, 14400)
MAX_MISSING = 0.10
KEEP_ABOVE = 0.95
"""The default of `keep_above`, which has no effect: keeping a year for the size of its maximum biases every fit."""
ALL_YEARS = range(10_000)
_INCOMPLETE_EXPOSURES = (0.001, 0.999)


@dataclass(frozen=True)
class YearMaximum:
    year: int
    duration_min: int
    depth_mm: float
    start: datetime | None
    """When the window's rain began; None in a year without rain."""
    step_min: int
    missing_fraction: float
    gauge: int = 0
    """The position of its series among those given."""
    accepted: bool = True
    reason: str = ""
    exposure: float = 1.0
    """The share of the year's chance of holding the maximum that was seen; exactly 1 for a complete year."""
    seen_by_month: tuple[float, ...] = ()
    """In an incomplete year, the share of each month that was seen, from January."""

    @property
    def day(self) -> date | None:
        return self.start.date() if self.start else None

    def but(self, **changes: Any) -> "YearMaximum":
        """A copy with other values, made several times quicker than by `dataclasses.replace`."""
        changed = object.__new__(YearMaximum)
        object.__setattr__(changed, "__dict__", self.__dict__ | changes)
        return changed


def annual_maxima(
    gauges: Sequence[Series],
    durations_min: Sequence[int] = STANDARD_DURATIONS_MIN,
    *,
    first_month: int = 1,
    max_missing: float | Mapping[int, float] = MAX_MISSING,
    keep_above: float = KEEP_ABOVE,
    year_in_progress: int | None = None,
) -> list[YearMaximum]:
    """One station's maxima, by duration and year, from the gauges whose step divides the duration.

    A year is complete with at most `max_missing` of it missing (one value, or one per duration). With more, it has
    an `exposure` below 1, which a fit must be given. `year_in_progress` and later years are not accepted, and
    `keep_above` has no effect. Of several gauges, the complete one with the finest step is used; another's larger
    maximum wins only if it fell while that gauge had a gap.

    Of gauges with a `season`, only that season is the year: one that is seen whole is complete, with an exposure of 1.

    >>> series = Series.from_mm("2021-01-01", 1440, [0, 30, 12] + [0] * 362)
    >>> [(m.duration_min, m.depth_mm, str(m.day), m.accepted) for m in annual_maxima([series], [60, 1440, 2880])]
    [(1440, 30.0, '2021-01-02', True), (2880, 42.0, '2021-01-02', True)]
    """
    season = next((series.season for series in gauges if len(series)), None)
    return [
        maximum
        for duration_min, own in largest_by_year(gauges, durations_min, first_month, max_missing).items()
        for maximum in judged(own, _limit(max_missing, duration_min), year_in_progress=year_in_progress, season=season)
    ]


def _limit(max_missing: float | Mapping[int, float], duration_min: int) -> float:
    return max_missing.get(duration_min, MAX_MISSING) if isinstance(max_missing, Mapping) else max_missing


def largest_by_year(
    gauges: Sequence[Series],
    durations_min: Sequence[int],
    first_month: int,
    max_missing: float | Mapping[int, float],
    wanted_years: range = ALL_YEARS,
) -> dict[int, list[YearMaximum]]:
    """By duration, the maxima before they are `judged`. Each rests on its year, and on one duration to either side."""
    present = {number: series for number, series in enumerate(gauges) if len(series)}
    if not present:
        return {}
    years, limits = year_starts(
        min(series.start for series in present.values()),
        max(series.end - series.step for series in present.values()),
        first_month,
    )
    wanted = [(position, year) for position, year in enumerate(years.tolist()) if year in wanted_years]
    offers: dict[int, list[_Offer]] = {duration_min: [] for duration_min in durations_min}
    for number, series in present.items():
        if possible := [duration_min for duration_min in offers if duration_min % series.step_min == 0]:
            search = YearSearch(series, year_calendar(limits[0], len(years), series.season))
            for duration_min, offer in zip(possible, _offers(number, search, possible, wanted), strict=True):
                offers[duration_min].append(offer)
    return {
        duration_min: _best_of_gauges(own, duration_min, _limit(max_missing, duration_min))
        for duration_min, own in offers.items()
        if own
    }


class _Offer(NamedTuple):
    """What one gauge gives for one duration."""

    search: YearSearch
    coverage: Floats
    maxima: dict[int, YearMaximum]
    """By position among the years, for each year with any reading."""


def _offers(
    number: int, search: YearSearch, durations_min: list[int], years: list[tuple[int, int]]
) -> Iterator[_Offer]:
    """For each duration. `years` are the position and the name of each that is wanted."""
    step_min, before = search.series.step_min, None
    by_duration = (part.tolist() for part in search.wettest(durations_min))
    for minutes, coverage, um, began in zip(durations_min, search.coverage(durations_min), *by_duration, strict=True):
        if coverage is not before:
            missing, before = search.calendar.missing(coverage).tolist(), coverage
        blank = YearMaximum(0, minutes, 0.0, None, step_min, 1.0, number)
        maxima = {
            at: blank.but(
                year=year, depth_mm=um[at] / UM_PER_MM, start=began[at] if um[at] else None, missing_fraction=share
            )
            for at, year in years
            if (share := missing[at]) < 1
        }
        yield _Offer(search, coverage, maxima)


def _best_of_gauges(offers: list[_Offer], duration_min: int, limit: float) -> list[YearMaximum]:
    coverage, chosen = offers[0].coverage, offers[0].maxima
    if len(offers) > 1:
        coverage = np.max([offer.coverage for offer in offers], axis=0)
        chosen = _choose(offers, offers[0].search.calendar.missing(coverage), limit)
    if incomplete := [position for position, maximum in chosen.items() if maximum.missing_fraction > limit]:
        seen = offers[0].search.calendar.seen_by_month(coverage, duration_min)
        for position in incomplete:
            chosen[position] = chosen[position].but(seen_by_month=tuple(seen[position].tolist()))
    return list(chosen.values())


def _choose(offers: list[_Offer], missing_at_all: Floats, limit: float) -> dict[int, YearMaximum]:
    """Each year's maximum, by position. It counts as missing only what every gauge missed."""

    def rank(position: int, offer: _Offer) -> tuple[float, int, float, float]:
        maximum = offer.maxima[position]
        incomplete = maximum.missing_fraction if maximum.missing_fraction > limit else 0
        return incomplete, maximum.step_min, maximum.missing_fraction, -maximum.depth_mm

    chosen = {}
    for position in sorted({position for offer in offers for position in offer.maxima}):
        best, *others = sorted((offer for offer in offers if position in offer.maxima), key=partial(rank, position))
        for other in others:
            larger = other.maxima[position]
            if larger.depth_mm > best.maxima[position].depth_mm and _fell_in_gap(larger, other.search.series, best):
                best = other
        maximum = best.maxima[position]
        chosen[position] = maximum.but(missing_fraction=min(float(missing_at_all[position]), maximum.missing_fraction))
    return chosen


def _fell_in_gap(maximum: YearMaximum, read_at: Series, other: _Offer) -> bool:
    """Whether another gauge missed any of the time of a maximum that has rain."""
    series, filed = other.search.series, np.datetime64(maximum.start, "m")
    start = filed + read_at.offset_at(filed) - series.offset_at(filed)
    start_min = int((start - other.search.calendar.midnights[0]) / np.timedelta64(1, "m"))
    first_day = start_min // MINUTES_PER_DAY
    days = slice(first_day, first_day + maximum.duration_min // MINUTES_PER_DAY + 2)
    if read_at.offsets or series.offsets:
        days = slice(max(first_day, 0), (start_min + maximum.duration_min - 1) // MINUTES_PER_DAY + 1)
    return bool(other.coverage[days].min(initial=1) < 1)


def _seen(maximum: YearMaximum) -> Sequence[float]:
    """Of an incomplete year, by month."""
    return maximum.seen_by_month or [1 - maximum.missing_fraction] * MONTHS


def month_chances(ended: list[YearMaximum], limit: float, season: Season | None) -> tuple[Floats, list[int]]:
    """From one duration's finished years: each month's chance of holding a maximum, and the months never seen."""
    is_open = np.array(season.is_open if season else [True] * MONTHS)
    if not ended:
        return is_open / is_open.sum(), []
    by_month = np.ones((len(ended), MONTHS))
    for row, one in enumerate(ended):
        if one.missing_fraction > limit:
            by_month[row] = _seen(one)
    months = [one.start.month if one.start else 0 for one in ended]
    return storminess(by_month, months, is_open), [month for month in unseen_months(by_month) if is_open[month - 1]]


def judged(
    maxima: list[YearMaximum],
    limit: float,
    keep_above: float = KEEP_ABOVE,
    year_in_progress: int | None = None,
    season: Season | None = None,
    chances: tuple[Floats, list[int]] | None = None,
) -> list[YearMaximum]:
    """One duration's maxima, each with its exposure and whether it is accepted. Its depth plays no part in that.

    `chances` are the record's `month_chances`, where these maxima are only a part of it.
    """

    def has_ended(maximum: YearMaximum) -> bool:
        return year_in_progress is None or maximum.year < year_in_progress

    if chances is None:
        needed = any(one.missing_fraction > limit for one in maxima)
        chances = month_chances([one for one in maxima if needed and has_ended(one)], limit, season)
    chance, unseen = chances
    least, most = _INCOMPLETE_EXPOSURES

    def judge(maximum: YearMaximum) -> YearMaximum:
        exposure, reason = 1.0, ""
        if maximum.missing_fraction > limit:
            exposure = round(min(max(float(chance.dot(_seen(maximum))), least), most), 3)
            reason = _why_not_counted(maximum, exposure, unseen, "season" if season else "year")
        if not has_ended(maximum):
            reason = "The year has not ended"
        return maximum.but(accepted=not reason, reason=reason, exposure=exposure)

    def stands(one: YearMaximum) -> bool:
        return one.missing_fraction <= limit and one.accepted and not one.reason and one.exposure == 1

    return [one if stands(one) and has_ended(one) else judge(one) for one in maxima]


def _why_not_counted(maximum: YearMaximum, exposure: float, unseen: list[int], period: str) -> str:
    gap = f"{maximum.missing_fraction:.1%} of the {period} is missing"
    if unseen:
        return f"{gap}, and no year shows how stormy {month_name[unseen[0]]} is"
    if exposure < LEAST_EXPOSURE:
        return f"{gap}, which leaves an exposure under {LEAST_EXPOSURE:g}"
    return ""
