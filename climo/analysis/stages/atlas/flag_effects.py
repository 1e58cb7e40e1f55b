"""Works out how far the opposite treatment of each flag would move its station's depths in the atlas."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q

from climo.analysis.models.checks import Flag
from climo.db.bulk import update_rows
from climo.hydrology.atlas import Atlas, AtlasStation, Estimate, Maxima
from climo.hydrology.atlas_records import StationSummary, summarise
from climo.hydrology.checks.effects import RETURN_PERIOD_YR, Effect
from climo.hydrology.fixed_steps import sliding_factor
from climo.hydrology.frequency import FEWEST_YEARS
from climo.records.models import AnnualMaximum, RecordSource

_FIELDS = ("duration_min", "recorded_mm", "checked_mm", "effect_percent")
_NO_EFFECT = (None, None, None, 0.0)


def flags_to_assess(station_ids: Collection[int]) -> dict[int, list[Flag]]:
    """By station, the flags that change a maximum, and those that did when they were last assessed."""
    flags = defaultdict(list)
    for flag in Flag.objects.filter(station__in=station_ids).exclude(reversal=[], duration_min=None):
        flags[flag.station_id].append(flag)
    return flags


class FlaggedStation(NamedTuple):
    flags: list[Flag]
    station: AtlasStation
    neighbours: list[StationSummary]
    estimate: Estimate | None
    """As it stands."""


def store_effects(stations: Sequence[FlaggedStation], settings: Any) -> None:
    overruled = _overruled([int(one.station.id) for one in stations if any(flag.gauge_id for flag in one.flags)])
    effects = (pair for one in stations for pair in _effects(one, overruled[int(one.station.id)], settings))
    update_rows(Flag, _FIELDS, {flag.pk: values for flag, values in effects if values != attrgetter(*_FIELDS)(flag)})


def _effects(flagged: FlaggedStation, overruled: set[tuple[int, int]], settings: Any) -> Iterator[tuple[Flag, tuple]]:
    """Each flag with its `_FIELDS`. A station with too few years for a fit is assessed from fewer."""
    flags, station, neighbours, estimate = flagged
    min_years, standing = settings["min_years"], _depths_of(estimate)
    if not standing:
        min_years = FEWEST_YEARS
        standing = _depths(station, neighbours, min_years)
    for flag in flags:
        reversal = [one for one in flag.reversal if not flag.gauge_id or _cell(one) not in overruled]
        other = _depths(_reversed(station, reversal, settings["factors"]), neighbours, min_years) if reversal else {}
        recorded, checked = (other, standing) if flag.in_force else (standing, other)
        effects = [Effect(minutes, recorded[minutes], checked[minutes]) for minutes in standing if minutes in other]
        largest = max(effects, key=lambda effect: abs(effect.percent), default=None)
        yield flag, (*largest, abs(largest.percent)) if largest and abs(largest.percent) > 1e-9 else _NO_EFFECT


def _depths(station: AtlasStation, neighbours: list[StationSummary], min_years: int) -> dict[int, float]:
    """The station's 100-year depth, by duration."""
    stations = sorted([*summarise([station]), *neighbours], key=lambda one: int(one.id))
    return _depths_of(Atlas(stations, min_years).at_stations([[one.id for one in stations].index(station.id)])[0])


def _depths_of(estimate: Estimate | None) -> dict[int, float]:
    if estimate is None:
        return {}
    table = estimate.table.at_return_periods([RETURN_PERIOD_YR])
    return dict(zip(table.durations_min, table.depth_mm[:, 0].tolist(), strict=True))


def _cell(change: dict[str, Any]) -> tuple[int, int]:
    return change["duration_min"], change["year"]


def _overruled(station_ids: list[int]) -> dict[int, set[tuple[int, int]]]:
    """The durations and years in which the readings have no say: a maximum was entered, or a person rejected it."""
    entered = Q(accepted=True) & ~Q(source=RecordSource.DERIVED)
    rejected = Q(source=RecordSource.DERIVED, accepted=False, decided_by_person=True)
    maxima = AnnualMaximum.objects.filter(entered | rejected, station__in=station_ids).order_by()
    cells = defaultdict(set)
    for station, minutes, year in maxima.values_list("station", "duration_min", "year"):
        cells[station].add((minutes, year))
    return cells


def _reversed(station: AtlasStation, reversal: Sequence[dict[str, Any]], factors: dict[int, float]) -> AtlasStation:
    """The station with the maxima that a flag's opposite treatment would give."""
    by_duration = defaultdict(list)
    for change in reversal:
        by_duration[change["duration_min"]].append(change)
    maxima = dict(station.maxima)
    for minutes, changes in by_duration.items():
        years = {year: rest for year, *rest in np.array(maxima.get(minutes, ((), (), ()))).T.tolist()}
        for change in changes:
            years.pop(change["year"], None)
            if change["depth_mm"] is not None:
                # A change that names a step has its depth as observed.
                factor = sliding_factor(minutes, change.get("step_min"), factors)
                years[change["year"]] = [change["depth_mm"] * factor, change["exposure"]]
        rows = [(year, *rest) for year, rest in sorted(years.items())]
        maxima[minutes] = Maxima(*np.reshape(rows, (-1, 3)).T)
    return station._replace(maxima=maxima)
