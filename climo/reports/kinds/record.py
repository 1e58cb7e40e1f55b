import calendar
from typing import Any

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.results.record import MonthRecord, month_records, year_records
from climo.analysis.stages.readings.settings import Rules, rules
from climo.errors import NotEstimable
from climo.hydrology.totals import normals
from climo.options import Option, year_span
from climo.records.gauges import gauges_of
from climo.records.models import Station
from climo.records.models.gauges import Gauge
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Pivot, Row, Table, Units
from climo.reports.shared import holdings
from climo.reports.shared.common import gauge_row, listed, station_column, warn_if_stale, year_ranges
from climo.reports.shared.flags import flag_table, note_flags
from climo.reports.shared.station_events import mark_events
from climo.units import format_duration

_MOST_SUMMED_AFRESH = 25
_COMPLETE = 0.1
_MISSING_COLOURS = ["#d6e9f5", "#fde3a7", "#f2a93b", "#c4500a", "#4d4d4d"]
_YEAR, _MONTH = Column("year", "Year"), Column("month", "Month", show=lambda month: calendar.month_abbr[month])
_TOTALS = [
    Column("total_mm", "Total"),
    Column("wet_days", "Wet days"),
    Column("missing_fraction", "Missing", show=lambda share: f"{share:.1%}"),
]


def build(request: Request) -> Document:
    stations, settings = request.stations_having(Gauge.objects.filter(in_use=True).exclude(digest="")), rules()
    document = request.document("Record", stations)
    ids = [station.pk for station in stations]
    stale = stale_stations(ids, "readings")
    warn_if_stale(document, stations, stale)
    records = month_records(ids, stale if len(stale) <= _MOST_SUMMED_AFRESH else ())
    period = request["normal"] or settings.normal_period

    years: list[Row] = []
    months: list[Row] = []
    means: list[Row] = []
    for station in stations:
        own, key = records.get(station.pk, []), {"station": station.code}
        withheld = dict.fromkeys(("total_mm", "wet_days")) if station.season else {}
        years += [key | year._asdict() | withheld for year in year_records(own, settings.first_month)]
        months += [key | _month_row(record) for record in own]
        means += _means(document, station, own, period, settings)
    gauges = gauges_of(stations)
    if without := sorted({station.code for station in stations} - {gauge.station.code for gauge in gauges}):
        document.findings.append(f"There are no readings for {listed(without)}. Import a gauge's file.")
    elif not stations:
        document.findings.append("There are no readings. Import a gauge's file.")

    who = station_column(stations)
    alone = len(stations) == 1 and bool(years)
    if alone and stations[0].season:
        document.add(_completeness_chart(months))
    elif alone:
        document.findings.append(_summary(years, means, request.units))
        totals = mark_events(_totals_chart(years, means, request.units), list(stations[0].events.all()))
        document.add(totals, _completeness_chart(months))
    caption = "Totals are what was recorded, accumulations included. A year with a gap is not scaled up."
    folded: Any = "detail" if alone and len(years) > 15 else "all"
    document.add(
        Table("years", "Totals by year", [who, _YEAR, *_TOTALS], years, caption, audience=folded),
        Table(
            "months",
            "Totals by month",
            [who, _YEAR, _MONTH, *_TOTALS],
            months,
            "A star marks a month of which more than a tenth is missing.",
            [Pivot("Total", "year", "month", "total_mm", mark="incomplete", split="station")],
            audience="detail" if alone else "data",
        ),
        _means_table(who, means),
        _gauge_table(who, gauges),
        flag_table(stations),
    )
    note_flags(document, stations)
    if alone and (absent := set(range(years[0]["year"], years[-1]["year"])) - {row["year"] for row in years}):
        document.notes.append(f"There are no usable readings in {year_ranges(absent)}.")
    document.notes.append("A wet day has at least 0.254 mm (0.01 in). Days follow the station's standard time.")
    if settings.first_month > 1:
        month = calendar.month_name[settings.first_month]
        document.notes.append(f"Years start in {month} and are named after their end; months keep their own dates.")
    return document


def _month_row(record: MonthRecord) -> Row:
    month, is_seen = record.month, record.missing_fraction < 1 or record.month.total_mm > 0
    return {
        "year": month.year,
        "month": month.month,
        "total_mm": month.total_mm if is_seen else None,
        "wet_days": month.wet_days if is_seen else None,
        "missing_fraction": record.missing_fraction,
        "incomplete": is_seen and record.missing_fraction > _COMPLETE,
    }


def _means(
    document: Document, station: Station, own: list[MonthRecord], period: tuple[int, int] | None, settings: Rules
) -> list[Row]:
    try:
        found = normals([record.month for record in own], period, settings.first_month)
    except NotEstimable as reason:
        document.notes += [f"{station.code}: {reason}"] if own else []
        return []
    return [vars(found) | {"station": station.code, "index_mm": found.index_mm}]


def _means_table(who: Column, means: list[Row]) -> Table:
    columns = [
        who,
        Column("first_year", "From"),
        Column("last_year", "To"),
        Column("years_of_data", "Years of data", 1),
        Column("annual_total_mm", "Mean yearly total"),
        Column("wet_days", "Wet days a year", 1),
        Column("index_mm", "Index, per wet day", 2),
    ]
    caption = "Sums of twelve monthly means, so gaps do not lower them. The total serves as W, and includes any snow."
    return Table("normals", "Long-term means", columns, means, caption)


def _gauge_table(who: Column, gauges: list[Gauge]) -> Table:
    rows = [gauge_row(gauge) for gauge in gauges]
    name, step = (
        Column("gauge", "Gauge", link=lambda row: row["link"]),
        Column("step_min", "Step", show=format_duration),
    )
    return Table("gauges", "Gauges", [who, name, step, Column("start", "From"), Column("end", "To")], rows)


def _summary(years: list[Row], means: list[Row], units: Units) -> str:
    complete = sum(row["missing_fraction"] <= _COMPLETE for row in years)
    text = f"Years with readings: {len(years)}, of which {complete} complete to within a tenth."
    for mean in means:
        text += f" The mean year has {units.depth(mean['annual_total_mm'])} on {mean['wet_days']:.0f} wet days."
    return text


def _totals_chart(years: list[Row], means: list[Row], units: Units) -> Chart:
    bars = [row | {"from": row["year"] - 0.4, "to": row["year"] + 0.4} for row in years]
    bars.sort(key=lambda row: row["missing_fraction"] > _COMPLETE)
    layers = [
        Layer(
            "bars",
            bars,
            lambda row: "Over a tenth missing" if row["missing_fraction"] > _COMPLETE else "Complete",
            x="from",
            x2="to",
        )
    ]
    for mean in means:
        ends = [{"year": mean[end], "total_mm": mean["annual_total_mm"]} for end in ("first_year", "last_year")]
        layers.append(Layer("dashed", ends, "Mean"))
    ticks = {row["year"]: str(row["year"]) for row in years} if len(years) < 12 else None
    year = Axis("year", "Year", ticks=ticks, zero=False, format="d")
    return plot("totals", "Yearly totals", year, Axis("total_mm", "Total"), layers, units, table="years")


def _completeness_chart(months: list[Row]) -> Chart:
    names = list(calendar.month_abbr)[1:]
    cells = [
        {"year": row["year"], "month": names[row["month"] - 1], "missing": round(100 * row["missing_fraction"], 1)}
        for row in months
    ]
    scale = {"type": "threshold", "domain": [0.1, 10, 50, 99.9], "range": _MISSING_COLOURS}
    missing = {"field": "missing", "type": "quantitative", "title": "Missing (%)"}
    year_axis = {"labelAngle": 0, "labelOverlap": "greedy", "labelSeparation": 12, "ticks": False}
    spec = {
        "description": "The share of each month that is missing",
        "height": 190,
        "data": {"values": cells},
        "mark": {"type": "rect", "stroke": "white", "strokeWidth": 0.5},
        "encoding": {
            "x": {"field": "year", "type": "ordinal", "title": "Year", "axis": year_axis},
            "y": {"field": "month", "type": "ordinal", "title": None, "sort": names},
            "color": missing | {"scale": scale, "legend": {"format": ".0f"}},
            "tooltip": [{"field": "year", "title": "Year"}, {"field": "month", "title": "Month"}, missing],
        },
    }
    return Chart("completeness", "Completeness by month", spec, "months", "Excluded readings count as missing.")


REPORT = Report(
    "record",
    "Record",
    "How complete the readings are, the totals by year and month, and what the checks have flagged.",
    Task.RECORDS,
    build,
    (Option("normal", "Normal period", "Years for the means, such as 1991-2020. Leave out for all.", year_span),),
    example="--station SIM05",
    order=40,
    offered_for=(holdings.READINGS,),
    rests_on_maxima=False,
)
