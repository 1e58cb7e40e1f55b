"""Rain does not repeat itself: stuck values, codes read as depths, and copied stretches."""

from collections import Counter
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from climo.hydrology.checks.findings import Check, Finding
from climo.hydrology.checks.neighbours import Neighbours
from climo.hydrology.checks.profile import SeriesProfile, remembered, threshold
from climo.hydrology.tallies import Floats, Indexes, counted, differences, runs
from climo.units import format_duration

_MATCHED_DAYS = 3
_MOST_COPIES = 3
_OPENING_DAYS = 12
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_CODES_MM = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 253.746, 253.975)


@remembered
def _long_streaks(profile: SeriesProfile) -> tuple[Indexes, Indexes]:
    """The first and the last, among the wet readings, of each four or more equal ones in a row."""
    wet, wet_mm = profile.wet, profile.wet_mm
    firsts, lasts = runs((wet[1:] - wet[:-1] == 1) & (wet_mm[1:] == wet_mm[:-1]))
    long = lasts - firsts >= 3
    return firsts[long], lasts[long]


@threshold
def _streaks_are_the_rule(profile: SeriesProfile) -> bool:
    firsts, lasts = _long_streaks(profile)
    in_streaks = int((lasts - firsts + 1).sum())
    spells = np.count_nonzero(np.diff(profile.wet) > 1) + 1
    return bool(2 * in_streaks >= np.count_nonzero(profile.series.state) or 2 * len(firsts) > spells)


def streaks(profile: SeriesProfile) -> Iterator[Finding]:
    """One value in step after step. Steady rain repeats a few tips for hours, so light values need long streaks.

    Where streaks are the rule, as in a simulated record of drizzle or of even storms, they are only shown for review.
    """
    series, are_the_rule = profile.series, _streaks_are_the_rule(profile)
    firsts, lasts = _long_streaks(profile)
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        start, stop, depth_mm = profile.wet[first], profile.wet[last] + 1, profile.wet_mm[first]
        if stop - start >= _longest_streak(profile, depth_mm, start, stop):
            message = (
                f"{depth_mm:g} mm is repeated in {stop - start} steps in a row "
                f"({format_duration(int(stop - start) * series.step_min)})."
            )
            automatic = profile.is_established and not are_the_rule
            yield Finding.at(series, start, stop, Check.STREAK, automatic, message)


def _longest_streak(profile: SeriesProfile, depth_mm: float, start: int, stop: int) -> float:
    """The number of equal readings from which a streak of this value is false."""
    if profile.is_daily:
        if depth_mm >= profile.percentile_mm(90):
            return 4
        return 5 if depth_mm > profile.percentile_mm(50) else 20
    steps_an_hour = 60 / profile.series.step_min
    if depth_mm >= max(8 * profile.resolution_mm, profile.percentile_mm(99)):
        return 4 if steps_an_hour <= 1 else max(6, steps_an_hour / 2)
    if depth_mm >= max(4 * profile.resolution_mm, profile.percentile_mm(90)):
        return 7 if steps_an_hour <= 1 else max(12, steps_an_hour * 1.5)
    if depth_mm > profile.percentile_mm(50) and depth_mm > 1.5 * profile.resolution_mm:
        out_of_nothing = not profile.depth_at(np.array([start - 1, stop])).any()
        if out_of_nothing and depth_mm >= profile.percentile_mm(75):
            return max(8, 3 * steps_an_hour)
        return max(18, 6 * steps_an_hour)
    return max(24, 24 * steps_an_hour)


@threshold
def _large_values(profile: SeriesProfile) -> dict[str, Any]:
    """The depth from which a reading is large, and how often each value occurs that a large one is compared with."""
    values, counts = counted(np.sort(profile.wet_mm))
    large_mm = 10 * max(profile.resolution_mm, median(values.tolist()) / 5)
    kept = values >= 0.7 * min(large_mm, *_CODES_MM)
    return {"large_mm": large_mm, "values_mm": values[kept].tolist(), "counts": counts[kept].tolist()}


def frequent_values(profile: SeriesProfile) -> Iterator[Finding]:
    """One large value that comes far more often than all of like size together, as a missing-value code does.

    It is only shown for review if it does not look like a code, and comes inside storms or about once a year.
    """
    if not profile.is_established:
        return
    known = _large_values(profile)
    depths_mm = np.array(known["values_mm"]).repeat(known["counts"])
    if profile.given:
        later_mm = profile.wet_mm[profile.wet >= profile.known_steps]
        depths_mm = np.sort(np.concatenate((depths_mm, later_mm[later_mm >= 0.7 * min(known["large_mm"], *_CODES_MM)])))
    values, counts = counted(depths_mm)
    others = len(depths_mm) - depths_mm.searchsorted(0.7 * values) - counts
    often = (counts >= 3) & (counts > others / 10)
    for value, count, alike in zip(values[often].tolist(), counts[often].tolist(), others[often].tolist(), strict=True):
        if value not in _CODES_MM and not (value >= known["large_mm"] and count >= 5 and count > 3 * alike):
            continue
        steps = profile.wet[profile.wet_mm == value]
        if not len(steps):
            continue
        message = f"Exactly {value:g} mm occurs {count} times, far more often than values near it. It may be a code."
        groups = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
        edges = np.array([(group[0] - 1, group[-1] + 1) for group in groups])
        in_storms = np.mean(profile.depth_at(edges).min(axis=1) > 0) > 0.8
        times = len(groups) + count - len(steps)
        yearly = np.abs(times - profile.years) <= 1 + 0.1 * profile.years
        automatic = _looks_like_code(value) or not (in_storms or yearly)
        for group in groups:
            yield Finding.at(profile.series, group[0], group[-1] + 1, Check.FREQUENT_VALUE, automatic, message)


def _looks_like_code(depth_mm: float) -> bool:
    digits = f"{depth_mm:g}".replace(".", "")
    return depth_mm in _CODES_MM or (len(digits) >= 3 and len(set(digits)) == 1)


def copies(profile: SeriesProfile, neighbours: Neighbours) -> Iterator[Finding]:
    """A month, a year or any other stretch whose wet days repeat an earlier one's, reading for reading.

    A match counts when chance would give it in fewer than one record in 100,000, judged by how common each of its
    days and spacings is in this record. The copy is the stretch that agrees less with the neighbours, or else the
    later one. A pattern that comes again and again is no slip of copying, and is only shown for review.
    """
    if not profile.is_established or len(profile.wet) < 2 * _MATCHED_DAYS:
        return
    day_starts = profile.first_wet_of_day
    days = profile.wet_day[day_starts]
    slot = (profile.wet - profile.day_edges[profile.wet_day]).astype(np.uint64)
    mixed = (slot << np.uint64(32) | profile.series.depth_um[profile.wet].astype(np.uint64)) * _MIXER
    contents = np.add.reduceat((mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9), day_starts)
    spacings = differences(days)
    repeated = list(_matches(contents, spacings))
    if not repeated:
        return
    content_surprise, spacing_surprise = _surprise(contents), _surprise(spacings)
    needed = 2 * np.log(len(days)) + np.log(1e5)
    matches = [
        (original, copy, length)
        for original, copy, length in repeated
        if content_surprise[copy : copy + length].sum() + spacing_surprise[copy : copy + length - 1].sum() >= needed
    ]
    times_copied = Counter(original for original, _, _ in matches)
    for original, copy, length in matches:
        kept, dropped = ((days[first], days[first + length - 1] + 1) for first in (original, copy))
        fit_kept, fit_dropped = neighbours.agreement(*kept), neighbours.agreement(*dropped)
        if fit_kept is not None and fit_dropped is not None and fit_dropped > fit_kept:
            kept, dropped = dropped, kept
        opening = contents[original : original + min(length, _OPENING_DAYS)]
        times_seen = int((sliding_window_view(contents, len(opening)) == opening).all(axis=1).sum())
        periodic = max(times_copied[original], times_seen - 1) > _MOST_COPIES
        first, last = profile.days.first + kept[0], profile.days.first + kept[1] - 1
        message = f"These {length} wet days repeat those of {first} to {last}, reading for reading."
        start, stop = profile.day_edges[list(dropped)]
        yield Finding.at(profile.series, start, stop, Check.REPEAT, not periodic, message)


def _surprise(tokens: Indexes) -> Floats:
    """Minus the logarithm of each token's share among the others."""
    _, which, counts = np.unique(tokens, return_inverse=True, return_counts=True)
    return -np.log(np.maximum(counts[which] - 1, 1) / len(tokens))


def _recurring_openings(contents: np.ndarray, spacings: Indexes) -> list[int]:
    """The wet days from which the next few may also occur elsewhere. A hash rules out nearly all the others."""
    count = len(contents) - _MATCHED_DAYS + 1
    if count < 2:
        return []
    hashes = contents[:count].copy()
    for day in range(1, _MATCHED_DAYS):
        hashes = hashes * _MIXER + contents[day : day + count] + spacings[day - 1 : day - 1 + count].astype(np.uint64)
    order = hashes.argsort()
    twins = (differences(hashes[order]) == 0).nonzero()[0]
    return sorted({*order[twins].tolist(), *order[twins + 1].tolist()})


def _matches(day_contents: np.ndarray, day_spacings: Indexes) -> Iterator[tuple[int, int, int]]:
    """Each stretch of wet days that repeats an earlier one: where both start, and its length."""
    openings = _recurring_openings(day_contents, day_spacings)
    if not openings:
        return
    contents, spacings = day_contents.tolist(), day_spacings.tolist()
    seen: dict[tuple[int, ...], int] = {}
    matched_until = 0
    for i in openings:
        if i < matched_until:
            continue
        earlier = seen.setdefault((*contents[i : i + _MATCHED_DAYS], *spacings[i : i + _MATCHED_DAYS - 1]), i)
        length = _MATCHED_DAYS
        if earlier + length > i:
            continue
        while (
            i + length < len(contents)
            and earlier + length < i
            and contents[earlier + length] == contents[i + length]
            and spacings[earlier + length - 1] == spacings[i + length - 1]
        ):
            length += 1
        yield earlier, i, length
        if length > _MATCHED_DAYS:
            matched_until = i + length
