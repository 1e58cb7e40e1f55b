from contextlib import suppress
from dataclasses import fields
from datetime import timedelta
from operator import itemgetter
from typing import Literal

import numpy as np

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.results.design import StationIdf, station_idfs
from climo.analysis.results.storms import StationEvents, event_return_periods, load_events
from climo.errors import NotEstimable
from climo.hydrology.events import DRY_GAP_MIN, MAJOR_DEPTH_MM, Events
from climo.options import BadOption, Option, number
from climo.records.models.gauges import Gauge
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Column, Document, Pivot, Row, Table
from climo.reports.kinds.events.peak_statistics import LABELS, MEASURES, add_statistics
from climo.reports.shared import holdings
from climo.reports.shared.common import DURATION, listed, station_column, station_with, warn_if_stale
from climo.units import MM_PER_INCH, format_duration, parse_duration

_DESIGN_MIN, _DESIGN_YR = 360, 100
_NOTABLE_YR = 2
_SHOWN_WHOLE = 60
_START = Column("start", "Start", link=itemgetter("link"))


def _years(period: float) -> str:
    return "≤1" if period <= 1 else "≥1000" if period >= 1000 else f"{period:.1f}" if period < 20 else f"{period:.0f}"


_COLUMNS = [
    _START,
    *(MEASURES[place] for place in (1, 2, 0, 3, 4, 5, 6)),
    Column("complete", "Complete"),
    Column("return_period_yr", "Greatest return period (yr)", show=_years),
    Column("critical_duration_min", "Over", show=format_duration),
    Column("major", "Major", shown=False),
]


def _event_rows(
    code: str, gauge: Gauge, events: Events, idf: StationIdf, major_depth_mm: float
) -> tuple[list[Row], list[Row]]:
    """A row for each event, and one for each duration of those that are major or rare."""
    columns = {field.name: getattr(events, field.name).tolist() for field in fields(events) if field.name != "spells"}
    columns["major"] = events.major(major_depth_mm).tolist()
    rarity = event_return_periods(events, idf) if idf.fitted else {}
    if rarity:
        periods = np.array([years for _, years in rarity.values()])
        columns |= {f"return_period_{minutes}min_yr": years.tolist() for minutes, (_, years) in rarity.items()}
        columns["return_period_yr"] = periods.max(axis=0).tolist()
        critical = np.array(list(rarity))[periods.argmax(axis=0)]
        columns["critical_duration_min"] = [
            minutes if years > 1 else None
            for minutes, years in zip(critical.tolist(), columns["return_period_yr"], strict=True)
        ]
    rows = [dict(zip(columns, values, strict=True), station=code) for values in zip(*columns.values(), strict=True)]
    by_duration = []
    for place, row in enumerate(rows):
        row["link"] = None
        if row["major"] or row.get("return_period_yr", 0) >= _NOTABLE_YR:
            length = timedelta(minutes=int(events.spells.end_min[place] - events.spells.start_min[place]))
            row["link"] = gauge.span_url(row["start"], row["start"] + length)
            by_duration += [
                row | {"duration_min": minutes, "depth_mm": depths[place], "return_period_yr": years[place]}
                for minutes, (depths, years) in rarity.items()
            ]
    return rows, by_duration


def _accounting(found: StationEvents, rows: list[Row]) -> list[Row]:
    groups = {
        "Complete major events": [row for row in rows if row["complete"] and row["major"]],
        "Complete minor events": [row for row in rows if row["complete"] and not row["major"]],
        "Events that touch missing data": [row for row in rows if not row["complete"]],
        "All events": rows,
    }
    parts = [(name, len(own), sum(row["depth_mm"] for row in own)) for name, own in groups.items()]
    outside = {
        "Flagged, and in no event": found.flagged_mm,
        "At a second gauge at the same time": found.second_gauge_mm,
    }
    return [
        {"station": found.station.code, "part": name, "events": count, "depth_mm": depth}
        for name, count, depth in (*parts, *((name, None, depth) for name, depth in outside.items() if depth > 1e-6))
    ]


def _design_storm(every: list[StationEvents], idfs: list[StationIdf]) -> tuple[float, float, float] | None:
    """The mean over the stations, with the peak over the same time as their events' peaks."""
    storms = []
    for found, idf in zip(every, idfs, strict=True):
        with suppress(NotEstimable):
            peak_min = max(found.step_min, 5)
            peak, depth = idf.table.at_return_periods([_DESIGN_YR]).at_durations([peak_min, _DESIGN_MIN]).depth_mm[:, 0]
            storms.append((depth, peak * 60 / peak_min))
    if not storms:
        return None
    depth, peak = np.mean(storms, axis=0).tolist()
    return depth, _DESIGN_MIN / 60, peak


def _load(request: Request) -> tuple[list[StationEvents], list[str]]:
    every, reasons = [], []
    for station in request.stations_having(Gauge.objects.filter(step_min__lt=60, in_use=True)):
        try:
            every.append(load_events(station, request["dry_gap"]))
        except NotEstimable as reason:
            reasons.append(str(reason))
    if not every:
        raise NotEstimable(" ".join(reasons[:5]) or "This needs readings at steps under an hour; no station has them.")
    return every, reasons


def build(request: Request) -> Document:
    every, reasons = _load(request)
    stations, units = [found.station for found in every], request.units
    document, idfs = request.document("Rain events", stations), station_idfs(stations)
    stale = stale_stations([station.pk for station in stations], "readings")
    warn_if_stale(document, stations, stale | {idf.station.pk for idf in idfs if idf.stale})
    given = request["major_depth"]
    major_mm = MAJOR_DEPTH_MM if given is None else given * (MM_PER_INCH if units.name == "in" else 1)
    rows: list[Row] = []
    rarity: list[Row] = []
    accounts: list[Row] = []
    for found, idf in zip(every, idfs, strict=True):
        own: list[Row] = []
        for gauge, events in zip(found.gauges, found.by_gauge, strict=True):
            event_rows, by_duration = _event_rows(found.station.code, gauge, events, idf, major_mm)
            own += event_rows
            rarity += by_duration
        rows += sorted(own, key=itemgetter("start"))
        accounts += _accounting(found, own)

    major, station = [row for row in rows if row["major"]], station_column(stations)
    total, marked = units.depth(sum(row["depth_mm"] for row in rows)), sum(not row["complete"] for row in major)
    document.findings.append(
        f"{len(rows):,} event{'s hold' if len(rows) != 1 else ' holds'} {total}. "
        f"Major events, of {units.depth(major_mm)} or more: {len(major):,}."
        + (f" The statistics leave out {marked:,} of them, for touching missing data." if marked else "")
    )
    if timed := [row for row in major if row["complete"]]:
        peak, time = Axis("peak_mm_h", LABELS["peak_mm_h"]), Axis("time_to_peak_h", LABELS["time_to_peak_h"])
        points = [Layer("points", timed, itemgetter("station") if len(stations) <= 8 else "Major events")]
        document.add(plot("peaks", "Time to peak against intensity", peak, time, points, units, table="events"))
    durations = sorted({minutes for idf in idfs if idf.fitted for minutes in idf.table.durations_min})
    names = {name for row in rows for name in row} if durations else set()
    periods = [Column(name, name, shown=False) for d in durations if (name := f"return_period_{d}min_yr") in names]
    audience: Literal["all", "data"] = "all" if len(rows) <= _SHOWN_WHOLE else "data"
    document.add(Table("events", "All events", [station, *_COLUMNS, *periods], rows, audience=audience))
    samples = {found.station.code: found.sample(major_mm, tuple(LABELS)) for found in every}
    add_statistics(document, samples, _design_storm(every, idfs), _reference(request, list(samples)))
    columns = [station, Column("part", "Rain in"), Column("events", "Events"), Column("depth_mm", "Depth")]
    document.add(Table("accounting", "Where all the rain is", columns, accounts))
    if len(rows) > _SHOWN_WHOLE:
        document.add(Table("major_events", "Major events", [station, *_COLUMNS], major, audience="detail"))
    if rarity:
        columns = [station, _START, DURATION, Column("depth_mm", "Largest depth")]
        columns.append(Column("return_period_yr", "Return period (yr)", show=_years))
        title = "Return period by duration, in years"
        caption = f"Major events, and any other that reaches {_NOTABLE_YR} years. Annual-maximum basis."
        grid = Pivot(title, "start", "duration_min", "return_period_yr", split="station")
        document.add(Table("return_periods", title, columns, rarity, caption, [grid], audience="detail"))
    _add_notes(document, every, idfs, request["dry_gap"])
    document.notes += reasons
    document.set_roles(diagnostics=["accounting", "correlations", "regression"])
    return document


def _reference(request: Request, codes: list[str]) -> str | None:
    matching = [code for code in codes if code.upper() == (request["reference"] or "").upper()]
    if request["reference"] and not matching:
        raise BadOption("reference", f"it must be one of the report's stations: {listed(codes)}.")
    return matching[0] if matching else None


def _add_notes(document: Document, every: list[StationEvents], idfs: list[StationIdf], dry_gap_min: int) -> None:
    document.notes.append(
        f"After Heggen: {format_duration(dry_gap_min)} or more without rain ends an event. Time to peak runs from "
        "the event's start to the middle of its heaviest 5 minutes. An event is complete if every step in it and in "
        "the dry gap on each side is measured. Times are the station's standard time."
    )
    if coarse := [station_with(one.station, format_duration(one.step_min)) for one in every if one.step_min > 5]:
        document.warnings.append(
            f"The steps at {listed(coarse)} are longer than 5 minutes. The peak intensity is the mean of the wettest "
            "step, and lower than the true five-minute one."
        )
    if unfitted := [idf.station.code for idf in idfs if not idf.fitted]:
        document.notes.append(f"Return periods need a fit to annual maxima, and there is none for {listed(unfitted)}.")


REPORT = Report(
    "events",
    "Rain events",
    "Each event's depth, peak and rarity, and how long after its start a major storm peaks.",
    Task.STORMS,
    build,
    (
        Option(
            "dry_gap",
            "Dry gap",
            "The time without rain that ends an event, such as 6h. Default 1h.",
            parse_duration,
            DRY_GAP_MIN,
        ),
        Option(
            "major_depth",
            "Major depth",
            "In the report's units. Default 25.4 mm, which is 1 in.",
            number(0, 1e5),
            in_report_units=True,
        ),
        Option("reference", "Compare with station", "For the t-tests. Default: the one with the most major events."),
    ),
    example="--station SIM01",
    offered_for=(holdings.SUBHOURLY_READINGS,),
)
