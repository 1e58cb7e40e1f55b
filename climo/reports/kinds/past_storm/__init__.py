"""How much fell in a past storm, and how rare that was at each gauge."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

from climo.analysis.engine.staleness import stale_stations
from climo.errors import ClimoError
from climo.options import BadOption
from climo.records.gauges import END, START
from climo.records.models import Station
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Pivot, Row, Table, Units, report_url
from climo.reports.kinds.past_storm.figures import curves_chart, radar_rows, radar_view
from climo.reports.kinds.past_storm.gauges import GaugeStorm, by_rarity, gauge_storms
from climo.reports.maps.export import GEOJSON
from climo.reports.shared.climate import READINGS_IN_USE, counted
from climo.reports.shared.common import DURATION, listed, warn_if_stale
from climo.reports.shared.station_values_map import station_values_map
from climo.units import format_duration

LONGEST_DAYS = 92
_CURVES_DRAWN = 2
_GAUGE = Column("gauge", "Gauge")


def build(request: Request) -> Document:
    start, end, units = request["start"], request["end"], request.units
    if end <= start:
        raise BadOption("end", "the span must end after it starts.")
    if end - start > timedelta(days=LONGEST_DAYS):
        raise BadOption("end", f"a storm may last up to {LONGEST_DAYS} days. For longer spans, see the bulletin.")
    named = request.stations_having(READINGS_IN_USE)
    storms = gauge_storms(named, start, end)
    if all(one.total["recorded_mm"] is None and not any(row["depth_mm"] for row in one.gaps) for one in storms):
        raise ClimoError(f"There are no readings here for {_span(start, end)}.")
    stations = list(dict.fromkeys(one.gauge.station for one in storms))
    document, several = request.document(f"The storm of {_span(start, end)}", stations), len(stations) > 1
    stale = stale_stations([station.pk for station in stations], "readings")
    warn_if_stale(document, stations, stale | {one.gauge.station_id for one in storms if one.estimate.stale})

    rated = sorted((one for one in storms if one.rarest), key=lambda one: by_rarity(one.rarest or {}), reverse=True)
    document.findings += [
        *_the_total(storms, units),
        *_the_rarity(rated, units),
        *_the_unrated(storms),
        *_the_gaps(storms),
    ]
    document.add(_peaks_table(storms, several), *_total_map(storms, units))
    radar_mm: dict[str, float | None] = {}
    if radar := radar_view(stations, start, end, units):
        radar_mm = {row["station"]: row["radar_mm"] for row in radar_rows(radar)}
        document.add(*(part for part in radar.parts if isinstance(part, Chart)))
        document.warnings += [warning for warning in radar.warnings if warning not in document.warnings]
        document.notes += radar.notes
    document.add(_totals_table(storms, radar_mm, request, several))
    document.add(*(curves_chart(one, f"curves_{number}", units) for number, one in enumerate(rated[:_CURVES_DRAWN], 1)))
    if several:
        document.add(*_grids(storms), role="data")
    document.add(_gaps_table(storms, several))
    _add_notes(document, storms, sorted(set(named) - set(stations), key=lambda station: station.code))
    return document


def _span(start: datetime, end: datetime) -> str:
    if start.time() != datetime.min.time() or end.time() != datetime.min.time():
        return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
    last = end - timedelta(days=1)
    ending = f"{last.day} {last:%B %Y}"
    if start == last:
        return ending
    if start.year != last.year:
        return f"{start.day} {start:%B %Y} to {ending}"
    return f"{start.day} to {ending}" if start.month == last.month else f"{start.day} {start:%B} to {ending}"


def _the_total(storms: list[GaugeStorm], units: Units) -> list[str]:
    seen = [one for one in storms if one.total["recorded_mm"] is not None]
    if not seen:
        return []
    wettest = max(seen, key=lambda one: one.total["recorded_mm"])
    depth = "at least " * (wettest.total["total_mm"] is None) + units.depth(wettest.total["recorded_mm"])
    if len(seen) == 1:
        return [f"{wettest.gauge.station} had {depth}."]
    return [f"The largest total at {len(seen):,} gauges was {depth}, at {wettest.gauge.station}."]


def _the_rarity(rated: list[GaugeStorm], units: Units) -> list[str]:
    rarest = [one.rarest for one in rated if one.rarest]
    if not rarest:
        return ["No return period can be given: no gauge with rain has design curves for these durations."]
    peak = rarest[0]
    if peak["return_period_yr"] < 2:
        return [f"At the {counted(len(rarest), 'gauge')} with design curves, no depth reached that of 1 in 2 years."]
    depth = f"{units.depth(peak['depth_mm'])} in {format_duration(peak['duration_min'])}"
    text = f"The rarest depth was {depth} from {peak['when']}, at {rated[0].gauge.station}: {peak['rarity']}"
    text += "." if peak["limits"] == peak["years"] else f" (90% limits {peak['limits']} years)."
    if len(rarest) > 1 and peak["return_period_yr"] >= 10:
        ten, hundred = (sum(row["return_period_yr"] >= years for row in rarest) for years in (10, 100))
        text += f" Of {len(rarest):,} gauges, {ten:,} reached their 10-year depth for some duration"
        text += f", and {hundred:,} their 100-year depth." if hundred else "."
    fit = "includes" if peak["in_fit"] else "does not include"
    caution = (
        "The rarest of many gauges and durations overstates how rare the storm was: something so rare happens "
        f"somewhere, for some duration, much more often. That station's fit {fit} its readings of the storm's year"
    )
    return [text, caution + (", which makes a large storm look less rare." if peak["in_fit"] else ".")]


def _the_unrated(storms: list[GaugeStorm]) -> list[str]:
    """Among the findings, since the storm may have been rarest just there."""
    wettest_first = sorted(storms, key=lambda one: -(one.total["recorded_mm"] or 0))
    names = [str(one.gauge.station) for one in wettest_first if any(row["reason"] for row in one.peaks)]
    if not names:
        return []
    return [f"Some or all durations have no design curve, and so no rating, at {listed(dict.fromkeys(names), 5)}."]


def _the_gaps(storms: list[GaugeStorm]) -> list[str]:
    names = list(dict.fromkeys(str(one.gauge.station) for one in storms if one.gaps))
    if not names:
        return []
    return [f"Readings are missing, flagged or known only as totals at {listed(names, 5)}, so more may have fallen."]


def _peaks_table(storms: list[GaugeStorm], several: bool) -> Table:
    rows = [row for one in storms for row in one.peaks]
    columns = [
        Column("station", "Station", shown=several),
        replace(_GAUGE, shown=len(storms) > 1),
        DURATION,
        Column("depth_mm", "Depth", link=lambda row: row["link"]),
        Column("start", "Start", shown=False),
        Column("when", "From"),
        Column("sliding_mm", "With the factor"),
        Column("years", "Return period (years)"),
        Column("limits", "90% limits"),
        Column("in_fit", "Year in the fit"),
        Column("return_period_yr", "Return period", shown=False),
        Column("lower_yr", "Lower limit", shown=False),
        Column("upper_yr", "Upper limit", shown=False),
        Column("reach_yr", "The fit's reach", shown=False),
        Column("beyond_reach", "Beyond it", shown=False),
        Column("at_least", "May be larger", shown=any(row["at_least"] for row in rows)),
        Column("step_min", "Step", shown=False),
    ]
    return Table("peaks", "The largest depth of each duration", columns, rows, audience="data" if several else "all")


def _total_map(storms: list[GaugeStorm], units: Units) -> list[Chart]:
    """Of a station's gauges, the one that misses least."""
    best = sorted(storms, key=lambda one: (one.total["unknown_min"], one.gauge.step_min), reverse=True)
    rows = {one.gauge.station: one.total for one in best}
    return station_values_map(
        rows,
        "total_mm",
        units,
        at_least="recorded_mm",
        name="map",
        title="The storm's total",
        legend="Total",
        table="totals",
    )


def _totals_table(
    storms: list[GaugeStorm], radar_mm: dict[str, float | None], request: Request, several: bool
) -> Table:
    def own_page(row: Row) -> str:
        span = {name: f"{request[name]:%Y-%m-%d %H:%M}" for name in ("start", "end")}
        return report_url("past-storm", station=row["station"], units=request.units.name, **span)

    rows = []
    for one in sorted(storms, key=lambda one: -(one.total["recorded_mm"] or 0)):
        rarest = one.rarest or {}
        rows.append(
            one.total
            | {"radar_mm": radar_mm.get(one.total["station"]), "peak_mm": rarest.get("depth_mm")}
            | {name: rarest.get(name) for name in ("duration_min", "when", "years", "limits")}
        )
    has_gaps = any(row["unknown_min"] for row in rows)
    columns = [
        Column("station", "Station", link=own_page, shown=several),
        Column("name", "Name", shown=several),
        _GAUGE,
        Column("total_mm", "Total", shown=not has_gaps, link=lambda row: row["link"]),
        Column("recorded_mm", "Recorded", shown=has_gaps, link=lambda row: row["link"]),
        Column(
            "unknown_min", "Unknown", show=lambda minutes: format_duration(minutes) if minutes else "", shown=has_gaps
        ),
        Column("radar_mm", "Radar"),
        Column("peak_mm", "Rarest depth"),
        replace(DURATION, label="In"),
        Column("when", "From"),
        Column("years", "Return period (years)"),
        Column("limits", "90% limits"),
    ]
    return Table("totals", "Each gauge's total, and its rarest depth", columns, rows)


def _grids(storms: list[GaugeStorm]) -> list[Table]:
    gauges = Counter(one.total["station"] for one in storms)
    rows = [
        row | {"where": f"{row['station']}, {row['gauge']}" if gauges[row["station"]] > 1 else row["station"]}
        for one in storms
        for row in one.peaks
    ]
    columns = [
        Column("where", "Gauge"),
        DURATION,
        Column("depth_mm", "Depth", link=lambda row: row["link"]),
        Column("years", "Return period (years)"),
    ]
    grids = [
        Pivot("The largest depth of each duration", "where", "duration_min", "depth_mm", mark="at_least"),
        Pivot("Its return period in years", "where", "duration_min", "years", mark="at_least"),
    ]
    caption = "A star marks a gauge with a gap or a total of several steps: the true value may be far larger."
    return [Table("by_duration", "Peaks by duration", columns, rows, caption, grids)]


def _gaps_table(storms: list[GaugeStorm], several: bool) -> Table:
    columns = [
        Column("station", "Station", shown=several),
        _GAUGE,
        Column("when", "From", link=lambda row: row["link"]),
        Column("start", "Start", shown=False),
        Column("end", "End", shown=False),
        Column("length", "For"),
        Column("what", "What"),
        Column("depth_mm", "As recorded"),
    ]
    rows = [row for one in storms for row in one.gaps]
    return Table("gaps", "Missing and flagged readings", columns, rows, audience="all" if len(rows) <= 30 else "detail")


def _add_notes(document: Document, storms: list[GaugeStorm], without_readings: list[Station]) -> None:
    if without_readings:
        document.notes.append(
            f"The readings of {counted(len(without_readings), 'station')} do not reach this time: "
            f"{listed(station.code for station in without_readings)}."
        )
    peaks = [row for one in storms for row in one.peaks if row["return_period_yr"]]
    if peaks:
        rated = {row["station"] for row in peaks}
        inside = {row["station"] for row in peaks if row["in_fit"]}
        document.notes += [
            "Depths are as observed. Each is multiplied by its fixed-step factor before its return period is read "
            "from the station's default design curves. A sign > marks one past the fit's reach.",
            f"The storm's year is among the station's own maxima in the fit at {len(inside):,} of "
            f"{counted(len(rated), 'station')}. A fit also draws on its neighbours' maxima.",
        ]
    document.notes.append(
        "Times are each station's standard time. A step counts if it starts in the span, so a daily gauge's days are "
        "its own, whatever the hour at which it is read."
    )


REPORT = Report(
    "past-storm",
    "A past storm",
    "How much fell in a storm, where and when, and how rare that was at each gauge and duration.",
    Task.STORMS,
    build,
    (replace(START, required=True), replace(END, required=True)),
    exports={"geojson": GEOJSON},
    example="--start 2024-06-26 --end 2024-06-30",
    offered_for=(READINGS_IN_USE,),
)
