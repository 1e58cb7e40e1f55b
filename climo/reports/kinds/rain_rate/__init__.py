from collections import defaultdict
from dataclasses import replace

import numpy as np

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import LognormalFit
from climo.analysis.rain_rate import curve_points, fit_duration, fit_durations
from climo.analysis.settings import min_years
from climo.db.fields import filled
from climo.options import Option, number
from climo.records.maxima import Sample, accepted_samples
from climo.records.models import Station
from climo.records.models.gauges import Gauge
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Pivot, Row, Table, Units
from climo.reports.kinds.rain_rate.observed_rates import (
    MOST_STATIONS,
    OBSERVED_COLUMNS,
    observed_at,
    observed_layer,
    observed_rows,
)
from climo.reports.shared import holdings
from climo.reports.shared.common import STALE, by_duration, durations_option, station_column, warn_if_stale, year_ranges
from climo.units import MINUTES_PER_YEAR, format_duration

PERCENTS = (1, 0.5, 0.3, 0.1, 0.05, 0.03, 0.01, 0.005, 0.003, 0.001, 0.0003, 0.0001)
RATES_MM_H = (1, 2, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 125, 150, 175, 200, 250)
INTEGRATION = Column("duration_min", "Integration time", show=format_duration)
_PERCENT = Column(
    "percent_of_time", "Share of the time", show=lambda share: f"{share:.6f}".rstrip("0").rstrip(".") + "%"
)
_USUAL_LONGEST_MIN = 60
_ROOT = [
    Column("alpha", "Alpha", 4),
    Column("u", "U", 4),
    Column("p0", "P0", 6),
    Column("median_mm_h", "Rm", 3),
    Column("sigma", "S", 4),
]


def _fits(request: Request, stations: list[Station]) -> dict[int, list[LognormalFit]]:
    """The stored fits, or for a yearly total that the user gives, new ones."""
    ids, total = [station.pk for station in stations], request["annual_rain_mm"]
    if total:
        samples, curves = accepted_samples(ids), curve_points(ids)
        return {key: fit_durations(samples.get(key, {}), curves.get(key, []), total, min_years()) for key in ids}
    found = defaultdict(list)
    for fit in LognormalFit.objects.filter(station__in=ids).order_by("duration_min"):
        found[fit.station_id].append(fit)
    return found


def build(request: Request) -> Document:
    stations = request.stations_having(LognormalFit.objects, Gauge.objects.filter(step_min__lt=60, in_use=True))
    document = request.document("Rain-rate distribution", stations)
    # Fits for a given total are made afresh, but from maxima that may still await a recompute.
    stage = "readings" if request["annual_rain_mm"] else "rain rates"
    stale = stale_stations([station.pk for station in stations], stage)
    warn_if_stale(document, stations, stale)
    every, solved = _fits(request, stations), []
    remarks = document.findings if len(stations) == 1 else document.notes
    for station in stations:
        fits = _wanted(every[station.pk], request["duration"])
        solved += [(station, fit) for fit in fits if not fit.reason]
        reasons = by_duration(station.code, ((fit.duration_min, fit.reason or fit.warning) for fit in fits))
        (remarks if all(fit.reason for fit in fits) else document.notes).extend(reasons)
        if not fits:
            remarks.append(
                f"{station.code} has no distribution. It needs annual maxima or two published curve points for the "
                "integration time, the mean yearly total (in its index, or as --annual-rain-mm), and a recompute."
            )
    if not stations:
        document.findings.append("No station has both annual maxima and a mean yearly total, or none is recomputed.")

    percents = sorted(set(request["percent"] or PERCENTS), reverse=True)
    tables = _tables(solved, stations, stale, percents)
    observed = _add_observed(request, document, stations, solved, percents, tables)
    if len(stations) == 1 and solved:
        shortest = solved[0][1]
        rate = request.units.rate(shortest.distribution.rate_mm_h(0.01))
        document.findings.append(
            f"The {format_duration(shortest.duration_min)} rate exceeded for 0.01% of the time is {rate}."
        )
        document.add(rate_chart([fit for _, fit in solved[:4]], request.units, *observed), *tables)
        _add_time_base(document, stations[0], shortest)
    elif len(stations) == 1 and observed:
        document.add(replace(rate_chart([], request.units, *observed), table="observed"), *tables)
    else:
        document.add(*tables)
    if solved:
        document.notes[:0] = [
            "Lin's (1978) lognormal distribution: it rains a share P0 of the time, with median rate Rm and a standard "
            "deviation S of its logarithm. Alpha and U describe the yearly maxima in mm/h.",
            "W must exclude snow. Rates under 10 mm/h (0.4 in/h) are the least certain, since the fit rests on maxima.",
        ]
    document.set_roles(method=["parameters"], diagnostics=["time_base"])
    return document


def _add_observed(
    request: Request,
    document: Document,
    stations: list[Station],
    solved: list[tuple[Station, LognormalFit]],
    percents: list[float],
    tables: list[Table],
) -> list[Layer]:
    """Puts the table of observed rates among `tables`, and returns their layers for a chart."""
    fine = set(Gauge.objects.filter(station__in=stations, step_min__lt=60).values_list("station", flat=True))
    if len(fine) > MOST_STATIONS:
        document.notes.append(f"For the rates observed in sub-hourly readings, name up to {MOST_STATIONS} stations.")
        return []
    rows, layers = [], []
    for station in (station for station in stations if station.pk in fine):
        fits = [fit for owner, fit in solved if owner == station]
        for rates in observed_at(station, request["duration"], [fit.duration_min for fit in fits[:1]]):
            rows += observed_rows(station.code, rates, fits, percents)
            layers.append(observed_layer(rates))
    if rows:
        columns = [station_column(stations), INTEGRATION, _PERCENT, *OBSERVED_COLUMNS]
        caption = "From the checked readings, over clock intervals. Gaps and accumulations are left out of the time."
        tables.insert(2, Table("observed", "Observed rates beside the model's", columns, rows, caption))
    return layers[:4]


def _wanted(fits: list[LognormalFit], durations_min: tuple[int, ...] | None) -> list[LognormalFit]:
    if durations_min:
        return [fit for fit in fits if fit.duration_min in durations_min]
    return [fit for fit in fits if fit.duration_min <= _USUAL_LONGEST_MIN] or fits[:1]


def _tables(
    solved: list[tuple[Station, LognormalFit]], stations: list[Station], stale: set[int], percents: list[float]
) -> list[Table]:
    parameters: list[Row] = []
    rates: list[Row] = []
    minutes: list[Row] = []
    for station, fit in solved:
        key, found = {"station": station.code, "duration_min": fit.duration_min}, fit.distribution
        parameters.append(vars(fit) | key | {"years": year_ranges(fit.years), "stale": station.pk in stale})
        rates += [key | {"percent_of_time": percent, "rate_mm_h": found.rate_mm_h(percent)} for percent in percents]
        times = zip(RATES_MM_H, found.minutes_a_year(RATES_MM_H), strict=True)
        minutes += [key | {"rate_mm_h": rate, "minutes": time} for rate, time in times]
    keys = [station_column(stations), INTEGRATION]
    inputs = [Column("annual_rain_mm", "W", 0), Column("basis", "From"), Column("years", "Years used"), STALE]
    rate = Column("rate_mm_h", "Rate")
    return [
        Table("parameters", "Parameters", [*keys, *_ROOT, *inputs], parameters),
        Table(
            "rates",
            "Rate by percentage of time",
            [*keys, _PERCENT, rate],
            rates,
            "By integration time. A rate of 0 means that it rains less often than this.",
            [Pivot("Rate exceeded", "percent_of_time", "duration_min", "rate_mm_h", split="station")],
        ),
        Table(
            "minutes",
            "Minutes a year by rate",
            [*keys, rate, Column("minutes", "Minutes a year", 2)],
            minutes,
            grids=[Pivot("Minutes a year at or above a rate", "rate_mm_h", "duration_min", "minutes", split="station")],
            audience="detail",
        ),
    ]


def rate_chart(fits: list[LognormalFit], units: Units, *others: Layer) -> Chart:
    """Lin's curves. Other layers have rows of rate_mm_h and percent_of_time."""
    layers = []
    for fit in fits:
        rarest = 100 * fit.duration_min / MINUTES_PER_YEAR / 10  # one step in ten years
        shares = np.geomspace(rarest, 80 * filled(fit.p0), 40)
        rows = [{"percent_of_time": share, "rate_mm_h": fit.distribution.rate_mm_h(share)} for share in shares]
        layers.append(Layer("line", rows, f"Lognormal, {format_duration(fit.duration_min)}"))
    rate, share = Axis("rate_mm_h", "Rain rate"), Axis("percent_of_time", "Time at or above the rate (%)", "log")
    return plot("rain_rate", "How often a rate is exceeded", rate, share, [*layers, *others], units, table="rates")


def _add_time_base(document: Document, station: Station, fit: LognormalFit) -> None:
    """The fit again after each year of the record, as in Lin's figure 14."""
    sample = accepted_samples([station.pk], [fit.duration_min]).get(station.pk, {}).get(fit.duration_min)
    if not fit.years or sample is None:
        return
    rows = []
    for count in range(min_years(), len(sample.years) + 1):
        early = fit_duration(
            fit.duration_min, Sample(*(part[:count] for part in sample)), [], fit.annual_rain_mm, min_years()
        )
        if not early.reason:
            rates = {
                "rate_0_01_mm_h": early.distribution.rate_mm_h(0.01),
                "rate_0_001_mm_h": early.distribution.rate_mm_h(0.001),
            }
            rows.append(vars(early) | rates | {"last_year": sample.years[count - 1], "n_years": count})
    shares = {"rate_0_01_mm_h": "0.01% of the time", "rate_0_001_mm_h": "0.001% of the time"}
    columns = [Column("last_year", "Up to"), Column("n_years", "Years"), *_ROOT, *map(Column, shares, shares.values())]
    title = f"The {format_duration(fit.duration_min)} fit as years are added"
    if len(rows) > 1:
        layers = [Layer("line", rows, label, y=name) for name, label in shares.items()]
        years, rate = (
            Axis("last_year", "Last year of the record", zero=False, format="d"),
            Axis("rate_mm_h", "Rate exceeded"),
        )
        document.add(plot("time_base", title, years, rate, layers, document.units, table="time_base"))
    document.add(Table("time_base", title, columns, rows, audience="data"))


REPORT = Report(
    "rain-rate",
    "Rain-rate distribution",
    "The rate exceeded for a share of the year, and the minutes a year above a rate.",
    Task.RATES,
    build,
    (
        durations_option("Integration times, such as 5min. Leave out for all up to an hour."),
        Option("percent", "Percentages of time", "Such as 0.01, 0.001.", number(1e-6, 100), many=True),
        Option(
            "annual_rain_mm",
            "Yearly rain W (mm)",
            "Without snow. Leave out to use the station's own.",
            number(0, 30_000, above=True),
        ),
    ),
    example="--station BINGHAMTON",
    offered_for=(holdings.RAIN_RATE_FITS, holdings.SUBHOURLY_READINGS),
)
