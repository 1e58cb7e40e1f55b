"""Whole months and years that do not fit the record: a wrong unit, or a dead gauge that reports zeros."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from climo.hydrology.checks.findings import Check, Finding
from climo.hydrology.checks.neighbours import Neighbours
from climo.hydrology.checks.profile import SeriesProfile, remembered, threshold
from climo.hydrology.tallies import Floats, Indexes, differences, running, runs

_WETTEST_PLACE_MM = 12_000
_UNIT_SLIPS = {
    25.4: "mm read as inches",
    10: "tenths read as whole units",
    2.54: "tenths of mm read as hundredths of an inch",
    100: "hundredths read as whole units",
    1 / 25.4: "inches read as mm",
    1 / 10: "cm read as mm",
    1 / 2.54: "hundredths of an inch read as tenths of mm",
}


class _Periods(NamedTuple):
    """Calendar years or months."""

    edges: Indexes
    """In days from the gauge's first."""
    known_days: Floats
    wet_days: Floats
    total_mm: Floats
    typical_day_mm: Floats
    """The geometric mean of the wet days, which one great storm hardly moves."""
    lightest_mm: Floats


@remembered
def _wet_days(profile: SeriesProfile) -> tuple[Indexes, Floats]:
    """The days with rain, and every day's logarithm of its depth, or 0."""
    depth_mm = profile.days.depth_mm
    wet_days, logs = (depth_mm > 0).nonzero()[0], np.zeros(len(depth_mm))
    logs[wet_days] = np.log(depth_mm[wet_days])
    return wet_days, logs


def _periods(profile: SeriesProfile, unit: str) -> _Periods:
    days = profile.days
    edges = days.edges(unit)
    starts = edges[:-1]
    wet_days, logs = _wet_days(profile)
    known, total_mm, logs = (np.add.reduceat(values, starts) for values in (days.coverage, days.depth_mm, logs))
    count = differences(wet_days.searchsorted(edges)).astype(float)
    wet_edges = profile.wet_day.searchsorted(edges)
    lightest_mm = np.minimum.reduceat(np.concatenate((profile.wet_mm, [np.inf])), wet_edges[:-1])
    lightest_mm[differences(wet_edges) == 0] = np.inf
    typical_mm = np.exp(logs / np.maximum(count, 1))
    return _Periods(edges, known, count, total_mm, typical_mm, lightest_mm)


def _likely_slip(ratio: float) -> str:
    return _UNIT_SLIPS[min(_UNIT_SLIPS, key=lambda factor: abs(np.log(ratio / factor)))]


class _Years(NamedTuple):
    """The years with enough readings and rain to be judged. Totals and counts are scaled to a whole year."""

    first_day: Indexes
    stop_day: Indexes
    known_days: Floats
    total_mm: Floats
    wet_days: Floats
    typical_day_mm: Floats
    lightest_mm: Floats


@remembered
def _years(profile: SeriesProfile) -> _Years:
    years = _periods(profile, "Y")
    judged = ((years.known_days >= 60) & (years.wet_days >= 10) & np.isfinite(years.lightest_mm)).nonzero()[0]
    known = years.known_days[judged]
    return _Years(
        years.edges[judged],
        years.edges[judged + 1],
        known,
        years.total_mm[judged] / known * 365.25,
        years.wet_days[judged] / known * 365.25,
        years.typical_day_mm[judged],
        years.lightest_mm[judged],
    )


@threshold
def _usual_year(profile: SeriesProfile) -> dict[str, float] | None:
    years = _years(profile)
    if not len(years.total_mm):
        return None
    # From year-to-year differences, which a long run of years in another unit does not inflate.
    changes = np.abs(differences(np.log(years.total_mm)))
    return {
        "count": len(years.total_mm),
        "total_mm": _middle(years.total_mm),
        "wet_days": median(years.wet_days.tolist()),
        "typical_day_mm": _middle(years.typical_day_mm),
        "lightest_mm": _middle(years.lightest_mm),
        "spread": max(1.05 * median(changes.tolist()) if len(changes) else 0, 0.12),
    }


def wrong_unit_years(profile: SeriesProfile) -> Iterator[Finding]:
    """A year whose total and whose typical wet day are both off by one large factor, while it rained as often as ever.

    A truly wet year has more wet days, or a few great storms; it does not multiply the lightest shower too.
    """
    usual = _usual_year(profile)
    if not profile.is_established or usual is None:
        return
    usual_mm, spread = usual["total_mm"], usual["spread"]
    too_wet = usual_mm > _WETTEST_PLACE_MM and profile.years > 0.9
    too_dry = usual["wet_days"] > 40 and usual_mm / usual["wet_days"] < 0.7
    if too_wet or too_dry:
        slip = "mm read as inches, or tenths as whole units" if too_wet else _UNIT_SLIPS[1 / 25.4]
        message = f"A usual year has {usual_mm:.0f} mm on {usual['wet_days']:.0f} wet days. Check the unit: {slip}?"
        yield Finding.at(profile.series, 0, len(profile.series), Check.UNIT, False, message)
    if usual["count"] < (2 if profile.given else 3):
        return
    years = _years(profile)
    total = np.log(years.total_mm / usual_mm)
    if not (np.abs(total) > 3 * spread).any():
        return
    typical = np.log(years.typical_day_mm / usual["typical_day_mm"])
    factor = np.exp(np.where(total * typical > 0, np.minimum(np.abs(total), np.abs(typical)), 0))
    rains_as_often = np.abs(np.log(years.wet_days / usual["wet_days"])) < np.log(2)
    lightest = np.log(years.lightest_mm / usual["lightest_mm"])
    all_scaled = rains_as_often & (lightest * np.sign(total) > np.log(1.9))
    # A finer bucket shows more light days, so a change of gauge can hide half of the factor in the typical day.
    gross = (factor >= 7) | (rains_as_often & (factor >= 3) & (np.abs(total) >= np.log(6)))
    suspect = (np.abs(total) > 3 * spread) & (gross | (all_scaled & (factor >= 1.8)))
    for i in np.flatnonzero(suspect):
        ratio = float(np.exp(total[i]))
        well_known = years.known_days[i] >= 300 and usual["count"] >= 10
        sure = gross[i] or factor[i] >= 5 or (well_known and abs(total[i]) > 4 * spread)
        message = (
            f"The year's rain is {ratio:.2g} times the usual {usual_mm:.0f} mm, and its wet days are all off alike. "
            f"Check the unit: {_likely_slip(ratio)}?"
        )
        start, stop = profile.day_edges[[years.first_day[i], years.stop_day[i]]]
        yield Finding.at(profile.series, start, stop, Check.UNIT, sure and not (too_wet or too_dry), message)


def _middle(values: Floats) -> float:
    """The lower median: always one of the values, even when they fall in two groups."""
    return float(np.sort(values)[(len(values) - 1) // 2])


@threshold
def _usual_month(profile: SeriesProfile) -> dict[str, float] | None:
    months = _periods(profile, "M")
    judged = months.wet_days >= 4
    if judged.sum() < 24:
        return None
    return {
        "wet_month_mm": float(np.percentile(months.total_mm[judged], 90)),
        "typical_day_mm": median(months.typical_day_mm[judged].tolist()),
    }


def wrong_unit_months(profile: SeriesProfile) -> Iterator[Finding]:
    """A month far wetter than the gauge's wet months, in which even the lightest reading is many times too large."""
    usual = _usual_month(profile)
    if not profile.is_established or usual is None:
        return
    wet_month_mm, days = usual["wet_month_mm"], profile.days
    too_wet = np.add.reduceat(days.depth_mm, days.edges("M")[:-1]) >= (4 if profile.is_daily else 3) * wet_month_mm
    if not too_wet.any():
        return
    months = _periods(profile, "M")
    factor = months.typical_day_mm / usual["typical_day_mm"]
    for i in np.flatnonzero((months.wet_days >= 4) & (factor >= 6) & too_wet):
        start, stop = profile.day_edges[months.edges[i : i + 2]]
        if np.inf > months.lightest_mm[i] >= 8 * profile.resolution_mm:
            message = (
                f"The month has {months.total_mm[i]:.0f} mm, where a wet one has {wet_month_mm:.0f} mm, and no light "
                f"reading. Check the unit: {_likely_slip(factor[i])}?"
            )
            automatic = months.total_mm[i] >= (5 if profile.is_daily else 3) * wet_month_mm
            yield Finding.at(profile.series, start, stop, Check.UNIT, automatic, message)


@threshold
def _daily_means(profile: SeriesProfile) -> dict[str, list[float]]:
    """For each calendar month, a day's chance of rain and its mean depth."""
    days = profile.days
    seen, wet_days = np.maximum(np.bincount(days.months, days.coverage, 12), 1), _wet_days(profile)[0]
    return {
        "wet": (np.bincount(days.months[wet_days], minlength=12) / seen).tolist(),
        "depth_mm": (np.bincount(days.months[wet_days], days.depth_mm[wet_days], 12) / seen).tolist(),
    }


def _expected(profile: SeriesProfile, what: str) -> Floats:
    """The running total of what the known days would usually have brought."""
    each_day = np.array(_daily_means(profile)[what])[profile.days.months] * profile.days.coverage
    return running(each_day)


class _DrySpells(NamedTuple):
    starts: Indexes
    stops: Indexes
    expected_days: Floats
    """The running total of the wet days that are usual."""
    lost: Floats
    """Those in each spell."""


@remembered
def _dry_spells(profile: SeriesProfile) -> _DrySpells:
    starts, stops = runs(profile.days.depth_mm == 0)
    expected_days = _expected(profile, "wet")
    return _DrySpells(starts, stops, expected_days, expected_days[stops] - expected_days[starts])


@threshold
def _usual_dry_spell(profile: SeriesProfile) -> float | None:
    """The wet days that are lost in the longest dry spell of a usual year."""
    lost = np.sort(_dry_spells(profile).lost)
    return float(lost[-min(max(round(0.7 * profile.years), 3), len(lost))]) if len(lost) >= 10 else None


def dry_spells(profile: SeriesProfile, neighbours: Neighbours) -> Iterator[Finding]:
    """Zeros for a time that should have had many wet days, by the gauge's own record for those months.

    A dry season expects few wet days, so it passes however long it is. So does a drought that the neighbours share.
    """
    usual = _usual_dry_spell(profile)
    if not profile.is_established or usual is None:
        return
    starts, stops, expected_days, lost = _dry_spells(profile)
    for i in np.flatnonzero(lost >= max(15, 2.2 * usual)):
        # The spell's ends would have been dry anyway, and may be a whole dry season of a sound year.
        ends = expected_days[starts[i]] + 1, expected_days[stops[i]] - 1
        first, stop = np.searchsorted(expected_days, ends) - (1, 0)
        automatic = lost[i] >= max(30, 3 * usual)
        message = f"No rain for {stops[i] - starts[i]} days, in which {lost[i]:.0f} wet days are usual here."
        near_mm = neighbours.totals_mm(first, stop)
        if len(near_mm):
            expected_mm = _expected(profile, "depth_mm")
            share = np.median(near_mm) / (expected_mm[stop] - expected_mm[first])
            automatic = share >= 0.6 or (automatic and share >= 0.15)
            message += f" Nearby stations had {np.median(near_mm):.0f} mm."
        start, end = profile.day_edges[[first, stop]]
        yield Finding.at(profile.series, start, end, Check.DRY_SPELL, automatic, message)
