"""A span of one gauge's readings, with the files and corrections that it came from."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from climo.analysis.checked import checked_series
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.checks import Flag
from climo.options import BadOption
from climo.records.gauges import END, GAUGE, START, find_gauge, load_series, own_minutes, trace
from climo.records.models import Station
from climo.records.models.gauges import Gauge
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Column, Document, Table
from climo.reports.shared import holdings
from climo.reports.shared.common import gauge_row, station_column
from climo.reports.shared.readings_parts import ReadingRows, period_rows, rain_chart
from climo.reports.shared.station_events import mark_events
from climo.units import MINUTES_PER_DAY, format_duration

MOST_STEPS = 1_000_000
"""A worksheet holds just over this many rows."""
_LISTED_STEPS = 150
_LARGEST = 10


def build(request: Request) -> Document:
    stations = request.stations_having(Gauge.objects.exclude(digest=""))
    document = request.document("Readings", stations)
    gauges = _gauges_table(stations)
    if len(stations) == 1 and gauges.rows:
        gauge = find_gauge(stations[0], request["gauge"])
        _add_span(document, gauge, *_span(gauge, request, document))
    elif gauges.rows:
        document.findings.append("Name one station to see, chart and export its readings.")
    else:
        document.findings.append("There are no readings. Import a gauge file.")
    document.add(gauges)
    document.set_roles(data=["sources", "gauges"] if len(document.parts) > 1 else [])
    return document


def _gauges_table(stations: list[Station]) -> Table:
    gauges = Gauge.objects.filter(station__in=stations).exclude(digest="").select_related("station")
    rows = [
        gauge_row(gauge) | {"in_use": gauge.in_use} for gauge in gauges.order_by("station__code", "step_min", "label")
    ]
    columns = [
        station_column(stations),
        Column("gauge", "Gauge", link=lambda row: row["link"]),
        Column("step_min", "Step", show=format_duration, shown=False),
        Column("start", "From"),
        Column("end", "To"),
        Column("in_use", "In use"),
    ]
    return Table("gauges", "Gauges", columns, rows)


def _span(gauge: Gauge, request: Request, document: Document) -> tuple[datetime, datetime]:
    """The span asked for, cut to the record. A bound left out goes as far as the limit of steps allows."""
    first, last = gauge.start, gauge.end
    if request["start"] and request["end"] and request["end"] <= request["start"]:
        raise BadOption("end", "the span must end after it starts.")
    start, end = max(request["start"] or first, first), min(request["end"] or last, last)
    if end <= start:
        raise BadOption("start", f"the record of {gauge} runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}.")
    step = timedelta(minutes=gauge.step_min)
    if (end - start) / step <= MOST_STEPS:
        return start, end
    if request["start"] and request["end"]:
        raise BadOption("end", f"this span has over {MOST_STEPS:,} steps. Take it in parts.")
    start, end = (start, start + MOST_STEPS * step) if request["start"] else (end - MOST_STEPS * step, end)
    document.warnings.append(
        f"The record has over {MOST_STEPS:,} steps, so only part of it is here. Give a span to see the rest."
    )
    return start, end


def _flags_table(gauge: Gauge, start: datetime, end: datetime) -> Table:
    flags = Flag.objects.filter(
        gauge=gauge, end_min__gt=own_minutes(gauge, start), start_min__lt=own_minutes(gauge, end)
    )
    shown = ("when", "label", "depth_mm", "status", "treatment")
    rows = [
        {name: getattr(flag, name) for name in shown} | {"link": flag.get_absolute_url()}
        for flag in flags.select_related("gauge__station").order_by("start_min")
    ]
    columns = [
        Column("when", "When", link=lambda row: row["link"]),
        Column("label", "Check"),
        Column("depth_mm", "Rain"),
        Column("status", "Status"),
        Column("treatment", "Treatment"),
    ]
    return Table("flags", "Flags of the checks", columns, rows, audience="all" if len(rows) <= _LARGEST else "detail")


def _add_span(document: Document, gauge: Gauge, start: datetime, end: datetime) -> None:
    recorded = load_series(gauge, start, end)
    if not len(recorded):
        raise BadOption("end", f"no step starts in this span; the gauge's step is {format_duration(gauge.step_min)}.")
    series, units = checked_series(gauge, start, end), document.units
    period, periods = period_rows(series)
    total_mm, flagged_mm = (sum(row[name] for row in periods) for name in ("total_mm", "flagged_mm"))
    document.subtitle = f"{gauge.station}, {gauge.name} gauge"
    document.findings.append(
        f"{units.depth(total_mm)} from {series.start.item():%Y-%m-%d %H:%M} to {series.end.item():%Y-%m-%d %H:%M}"
        + f", besides {units.depth(flagged_mm)} that is flagged" * bool(flagged_mm)
        + f". {np.count_nonzero(series.state == 0):,} of {len(series):,} steps are missing."
    )
    if not gauge.in_use:
        document.warnings.append("This gauge is not in use, so it enters no result.")
    rows: Any = ReadingRows(gauge.station.code, recorded, series)
    time = Column("time", "Step ends")
    if gauge.step_min == MINUTES_PER_DAY and series.start == series.start.astype("datetime64[D]"):
        time = Column("time", "Day", show=lambda ending: f"{ending - timedelta(days=1):%Y-%m-%d}")
    columns = [
        Column("station", "Station", shown=False),
        replace(time, link=lambda row: gauge.span_url(row["start"], row["time"])),
        Column("depth_mm", "As recorded", 2),
        Column("reading_state", "State"),
        Column("flagged", "Flagged"),
        Column("usable_mm", "Usable", 2),
    ]
    is_long = len(series) > _LISTED_STEPS
    document.add(mark_events(rain_chart(period, periods, units), list(gauge.station.events.all()), by_year=False))
    document.add(Table("readings", "Each reading", columns, rows, audience="data" if is_long else "all"))
    if is_long:
        wet = np.flatnonzero(series.depth_um)
        largest = rows.at(wet[np.argsort(-series.depth_um[wet], kind="stable")[:_LARGEST]])
        around = timedelta(minutes=24 * gauge.step_min)
        when = replace(time, link=lambda row: gauge.span_url(row["start"] - around, row["time"] + around))
        document.add(Table("largest", "Largest readings", [columns[0], when, *columns[2:]], largest))
    document.add(_periods_table(gauge, period, periods), _sources_table(gauge, start, end))
    if (flags := _flags_table(gauge, start, end)).rows:
        document.add(flags)
    if stale_stations([gauge.station_id], "readings"):
        document.notes.append("The quality checks have not seen the latest changes. Recompute to run them.")
    document.notes.append(
        "Times are the station's standard time, and a reading's time ends its step. A depth is usable if it is that "
        "step's own and is not flagged; totals also count accumulations."
    )


def _periods_table(gauge: Gauge, period: str, rows: list[dict[str, Any]]) -> Table:
    columns = [
        Column("start", "From", link=lambda row: gauge.span_url(row["start"], row["end"])),
        Column("end", "To"),
        Column("total_mm", "Total"),
        Column("accumulated_mm", "In accumulations"),
        Column("flagged_mm", "Flagged"),
        Column("missing_fraction", "Missing", show=lambda share: f"{share:.0%}"),
    ]
    return Table("periods", f"Totals per {period}", columns, rows, audience="data")


def _sources_table(gauge: Gauge, start: datetime, end: datetime) -> Table:
    rows = []
    for origin in trace(gauge, start, end):
        made: Any = origin.correction or origin.entry
        rows.append(
            {
                "start": origin.start,
                "end": origin.end,
                "source": f"{made.action}: {made.reason}" if origin.correction else origin.file,
                "lines": origin.lines or ("" if origin.correction else "between rows"),
                "import": origin.entry and origin.entry.pk,
                "correction": origin.correction and origin.correction.pk,
                "user": str(made.user or "command line"),
                "date": made.created_at.date(),
            }
        )
    columns = [
        Column("start", "From"),
        Column("end", "To"),
        Column("source", "File or correction", link=lambda row: row["import"] and f"/imports/{row['import']}/"),
        Column("lines", "Lines"),
        Column("import", "Import"),
        Column("correction", "Correction"),
        Column("user", "By"),
        Column("date", "On"),
    ]
    return Table("sources", "Where these readings came from", columns, rows)


REPORT = Report(
    "readings",
    "Readings",
    "A gauge's readings over any span, as a chart and for export, with the files and corrections behind them.",
    Task.RECORDS,
    build,
    (GAUGE, START, END),
    example="--station SIM01 --start 2020-06 --end 2020-06",
    order=60,
    offered_for=(holdings.READINGS,),
    rests_on_maxima=False,
)
