"""Monthly totals and wet days, and the long-term means made from them. Depths are mm."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache, reduce
from itertools import starmap
from operator import attrgetter

import numpy as np

from climo.errors import NotEstimable
from climo.hydrology.series import UM_PER_MM, Series, State
from climo.hydrology.tallies import Days, Floats, Indexes, Mask, WetReadings, covered, month_edges, runs, year_starts
from climo.units import MINUTES_PER_DAY

WET_DAY_MM = 0.254
_NEARLY_COMPLETE, _HALF_COMPLETE = 0.9, 0.5


@dataclass(frozen=True)
class Month:
    year: int
    month: int
    days: int
    total_mm: float
    """All unflagged rain as recorded, accumulations included."""
    wet_days: int
    coverage: float
    """The share of the month whose rain is in the total."""
    known_days: int
    """Days known to be wet, or seen for at least half their length."""
    hidden_wet_days: float
    """An estimate of the further wet days inside totals of several days."""

    def counted_in(self, first_month: int) -> int:
        """The year it belongs to when years start in `first_month` and are named after their end."""
        return self.year + (1 < first_month <= self.month)


MONTH_ROW = np.dtype([(field.name, field.type) for field in fields(Month)])
"""A `Month` in an array."""


def years_of(months: np.ndarray, first_month: int) -> Indexes:
    """`Month.counted_in` for an array of months."""
    return months["year"] + (months["month"] >= first_month) * (first_month > 1)


@dataclass(frozen=True)
class Normals:
    annual_total_mm: float
    wet_days: float
    first_year: int
    last_year: int
    years_of_data: float
    monthly_mm: tuple[float, ...]

    @property
    def index_mm(self) -> float:
        """The precipitation index: mean yearly total over mean wet days (Lenhard and Sissenwine 1973)."""
        return self.annual_total_mm / self.wet_days if self.wet_days else 0.0


def monthly_totals(gauges: Sequence[Series], wet_day_mm: float = WET_DAY_MM) -> list[Month]:
    """Every month from a station's first reading to its last.

    In each calendar year the most complete gauge is used, and the others only for times that it does not cover.

    >>> [month] = monthly_totals([Series.from_mm("2021-04-01", 1440, [5, 0.1, float("nan")] + [0] * 27)])
    >>> month.total_mm, month.wet_days, round(month.coverage, 3)
    (5.1, 1, 0.967)
    """
    return list(starmap(Month, month_table(gauges, wet_day_mm).tolist()))


def month_table(gauges: Sequence[Series], wet_day_mm: float = WET_DAY_MM) -> np.ndarray:
    """`monthly_totals` as an array of `MONTH_ROW`."""
    gauges = without_overlap([series for series in gauges if len(series)])
    if not gauges:
        return np.empty(0, MONTH_ROW)
    first_day, edges, table = _blank_months(
        min(series.start for series in gauges).astype("datetime64[M]"),
        max(series.end - series.step for series in gauges).astype("datetime64[M]"),
    )
    days = [Days.of(series).aligned(first_day, int(edges[-1])) for series in gauges]
    depth_mm = reduce(np.add, [each.depth_mm for each in days]).round(3)
    coverage = np.minimum(reduce(np.add, [each.coverage for each in days]), 1)
    wet = (depth_mm >= round(wet_day_mm, 3)) & (depth_mm > 0)
    hidden = np.zeros(len(wet))
    for series in gauges:
        if series.state.max() == State.ACCUMULATED.value and wet.any():
            _add_hidden_wet_days(hidden, series, first_day, float(depth_mm[wet].mean()))
    table, starts = table.copy(), edges[:-1]
    table["total_mm"] = np.add.reduceat(depth_mm, starts).round(3)
    table["wet_days"] = np.add.reduceat(wet, starts, dtype=int)
    table["coverage"] = (np.add.reduceat(coverage, starts) / table["days"]).round(9)
    table["known_days"] = np.add.reduceat(wet | (coverage >= 0.5), starts, dtype=int)
    table["hidden_wet_days"] = np.add.reduceat(hidden, starts)
    return table


@lru_cache(maxsize=64)
def _blank_months(first: np.datetime64, last: np.datetime64) -> tuple[np.datetime64, Indexes, np.ndarray]:
    """The months' first day, the days from it to each one's start and to their end, and their rows without rain."""
    first_day, numbers = first.astype("datetime64[D]"), np.arange(first, last + 1).astype(np.int64)
    edges = month_edges(first, len(numbers))
    table = np.zeros(len(numbers), MONTH_ROW)
    table["year"], table["month"], table["days"] = numbers // 12 + 1970, numbers % 12 + 1, np.diff(edges)
    return first_day, edges, table


def _add_hidden_wet_days(hidden: Floats, series: Series, first_day: np.datetime64, mean_wet_day_mm: float) -> None:
    wet = WetReadings.of(series)
    span_days = (wet.last - wet.first + 1) * series.step_min / MINUTES_PER_DAY
    long = span_days > 1
    day = ((series.start + wet.last[long] * series.step).astype("datetime64[D]") - first_day).astype(np.int64)
    np.add.at(hidden, day, np.clip(wet.depth_um[long] / UM_PER_MM / mean_wet_day_mm, 1, span_days[long]) - 1)


def without_overlap(gauges: Sequence[Series]) -> list[Series]:
    """The same gauges, flagged wherever a more complete one covers the time, so that their rain may be added.

    A daily reading covers the time between its hours of observation, where those are known.
    """
    if len(gauges) < 2:
        return list(gauges)
    known = [covered(series) for series in gauges]
    _, limits = year_starts(min(each.start for each in gauges), max(each.end for each in gauges), 1)
    shadowed = [np.zeros(len(series), dtype=bool) for series in gauges]
    taken: list[tuple[int, tuple[np.datetime64, np.datetime64]]] = []
    reach_back = np.timedelta64(1 if any(series.offsets for series in gauges) else 0, "D")
    for start, end in zip(limits[:-1], limits[1:], strict=True):
        parts = [slice(max(series.index_of(start), 0), max(series.index_of(end), 0)) for series in gauges]
        minutes = [int(mask[part].sum()) * each.step_min for mask, part, each in zip(known, parts, gauges, strict=True)]
        taken = [(i, span) for i, span in taken if span[1] > start - reach_back] if reach_back else []
        for i in sorted(np.flatnonzero(minutes).tolist(), key=lambda i: (-minutes[i], gauges[i].step_min)):
            series = gauges[i]
            for part, origin in series.as_observed(parts[i]):
                _mark(shadowed[i][part], origin, series.step, [span for other, span in taken if other != i])
                starts, stops = runs(known[i][part] & ~shadowed[i][part])
                spans = zip(origin + starts * series.step, origin + stops * series.step, strict=True)
                taken += [(i, span) for span in spans]
    for series, mask in zip(gauges, shadowed, strict=True):
        # A total that overlaps another gauge anywhere is dropped whole.
        wet = WetReadings.of(series)
        for first, last in zip(wet.first[wet.first < wet.last], wet.last[wet.first < wet.last], strict=True):
            mask[last] |= mask[first:last].any()
    return [replace(series, flagged=series.flagged | mask) for series, mask in zip(gauges, shadowed, strict=True)]


def _mark(
    mask: Mask, origin: np.datetime64, step: np.timedelta64, spans: list[tuple[np.datetime64, np.datetime64]]
) -> None:
    for start, end in spans:
        mask[max((start - origin) // step, 0) : max(-((origin - end) // step), 0)] = True


def normals(months: Sequence[Month], period: tuple[int, int] | None = None, first_month: int = 1) -> Normals:
    """Mean yearly total and wet days, as the sum of twelve monthly means, so that gaps lower neither.

    Each calendar month's mean is the rain of its nearly complete (90%) months over the share of them that was seen.
    Where it has none, half-complete months serve.

    >>> year = Series.from_mm("2021-01-01", 1440, [2.0] * 365 + [float("nan")] * 20 + [2.0] * 11)
    >>> result = normals(monthly_totals([year]))
    >>> result.annual_total_mm, result.wet_days, result.index_mm
    (730.0, 365.0, 2.0)
    """
    return normals_of_table(as_table(months), period, first_month)


def as_table(months: Sequence[Month]) -> np.ndarray:
    return np.array(list(map(attrgetter(*(field.name for field in fields(Month))), months)), MONTH_ROW)


def normals_of_table(months: np.ndarray, period: tuple[int, int] | None, first_month: int) -> Normals:
    """`normals` for an array that has the fields of `MONTH_ROW`."""
    if period:
        years = years_of(months, first_month)
        months = months[(period[0] <= years) & (years <= period[1])]
    nearly_complete = months["coverage"] >= _NEARLY_COMPLETE
    has_none = np.bincount(months["month"][nearly_complete], minlength=13) == 0
    used = months[nearly_complete | (has_none[months["month"]] & (months["coverage"] >= _HALF_COMPLETE))]

    def sums(values: np.ndarray) -> list[float]:
        return np.bincount(used["month"] - 1, values, 12).tolist()

    if not all(covered_months := sums(used["coverage"])):
        where = f" in {period[0]}-{period[1]}" if period else ""
        raise NotEstimable(f"A yearly mean needs readings from each of the twelve months{where}.")
    monthly_mm = [total / share for total, share in zip(sums(used["total_mm"]), covered_months, strict=True)]
    wet_and_seen = zip(
        sums(used["wet_days"] + used["hidden_wet_days"]), sums(used["known_days"] / used["days"]), strict=True
    )
    wet_days = sum(wet / seen if seen else 0.0 for wet, seen in wet_and_seen)
    years = years_of(used, first_month)
    return Normals(sum(monthly_mm), wet_days, int(years.min()), int(years.max()), len(used) / 12, tuple(monthly_mm))
