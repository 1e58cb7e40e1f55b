from itertools import groupby

from climo.analysis.engine.staleness import stale_stations
from climo.hydrology.fixed_steps import sliding_factor
from climo.options import Option, whole_number
from climo.records.maxima import SOURCE_RULE, precedence, step_factors
from climo.records.models import AnnualMaximum, Import, Station
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Pivot, Row, Table
from climo.reports.shared import holdings
from climo.reports.shared.common import DURATION, durations_option, listed, station_column, warn_if_stale
from climo.reports.shared.station_events import mark_events
from climo.reports.shared.tracing import trace_maximum
from climo.units import format_duration

_COLUMNS = [
    Column("year", "Year"),
    DURATION,
    Column("depth_mm", "Observed", link=lambda row: row["link"]),
    Column("adjusted_mm", "Adjusted"),
    Column("accepted", "Accepted"),
    Column("reason", "Reason", has_sentences=True),
    Column("factor", "Factor", 2),
    Column("step_min", "Fixed step", show=format_duration),
    Column("date", "Date"),
    Column("source", "Source", link=lambda row: row["link"]),
    Column("exposure", "Exposure", 2),
]
_CHARTED_DURATIONS = 4


def _row(maximum: AnnualMaximum, code: str, factors: dict[int, float], files: dict[int, str]) -> Row:
    factor = sliding_factor(maximum.duration_min, maximum.step_min, factors)
    source, link = trace_maximum(maximum, code, files)
    return {
        **{
            name: getattr(maximum, name)
            for name in ("year", "duration_min", "depth_mm", "accepted", "reason", "step_min", "exposure")
        },
        "station": code,
        "adjusted_mm": maximum.depth_mm * factor,
        "factor": factor,
        "date": maximum.day,
        "source": source,
        "link": link,
        "rejected": not maximum.accepted,
        "judged_mm": (maximum.detail or {}).get("judged_mm"),
    }


def build(request: Request) -> Document:
    stations = request.stations_having(AnnualMaximum.objects)
    codes, factors = {station.pk: station.code for station in stations}, step_factors()
    found = AnnualMaximum.objects.filter(station__in=codes).order_by("station__code", "duration_min", "year")
    if request["duration"]:
        found = found.filter(duration_min__in=request["duration"])
    if request["year"]:
        found = found.filter(year__in=request["year"])
    files = dict(Import.objects.filter(pk__in=found.values("origin")).values_list("pk", "name"))
    rows, passed_over = [], []
    for _, rivals in groupby(found.iterator(5000), lambda one: (one.station_id, one.duration_min, one.year)):
        used, *others = (_row(one, codes[one.station_id], factors, files) for one in sorted(rivals, key=precedence))
        rows.append(used)
        passed_over += others

    incomplete = [row for row in rows if row["accepted"] and row["exposure"] < 1]
    document = request.document("Annual maxima", stations)
    columns = [station_column(stations), *_COLUMNS]
    if len(stations) == 1 and len({row["duration_min"] for row in rows}) > 1:
        caption = (
            "A star marks a maximum that is not accepted, and enters no fit."
            if any(row["rejected"] for row in rows)
            else ""
        )
        grid = Pivot("Observed maxima", "year", "duration_min", "depth_mm", mark="rejected")
        document.add(
            _chart(rows, request, stations[0]), Table("maxima", "Annual maxima", columns, rows, caption, [grid])
        )
        document.add(Table("sources", "Sources, factors and decisions", columns, rows, audience="data"))
        if rejected := [row for row in rows if row["reason"]]:
            document.add(Table("decisions", "Maxima with a stated reason", columns, rejected))
        if incomplete:
            by_year = Pivot("Exposure", "year", "duration_min", "exposure")
            document.add(Table("exposure", "Incomplete years, by exposure", columns, incomplete, grids=[by_year]))
    else:
        document.add(*([_chart(rows, request, stations[0])] if len(stations) == 1 and rows else []))
        document.add(Table("maxima", "Annual maxima", columns, rows))
    if passed_over:
        document.add(
            Table("passed_over", "Second sources, not used", columns, passed_over, SOURCE_RULE, audience="detail")
        )
    if not rows:
        document.findings.append("There are no annual maxima. Import them, or import readings and recompute.")
    if any(row["factor"] != 1 for row in rows):
        used_factors = sorted(
            {(row["duration_min"] // row["step_min"], row["factor"]) for row in rows if row["factor"] != 1}
        )
        listing = ", ".join(f"{factor:g} for {steps}" for steps, factor in used_factors)
        document.notes.append(
            f"A maximum read from fixed steps is multiplied before it is fitted. By the number of steps: {listing}."
        )
    if incomplete:
        document.notes.append(
            "An incomplete year counts by its exposure: the share of the year's chance of holding the maximum that the "
            "gauge saw. The Gumbel methods, Lin's method and the tests of change take complete years only."
        )
    if changed := [row for row in rows if row["judged_mm"] is not None]:
        which = listed(f"{row['station']} {row['year']} {format_duration(row['duration_min'])}" for row in changed)
        document.warnings.append(f"A person's decision still stands, but the depth has changed since: {which}.")
    warn_if_stale(document, stations, stale_stations(list(codes), "readings"))
    document.set_roles(data=["exposure", "decisions"])
    return document


def _chart(rows: list[Row], request: Request, station: Station) -> Chart:
    durations = sorted({row["duration_min"] for row in rows})
    chosen = {
        durations[round(place * (len(durations) - 1) / (_CHARTED_DURATIONS - 1))] for place in range(_CHARTED_DURATIONS)
    }
    points = sorted((row for row in rows if row["duration_min"] in chosen), key=lambda row: row["rejected"])
    layer = Layer(
        "points", points, lambda row: "Not accepted" if row["rejected"] else format_duration(row["duration_min"])
    )
    years, depth = Axis("year", "Year", zero=False, format="d"), Axis("depth_mm", "Observed maximum")
    chart = plot("maxima", "Maxima by year", years, depth, [layer], request.units, table="maxima")
    return mark_events(chart, list(station.events.all()))


REPORT = Report(
    "maxima",
    "Annual maxima",
    "The largest rain of each year and duration, where it came from, and whether it is accepted.",
    Task.RECORDS,
    build,
    (
        durations_option("Such as 1h, 24h. Leave out for all."),
        Option("year", "Years", "Such as 1998. Leave out for all.", whole_number(1600, 2200), many=True),
    ),
    example="--station BINGHAMTON",
    order=50,
    offered_for=(holdings.MAXIMA,),
)
