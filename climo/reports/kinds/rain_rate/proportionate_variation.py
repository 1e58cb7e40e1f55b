"""Adds Lin's test of proportionate variation to the report `rain-rate`."""

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.storms import STAGE_NAME, StormSummary
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Request, Section
from climo.reports.document import Column, Document, Row, Table
from climo.reports.shared.common import station_column, warn_if_stale
from climo.units import format_duration

_PERIOD = Column("period_min", "Period", show=format_duration)
_TESTS = [
    _PERIOD,
    Column("step_min", "Step", show=format_duration),
    Column("n", "Periods"),
    Column("slope", "Slope", 2),
    Column("slope_error", "Its standard error", 2),
    Column("correlation", "Correlation", 2),
    Column("log_correlation", "Correlation for ln R", 2),
    Column("h", "Median h", 2),
    Column("verdict", "Variation is nearer to"),
]
_BINS = [
    _PERIOD,
    Column("n", "Periods"),
    Column("rate_mm_h", "Mean rate"),
    Column("deviation_mm_h", "Mean deviation"),
    Column("log_deviation", "Mean deviation of ln R", 3),
]


def _verdict(test: Row) -> str:
    if abs(test["slope"] - 0.5) < 2 * test["slope_error"]:
        return "neither"
    return "proportionate" if test["slope"] > 0.5 else "additive"


def add(request: Request, document: Document) -> None:
    stations = request.stations_having(StormSummary.objects.filter(step_min__lt=60))
    codes = {station.pk: station.code for station in stations}
    found = list(StormSummary.objects.filter(station__in=codes).values_list("station", "variation", "variation_reason"))
    tests = [test | {"station": codes[key], "verdict": _verdict(test)} for key, own, _ in found for test in own]
    if not tests:
        if len(stations) == 1:
            needs = "Lin's test of proportionate variation needs readings at most 20 minutes apart, and a recompute."
            document.notes.append(found[0][2] if found else needs)
        return
    warn_if_stale(document, stations, stale_stations(list(codes), STAGE_NAME))
    bins = [
        group | {name: test[name] for name in ("station", "period_min")} for test in tests for group in test["bins"]
    ]
    caption = (
        "Lin's section IV. The slope is that of a period's mean deviation against its mean rate, on logarithms: 1 if "
        "the rate varies in proportion to itself, as a lognormal rate does, and 0 if the variation is additive. The "
        "same correlation for ln R should then be near 0. Only periods of unbroken rain count."
    )
    station = station_column(stations)
    document.add(
        Table("proportionate_variation", "Test of proportionate variation", [station, *_TESTS], tests, caption)
    )
    if len(stations) == 1:
        rate, longest = Axis("rate_mm_h", "Mean rate of the period", "log"), tests[-1]
        points = Layer("points", bins, lambda row: f"Periods of {format_duration(row['period_min'])}")
        ideal = [group | {"deviation_mm_h": longest["h"] * group["rate_mm_h"]} for group in longest["bins"]]
        charts = {
            "Deviation against mean rate": (
                Axis("deviation_mm_h", "Mean deviation", "log"),
                [points, Layer("dashed", ideal, "Proportionate")],
            ),
            "Deviation of ln R against mean rate": (Axis("log_deviation", "Mean deviation of ln R"), [points]),
        }
        for title, (up, layers) in charts.items():
            document.add(plot(up.field, title, rate, up, layers, request.units, table="variation_by_rate"))
    document.add(Table("variation_by_rate", "Variation by mean rate", [station, *_BINS], bins, audience="data"))


SECTIONS = [Section("rain-rate", add)]
