from collections import defaultdict
from typing import Any

import numpy as np

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import LognormalFit
from climo.analysis.models.storms import STAGE_NAME, StormSummary
from climo.analysis.results.storm_rates import StormYear, is_whole, storm_years
from climo.analysis.results.storms import what_it_has
from climo.errors import NotEstimable
from climo.hydrology.excessive import DURATIONS_MIN, RATES_MM_H, UNDERCOUNT_BELOW_MM_H, yearly_minutes
from climo.hydrology.lmoments import Floats
from climo.options import Option, whole_number, year_span
from climo.records.models import Station
from climo.records.models.storms import MAXIMA_FIELDS, ExcessiveStorm
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Row, Table
from climo.reports.shared import holdings
from climo.reports.shared.common import station_column, warn_if_stale, year_ranges
from climo.units import MINUTES_PER_YEAR, format_duration

_TABLE_STEP_MM_H, _TABLE_REACHES_MM_H, _HEADLINE_MM_H = 25, 250, 100
_SERIES = {
    "minutes": "Five-minute",
    "maximized_minutes": "Maximized",
    "observed_minutes": "Observed",
    "lin_minutes": "Lin's lognormal",
}
_RATES = [
    Column("rate_mm_h", "Rate", 0),
    *(Column(name, f"{label} (min)", 1) for name, label in _SERIES.items()),
    Column("percent_of_time", "Five-minute, % of the time", 5),
    Column("undercounted", "Undercounted", show=lambda low: "yes" if low else ""),
    Column("n_years", "Years", shown=False),
]
_YEARS = [
    Column("year", "Year"),
    Column("source", "From"),
    Column("measured_fraction", "Measured", show=lambda share: f"{share:.1%}"),
    Column("storms", "Storms"),
    Column("peak_mm_h", "Highest five-minute rate"),
    Column("used", "Used"),
]
_STORMS = [
    Column("date", "Date", link=lambda row: f"/admin/records/excessivestorm/{row['id']}/change/"),
    *(Column(name, f"{minutes} min") for name, minutes in zip(MAXIMA_FIELDS, DURATIONS_MIN, strict=True)),
    Column("sliding", "F applied"),
    Column("source", "Source"),
]


def _span(text: str) -> tuple[int, int]:
    first, last = year_span(text) if not text.isdecimal() else (int(text), int(text))
    return whole_number(1600, 2200)(str(first)), whole_number(1600, 2200)(str(last))


def _chosen_years(station: Station, every: list[StormYear], request: Request) -> list[StormYear]:
    if not every:
        raise NotEstimable(
            f"{station.code} needs a table of excessive storms, or readings at steps under an hour and a recompute; "
            f"{what_it_has(station)}."
        )
    spans = request["year"] or [(every[0].year, every[-1].year)]
    wanted = sorted({year for first, last in spans for year in range(first, last + 1)})
    known = {one.year: one for one in every}
    if request["count_empty_years"]:
        return [known.get(year) or StormYear(year, [], None, False) for year in wanted]
    if not known.keys() & wanted:
        raise NotEstimable(
            f"{station.code} has no storms or readings for {year_ranges(wanted)}, only for {year_ranges(known)}."
        )
    return [known[year] for year in wanted if year in known]


def _curve(station: Station, years: list[StormYear], used: list[StormYear], lin: LognormalFit | None) -> list[Row]:
    """Minutes a year, or where no year is whole, in the record as it is."""
    yearly = is_whole(used[0].measured)

    def combined(minutes_by_year: list[Floats], measured: list[float]) -> Floats:
        return yearly_minutes(minutes_by_year, measured) if yearly else np.sum(minutes_by_year, axis=0)

    measured = [one.measured for one in used]
    columns = {
        "minutes": combined([one.minutes() for one in used], measured),
        "maximized_minutes": combined([one.minutes(maximized=True) for one in used], measured),
    }
    read = [(one, one.readings["measured"]) for one in years if one.readings]
    if seen := [(one, share) for one, share in read if is_whole(share) or not yearly]:
        observed = [one.observed_minutes() for one, _ in seen]
        columns["observed_minutes"] = combined(observed, [share for _, share in seen])
    highest = max(int(np.count_nonzero(minutes)) for minutes in columns.values())
    reach = max(RATES_MM_H[min(highest, len(RATES_MM_H) - 1)] + _TABLE_STEP_MM_H - 1, _TABLE_REACHES_MM_H)
    if yearly:
        columns["percent_of_time"] = 100 * columns["minutes"] / MINUTES_PER_YEAR
        if lin:
            columns["lin_minutes"] = lin.distribution.minutes_a_year(RATES_MM_H)
    shared = {"station": station.code, "n_years": len(used) if yearly else 0}
    return [
        shared
        | {"rate_mm_h": rate, "undercounted": rate < UNDERCOUNT_BELOW_MM_H}
        | {name: minutes[place] for name, minutes in columns.items()}
        for place, rate in enumerate(RATES_MM_H)
        if rate <= reach
    ]


def _describe(document: Document, code: str, years: list[StormYear], used: list[StormYear], alone: bool) -> None:
    cautions = document.warnings if alone else document.notes
    if not is_whole(used[0].measured):
        days = 365 * sum(one.measured for one in used)
        cautions.append(
            f"{code}: no year is at least 90% measured. The minutes are those of about {days:,.0f} days of readings, "
            "not those of a year."
        )
    elif partial := [one.year for one in years if not is_whole(one.measured)]:
        document.notes.append(f"{code}: left out as more than 10% missing: {year_ranges(partial)}.")
    steps = {storm.step_min or 5 for one in used for storm in one.storms}
    coarsest = max({5, *steps, *(one.readings["step_min"] for one in used if one.readings)})
    if coarsest > 5:
        cautions.append(
            f"{code}: the readings are {format_duration(coarsest)} apart, and were spread evenly. True five-minute "
            "rates reach higher than these."
        )
    if any(not storm.sliding for one in used for storm in one.storms):
        document.notes.append(
            "Maxima read from fixed steps of 5 minutes or more, as all were until 1935, take no factor F, so their "
            "maximized distribution is the same as their five-minute one."
        )
    listed = {one.year for one in years}
    if any(not one.from_readings for one in used) and (gaps := set(range(min(listed), max(listed))) - listed):
        document.notes.append(
            f"{code}: no storms are listed for {year_ranges(gaps)}. If none was excessive then, give "
            "--count-empty-years, or the mean is too high."
        )


def _year_row(code: str, one: StormYear, used: bool) -> Row:
    return {
        "station": code,
        "year": one.year,
        "source": "readings" if one.from_readings else "table",
        "measured_fraction": one.measured if one.from_readings else None,
        "storms": len(one.storms),
        "peak_mm_h": max((storm.max_5_mm * 12 for storm in one.storms), default=None),
        "used": used,
    }


def _chart(curve: list[Row], request: Request) -> Chart:
    shown = [row for row in curve if row["rate_mm_h"] >= _TABLE_STEP_MM_H]
    same = all(row["minutes"] == row["maximized_minutes"] for row in curve)
    drawn = [name for name in _SERIES if name in curve[0] and not (same and name == "maximized_minutes")]
    marks: dict[str, Any] = {"observed_minutes": "points", "lin_minutes": "dashed"}
    layers = [Layer(marks.get(name, "line"), shown, _SERIES[name], y=name) for name in drawn]
    minutes = Axis("minutes", "Minutes a year at or above the rate" if curve[0]["n_years"] else "Minutes", "log")
    title = "Distribution of five-minute rates"
    return plot("storm_rates", title, Axis("rate_mm_h", "Rain rate"), minutes, layers, request.units, table="curve")


def build(request: Request) -> Document:
    stations = request.stations_having(ExcessiveStorm.objects, StormSummary.objects.filter(step_min__lt=60))
    if not stations:
        raise NotEstimable(
            "This needs a table of excessive storms, or readings at steps under an hour and a recompute."
        )
    document, ids = request.document("Five-minute rates in storms", stations), [station.pk for station in stations]
    rate_years = dict(StormSummary.objects.filter(station__in=ids).values_list("station", "rate_years"))
    lins = LognormalFit.objects.filter(station__in=ids, duration_min__range=(5, 30), reason="")
    fits = {fit.station_id: fit for fit in lins.order_by("-duration_min")}
    warn_if_stale(document, stations, stale_stations(ids, STAGE_NAME) | stale_stations(list(fits), "rain rates"))
    stored = defaultdict(list)
    for storm in ExcessiveStorm.objects.filter(station__in=ids):
        stored[storm.station_id].append(storm)
    curve: list[Row] = []
    year_rows: list[Row] = []
    storm_rows: list[Row] = []
    for station in stations:
        try:
            years = _chosen_years(station, storm_years(stored[station.pk], rate_years.get(station.pk, {})), request)
        except NotEstimable as reason:
            if len(stations) == 1:
                raise
            document.notes.append(str(reason))
            continue
        used = [one for one in years if is_whole(one.measured)] or years
        curve += _curve(station, years, used, fits.get(station.pk))
        if (lin := fits.get(station.pk)) and lin.duration_min > 5:
            shortest = format_duration(lin.duration_min)
            document.notes.append(f"{station.code}: Lin's distribution is of {shortest} rates, the shortest it has.")
        _describe(document, station.code, years, used, alone=len(stations) == 1)
        year_rows += [_year_row(station.code, one, one in used) for one in years]
        storm_rows += [
            vars(storm) | {"station": station.code, "date": storm.day, "sliding": storm.sliding}
            for one in used
            for storm in one.storms
        ]
    if len(stations) == 1:
        _add_headline(document, curve, [row["year"] for row in year_rows if row["used"]], len(storm_rows))
        document.add(_chart(curve, request))
    station_id, units = station_column(stations), request.units
    caption = (
        f"Below {units.rate(UNDERCOUNT_BELOW_MM_H)} the tables undercount, since storms that are not excessive also "
        "reach such rates."
    )
    rows = [row for row in curve if row["rate_mm_h"] % _TABLE_STEP_MM_H == 0]
    document.add(
        Table("exceedance", "Minutes at or above a rate", [station_id, *_RATES], rows, caption),
        Table("years", "Years", [station_id, *_YEARS], year_rows, audience="detail"),
        Table("storms", "Excessive storms", [station_id, *_STORMS], storm_rows, audience="data"),
        Table("curve", "The distributions in finer steps", [station_id, *_RATES], curve, audience="data"),
    )
    document.notes[:0] = [
        "Chen's (1976) method: each storm's maxima are multiplied by a factor F, differenced, and cut into five-minute "
        "rates. The maximized distribution leaves F out, and lies nearer to that of one-minute rates.",
        "Minutes are a mean over the years used. A year of readings counts for the share of it that was measured.",
    ]
    return document


def _add_headline(document: Document, curve: list[Row], years: list[int], storms: int) -> None:
    row = curve[RATES_MM_H.index(_HEADLINE_MM_H)]
    document.findings.append(
        f"From {storms:,} excessive storm{'s' * (storms != 1)} in {year_ranges(years)}: the five-minute rate is "
        f"{document.units.rate(_HEADLINE_MM_H)} or more for {row['minutes']:.3g} minutes"
        f"{' a year' * bool(row['n_years'])} ({row['maximized_minutes']:.3g} maximized)."
    )


REPORT = Report(
    "storm-rates",
    "Five-minute rates in storms",
    "The minutes a year above a high five-minute rate, from tables of excessive storms or from fine readings.",
    Task.RATES,
    build,
    (
        Option("year", "Years", "Such as 1972, or 1970-1979. Leave out for the mean of all.", _span, many=True),
        Option(
            "count_empty_years",
            "Count years with no storm listed",
            "Take them as years without an excessive storm, not as gaps in the table.",
            switch=True,
        ),
    ),
    example="--station MIAMI --year 1972",
    offered_for=(holdings.EXCESSIVE_STORMS, holdings.SUBHOURLY_READINGS),
)
