"""The patterns of the report `design-storm`: what each needs, and the storm that it makes of a depth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.storms import STAGE_NAME, StormSummary
from climo.analysis.results.storms import StationPool, load_events, load_pool
from climo.errors import NotEstimable
from climo.hydrology import hyetographs, peak_timing, standard_storms
from climo.hydrology.annual_storms import DURATIONS_H
from climo.hydrology.interduration import CLASSES
from climo.hydrology.lmoments import Floats
from climo.hydrology.nrcs_tables import NRCS_STEP_MIN, NRCS_TITLES
from climo.options import BadOption
from climo.records.models import Station
from climo.records.models.storms import StormPattern
from climo.records.stations import named_stations
from climo.reports.declaration import Request
from climo.reports.document import Document, Row
from climo.reports.kinds.design_storm import dss, recipes
from climo.reports.kinds.design_storm.basis import Basis
from climo.reports.shared.common import listed, warn_if_stale
from climo.units import MINUTES_PER_DAY, format_duration

MOST_STEPS = 4320
DEFAULT_PROBABILITY = 0.5
_HEGGEN_COARSEST_MIN = 15
_USUAL_STEPS_MIN = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


@dataclass
class Storm:
    step_min: int
    steps_mm: Floats
    description: str
    nested: bool = False
    """Whether it is meant to hold each shorter duration's depth."""
    facts: Row = field(default_factory=dict)
    concurrent: list[Row] = field(default_factory=list)
    recipe: recipes.Recipe = field(default_factory=dict)


class Patterns:
    """Makes storms of one duration and return period. Those of a set share `pools`, so that a pool is read once."""

    def __init__(self, request: Request, document: Document, pools: dict[Any, StationPool] | None = None) -> None:
        self.request, self.document, self.duration_min = request, document, request["duration"]
        self._pools = {} if pools is None else pools

    def storm(self, basis: Basis) -> Storm:
        return PATTERNS[self.request["pattern"]](self, basis)

    def _made(self, basis: Basis, step_min: int, description: str, **choices: Any) -> Storm:
        pattern = self.request["pattern"]
        recipe = {"pattern": pattern, "duration_min": self.duration_min, "step_min": step_min, **choices}
        steps = recipes.steps_mm(recipe, basis.depth_mm, basis.curve)
        return Storm(step_min, steps, description, nested=pattern in NESTED, recipe=recipe)

    def _given(self, name: str, default: float) -> float:
        return default if self.request[name] is None else self.request[name]

    def _checked_step(self, step_min: int) -> int:
        if self.duration_min % step_min:
            raise BadOption("step", f"it must divide the duration, {format_duration(self.duration_min)}.")
        if self.duration_min // step_min > MOST_STEPS:
            raise BadOption("step", f"a storm has at most {MOST_STEPS:,} steps; give a longer one.")
        return step_min

    def _nested_step(self, basis: Basis) -> int:
        """The step of a pattern built from the depth curve. It is no shorter than the shortest known duration."""
        remedy = "Type in depths of shorter durations with --curve, or use a fixed curve, such as --pattern huff."
        if basis.curve is None:
            raise NotEstimable(f"This pattern needs the depths of shorter durations. {basis.no_curve} {remedy}")
        shortest = basis.curve.durations_min[0]
        finest = max(shortest, -(-self.duration_min // MOST_STEPS))
        fitting = [
            one
            for one in (*_USUAL_STEPS_MIN, *range(finest, self.duration_min // 2 + 1))
            if self.duration_min % one == 0
        ]
        step_min = self.request["step"] or next((one for one in fitting if finest <= one < self.duration_min), 0)
        if step_min < shortest:
            needed = (
                f"for {format_duration(step_min)}"
                if step_min
                else f"for a part of {format_duration(self.duration_min)}"
            )
            raise NotEstimable(
                f"This pattern needs a depth {needed}, and the shortest known is for {format_duration(shortest)}. "
                f"{remedy}"
            )
        return self._checked_step(step_min)

    def _step_dividing(self, minutes: int) -> int:
        """The step asked for, or else the longest usual one that divides both this time and the duration."""
        fitting = (step for step in reversed(dss.INTERVALS) if minutes % step == 0 == self.duration_min % step)
        return self._checked_step(self.request["step"] or next(fitting))

    def alternating_block(self, basis: Basis) -> Storm:
        return self._made(basis, self._nested_step(basis), "Alternating blocks, with the peak in the middle.")

    def chicago(self, basis: Basis) -> Storm:
        position = self._given("peak_position", hyetographs.CHICAGO_PEAK_POSITION)
        description = f"The Chicago storm of Keifer and Chu, with the peak at {position:g} of each duration."
        return self._made(basis, self._nested_step(basis), description, peak_position=position)

    def euler_ii(self, basis: Basis) -> Storm:
        description = "Euler type II, with the peak at the end of the first third."
        return self._made(basis, self._nested_step(basis), description)

    def nrcs(self, basis: Basis) -> Storm:
        title = NRCS_TITLES[self.request["pattern"]]
        if self.duration_min > MINUTES_PER_DAY:
            raise BadOption("duration", f"the {title} curve lasts 24 h. For a longer storm choose another pattern.")
        if self.duration_min < MINUTES_PER_DAY:
            self.document.warnings.append(
                f"The {title} curve is published for 24 h. A shorter storm follows the wettest part of it, scaled to "
                "the design depth of that duration. Check that the reviewing authority accepts this."
            )
        return self._made(basis, self._step_dividing(NRCS_STEP_MIN), f"The pattern is the {title} curve.")

    def huff(self, basis: Basis) -> Storm:
        quartile = self.request["quartile"] or standard_storms.huff_quartile(self.duration_min)
        if quartile not in standard_storms.HUFF_PERCENT:
            raise BadOption("quartile", "Huff's curves are first, second, third and fourth.")
        stretch_min = self.duration_min // 20 if self.duration_min % 20 == 0 else 1
        description = f"The pattern is Huff's median {quartile}-quartile curve for a point in Illinois."
        return self._made(basis, self._step_dividing(stretch_min), description, quartile=quartile)

    def heggen(self, basis: Basis) -> Storm:
        step_min = self._nested_step(basis)
        if step_min > _HEGGEN_COARSEST_MIN:
            raise NotEstimable(
                f"Heggen's pattern needs steps, and so depths, of {_HEGGEN_COARSEST_MIN} minutes or less, and these "
                f"are of {format_duration(step_min)}. Type in shorter ones with --curve, or choose another pattern."
            )
        minutes, share, source = self._peak_timing(basis)
        wanted = self._given("share_before", share)
        storm = self._made(basis, step_min, "", time_to_peak_min=minutes, share_before=wanted)
        peak = int(minutes // step_min) * step_min
        reached = float(storm.steps_mm[: max(peak // step_min - 1, 0)].sum() / storm.steps_mm.sum())
        description = (
            f"Heggen's pattern: the peak is at minutes {peak} to {peak + step_min} ({source}), and {reached:.1%} of "
            f"the depth falls before minute {max(peak - step_min, 0)}"
        )
        description += "." if abs(reached - wanted) < 0.0005 else f", the nearest that can be had to {wanted:.1%}."
        storm.description, storm.facts = description, {"time_to_peak_min": minutes, "share_before": reached}
        return storm

    def _peak_timing(self, basis: Basis) -> tuple[float, float, str]:
        """The time to peak in minutes, the share of the rain before the peak 15 minutes, and their source."""
        given = self.request["time_to_peak"] or "heggen"
        if given != "local":
            self.request.note_unused(["pool"], "an early peak uses this only with --time-to-peak local.")
        if given == "heggen":
            return peak_timing.PUBLISHED_TIME_TO_PEAK_MIN, peak_timing.PUBLISHED_SHARE_BEFORE, "his, for Albuquerque"
        if given != "local":
            return float(given), peak_timing.PUBLISHED_SHARE_BEFORE, "as typed in"
        gauged = [basis.station] if basis.station and basis.station.pk else []
        stations = named_stations(self.request["pool"]) if self.request["pool"] else gauged
        if not stations:
            raise BadOption("time_to_peak", "a local one needs --station or --pool.")
        warn_if_stale(self.document, stations, stale_stations([station.pk for station in stations], "readings"))
        every = [load_events(station) for station in stations]
        sample = np.concatenate([one.sample(names=(*peak_timing.VARIABLES, "share_before_peak_15")) for one in every])
        assert basis.curve
        peak_min = min(max(5, basis.curve.durations_min[0], *(one.step_min for one in every)), self.duration_min)
        design = basis.depth_mm, self.duration_min / 60, float(basis.depths_mm([peak_min])[0]) * 60 / peak_min
        found = peak_timing.recommend(sample[:, :-1], design)
        source = f"from {len(sample):,} major events at {listed(station.code for station in stations)}: {found.basis}"
        return 60 * found.time_to_peak_h, float(sample[:, -1].mean()), source

    @cached_property
    def _pool(self) -> StationPool:
        named = self.request["pool"]
        if named in self._pools:
            return self._pools[named]
        stations = (
            named_stations(named)
            if named
            else list(Station.objects.filter(pk__in=StormSummary.objects.values("station")))
        )
        warn_if_stale(self.document, stations, stale_stations([station.pk for station in stations], STAGE_NAME))
        found = self._pools[named] = load_pool(stations)
        if named:
            self.document.notes += [f"{code} is not in the pool. {reason}" for code, reason in found.reasons.items()]
        return found

    def _from_pool(
        self, storm_h: int, others: list[int], probability: float
    ) -> tuple[dict[int, float], dict[int, int]]:
        if not self.request["return_period"]:
            raise BadOption("return_period", "this is needed to choose the class of storms in the pool.")
        try:
            pool = self._pool.require()
        except NotEstimable as reason:
            raise NotEstimable(f"{reason} Or type in --ratios and --hours.") from None
        classes = pool.classes_for_design(storm_h, self.request["return_period"])
        names = " and ".join(CLASSES[number] for number in reversed(classes))
        self.document.notes.append(
            f"The pool has {pool.in_classes(storm_h, classes).sum():,} storms of {storm_h} h in class {names}, from "
            f"{listed(station.code for station in self._pool.used)}. Use --pool to keep to stations of a like climate."
            + " The design storm's own class has too few, so its neighbours are joined to it."
            * (len(classes) > 1)
        )
        ratios = {other: float(pool.ratio_curve(storm_h, other, classes, probability)) for other in others}
        hours = {other: pool.timing(storm_h, other, classes).most_likely_hour(max(storm_h, other)) for other in others}
        nested = hyetographs.nearest_nested_hours(storm_h, hours)
        if moved := [f"{other} h" for other in others if nested[other] != hours[other]]:
            self.document.notes.append(f"Moved from the most likely hour so that the durations nest: {listed(moved)}.")
        return ratios, nested

    def frederick(self, basis: Basis) -> Storm:
        storm_h = self.duration_min // 60
        if self.duration_min / 60 not in DURATIONS_H:
            raise BadOption("duration", "Frederick's storms last 1h, 2h, 3h, 6h, 12h or 24h.")
        ratios, hours = dict(self.request["ratios"] or ()), dict(self.request["hours"] or ())
        span_h = self.request["span"] or max(storm_h, *(ratios or DURATIONS_H))
        if span_h < storm_h or (ratios and span_h not in {storm_h, *ratios}):
            raise BadOption("span", "it must be the storm's duration, or a longer one that has a ratio.")
        others = [other for other in sorted(ratios or DURATIONS_H) if other != storm_h and other <= span_h]
        probability = self._given("probability", DEFAULT_PROBABILITY)
        if not ratios or set(others) - set(hours):
            pooled_ratios, pooled_hours = self._from_pool(storm_h, others, probability)
            ratios, hours = ratios or pooled_ratios, pooled_hours | hours
            alone = len(self.request.stations) == 1 or (basis.station and not basis.station.pk)
            if alone and not self.request["pool"] and basis.station not in self._pool.used:
                self.document.warnings.append(
                    "This site has no annual storms of its own, so the pattern rests on other stations' alone. "
                    "Check that they share its climate, and name them with --pool."
                )
        ratios, hours = {other: ratios[other] for other in others}, {other: hours[other] for other in others}
        depths = hyetographs.concurrent_depths(storm_h, basis.depth_mm, ratios)
        step_min = self.request["step"] or 60
        if 60 % step_min:
            raise BadOption("step", "Frederick's curve is hourly, so the step must divide an hour.")
        storm = self._made(basis, step_min, "", ratios=list(ratios.items()), hours=list(hours.items()))
        heaviest = {length: hyetographs.heaviest_depth(storm.steps_mm, length * 60 // step_min) for length in depths}
        if over := [f"{length} h" for length, depth in depths.items() if heaviest[length] > 1.01 * depth]:
            self.document.warnings.append(
                f"With these ratios and hours, another part of the curve holds more than the depth for {listed(over)}."
            )
        description = "Frederick's mass curve"
        if span_h > storm_h:
            description += (
                f", which sets the storm in a {span_h} h rainfall of {self.document.units.depth(depths[span_h])}"
            )
        storm.description = f"{description}." + " Rain is even within each hour." * (step_min < 60)
        storm.concurrent = [
            {"duration_min": 60 * length, "ratio": ratios.get(length), "depth_mm": depth, "hour": hours.get(length)}
            for length, depth in depths.items()
        ]
        period = self.request["return_period"]
        if period and (self.request["probability"] is not None or not self.request["ratios"]):
            storm.facts = {
                "probability": probability,
                "combined_probability": probability / period,
                "both_exceeded_probability": (1 - probability) / period,
            }
            storm.description += (
                f" Each concurrent rainfall is at most this deep with probability {probability:g}. His combined "
                f"probability, of such a storm with no more than that rainfall, is {probability / period:.3g} a year; "
                f"that of one with more is {(1 - probability) / period:.3g}."
            )
        return storm

    @cached_property
    def _published(self) -> StormPattern:
        stored = sorted(set(StormPattern.objects.values_list("name", "duration_min")))
        if not stored:
            raise NotEstimable("No Atlas 14 temporal distribution is imported. Import the region's file first.")
        wanted = " ".join((self.request["pattern_name"] or "").lower().split())
        names = [name for name, minutes in stored if minutes == self.duration_min and wanted in name.lower()]
        names = [name for name in names if name.lower() == wanted] or names
        if len(names) != 1:
            have = listed(f"{name} ({format_duration(minutes)})" for name, minutes in stored)
            cause = (
                "several patterns fit; give a part of one's name"
                if names
                else f"no pattern for {format_duration(self.duration_min)} fits"
            )
            raise BadOption("pattern_name" if names or wanted else "duration", f"{cause}. Imported: {have}.")
        curves = StormPattern.objects.filter(name=names[0], duration_min=self.duration_min)
        quartile, percent = self.request["quartile"] or "all", self.request["occurrence"] or 50
        if found := curves.filter(quartile=quartile, occurrence_percent=percent).first():
            return found
        if percents := curves.filter(quartile=quartile).values_list("occurrence_percent", flat=True):
            raise BadOption("occurrence", f"the pattern has curves for {', '.join(map(str, percents))}%.")
        raise BadOption("quartile", f"the pattern has no curves for '{quartile}'.")

    def atlas14(self, basis: Basis) -> Storm:
        pattern = self._published
        own_min = self.duration_min / (len(pattern.time_percent) - 1)
        usual = next((one for one in reversed(_USUAL_STEPS_MIN) if one <= own_min and self.duration_min % one == 0), 1)
        step_min = self._checked_step(self.request["step"] or usual)
        self.document.notes.append(
            "An Atlas 14 curve is a smoothed percentile of many storms, so its peak is far weaker than the design "
            "depth of a short duration. It suits volumes, not the peak flow of a small catchment."
        )
        curve = {"time_percent": list(pattern.time_percent), "depth_percent": list(pattern.depth_percent)}
        return self._made(basis, step_min, f"The pattern is {pattern}.", **curve)


PATTERNS: dict[str, Callable[[Patterns, Basis], Storm]] = {
    "alternating-block": Patterns.alternating_block,
    "chicago": Patterns.chicago,
    "heggen": Patterns.heggen,
    "frederick": Patterns.frederick,
    "atlas14": Patterns.atlas14,
    **dict.fromkeys(NRCS_TITLES, Patterns.nrcs),
    "huff": Patterns.huff,
    "euler-ii": Patterns.euler_ii,
}
STANDARD_CURVES = (*NRCS_TITLES, "huff")
"""The published curves that take no account of the site."""
NESTED = ("alternating-block", "chicago", "heggen", "euler-ii")
"""The patterns that are built from the site's own depths of shorter durations."""
