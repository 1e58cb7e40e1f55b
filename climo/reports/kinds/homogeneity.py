"""Whether a station has always caught the same share of its neighbours' rain."""

import numpy as np

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.climate import TOTALS_STAGE
from climo.analysis.results.homogeneity import Neighbourhood, StationTest, describe_break
from climo.hydrology import homogeneity
from climo.hydrology.homogeneity import Break, Comparison
from climo.records.events import events_of
from climo.records.models import Station, StationEvent
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Row, Table, Units, report_url
from climo.reports.shared.climate import READINGS_IN_USE, counted
from climo.reports.shared.common import listed, station_column, warn_if_stale
from climo.reports.shared.network import add_left_out
from climo.reports.shared.station_events import events_beside, mark_events

_P_VALUE = Column("p_value", "p", show=lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}")


def build(request: Request) -> Document:
    stations = request.stations_having(READINGS_IN_USE)
    document, ids = request.document("Homogeneity", stations), [station.pk for station in stations]
    neighbourhood, history = Neighbourhood(ids), events_of(ids)
    tests = {station: neighbourhood.test(station.pk) for station in stations}
    involved = Station.objects.in_bulk({*ids, *(key for test in tests.values() for key in test.neighbours)})
    warn_if_stale(document, involved.values(), stale_stations(list(involved), TOTALS_STAGE))
    compared = {station: test.comparison for station, test in tests.items() if test.comparison}

    breaks = [
        _break_row(station, one, history[station.pk]) for station, found in compared.items() for one in found.breaks
    ]
    document.add(_breaks_table(breaks, len(stations) > 1))
    if len(stations) == 1 and compared:
        [station] = stations
        document.findings += _verdict(compared[station], history[station.pk])
        _add_detail(document, compared[station], history[station.pk])
        document.add(_neighbours_table(tests[station], involved), role="method")
    elif compared:
        clear = listed(dict.fromkeys(row["station"] for row in breaks if row["clear"] and not row["events"]))
        document.findings.append(
            f"Of {counted(len(compared), 'station')} tested, {len({row['station'] for row in breaks}):,} show a break."
            + (f" It is clear and unexplained at {clear}." if clear else "")
        )
    else:
        document.findings.append("No station could be tested. The test needs long records of neighbouring stations.")
    document.add(_tests_table(stations, compared, tests), role="diagnostics")
    add_left_out(document, {station.code: test.reason for station, test in tests.items() if test.reason})
    document.notes += [
        f"Each year's rain is divided by that of up to {homogeneity.MOST_NEIGHBOURS} neighbours, over the months that "
        f"are complete on both sides, if there are {homogeneity.FEWEST_MONTHS}. The standard normal homogeneity test "
        f"(SNHT) finds the likeliest shift. It is a break if p is below {homogeneity.LEVEL:g} and it does not rest on "
        "one neighbour. About 3 sound stations in 100 show one by chance.",
        f"A break is clear if p is below {homogeneity.CLEAR_LEVEL:g}, the change is at least "
        f"{homogeneity.CLEAR_CHANGE:.0%}, it has {homogeneity.CLEAR_YEARS} years on each side, and two neighbours "
        "agree. One that no event explains goes to the review queue. Nothing is adjusted.",
    ]
    return document


def _break_row(station: Station, found: Break, history: list[StationEvent]) -> Row:
    return {
        "station": station.code,
        **vars(found),
        "clear": found.is_clear,
        "events": events_beside(history, found.year),
    }


def _breaks_table(rows: list[Row], several: bool) -> Table:
    columns = [
        Column("station", "Station", link=lambda row: report_url("homogeneity", station=row["station"]), shown=several),
        Column("year", "From"),
        Column("ratio", "After / before", 2),
        _P_VALUE,
        Column("statistic", "SNHT", 1, shown=False),
        Column("years_before", "Years before"),
        Column("years_after", "Years after"),
        Column("neighbours_agreeing", "Neighbours that agree"),
        Column("neighbours_compared", "Of"),
        Column("clear", "Clear"),
        Column("events", "Events near it"),
    ]
    return Table("breaks", "Breaks", columns, rows)


def _tests_table(
    stations: list[Station], compared: dict[Station, Comparison], tests: dict[Station, StationTest]
) -> Table:
    rows = [
        {
            "station": station.code,
            "first_year": int(found.years[0]),
            "last_year": int(found.years[-1]),
            "n_years": len(found.years),
            "neighbours": len(tests[station].neighbours),
            "statistic": found.whole.statistic,
            "year": int(found.years[found.whole.before]),
            "p_value": found.whole.p_value,
            "breaks": len(found.breaks),
        }
        for station, found in compared.items()
    ]
    columns = [
        station_column(stations),
        Column("first_year", "From"),
        Column("last_year", "To"),
        Column("n_years", "Years"),
        Column("neighbours", "Neighbours"),
        Column("statistic", "SNHT", 1),
        Column("year", "Likeliest shift"),
        _P_VALUE,
        Column("breaks", "Breaks"),
    ]
    return Table("tests", "The test of each whole record", columns, rows)


def _verdict(found: Comparison, history: list[StationEvent]) -> list[str]:
    if not found.breaks:
        text = f"No break of its own shows in {len(found.years)} years, from {found.years[0]} to {found.years[-1]}."
        if found.whole.p_value < homogeneity.LEVEL:
            text += f" The ratio shifts in about {found.years[found.whole.before]}, but too few neighbours confirm it."
        return [text]
    sentences = []
    for one in sorted(found.breaks, key=lambda one: one.year):
        events = events_beside(history, one.year)
        text = describe_break(one) + (f" Its history has: {events}." if events else " No event explains this.")
        if one.neighbours_compared == 1:
            text += " With only one neighbour, either gauge may have changed."
        sentences.append(text)
    return sentences


def _add_detail(document: Document, found: Comparison, history: list[StationEvent]) -> None:
    ratios = found.station_mm / found.reference_mm
    part = np.searchsorted(sorted(one.year for one in found.breaks), found.years, side="right")
    values = {
        "year": found.years,
        "months": found.months,
        "station_mm": found.station_mm,
        "neighbours_mm": found.reference_mm,
        "ratio": ratios,
        "mean_ratio": np.array([ratios[part == number].mean() for number in part]),
        "station_sum_mm": found.station_mm.cumsum(),
        "neighbours_sum_mm": found.reference_mm.cumsum(),
    }
    rows = [dict(zip(values, row, strict=True)) for row in zip(*(one.tolist() for one in values.values()), strict=True)]
    parts = [[row for row, own in zip(rows, part, strict=True) if own == number] for number in np.unique(part)]
    columns = [
        Column("year", "Year"),
        Column("months", "Months"),
        Column("station_mm", "Station"),
        Column("neighbours_mm", "Neighbours"),
        Column("ratio", "Ratio", 3),
        Column("mean_ratio", "Mean between breaks", 3),
        Column("station_sum_mm", "Station, summed"),
        Column("neighbours_sum_mm", "Neighbours, summed"),
    ]
    events = [{"day": event.day, "event": event.description} for event in history]
    document.add(
        _ratio_chart(rows, parts, history, document.units),
        _double_mass_chart(rows, parts, document.units),
        Table("history", "The station's history", [Column("day", "Day"), Column("event", "Event")], events),
        Table("years", "Year by year", columns, rows, audience="data"),
    )


def _span(rows: list[Row]) -> str:
    return f"{rows[0]['year']}-{rows[-1]['year']}"


def _ratio_chart(rows: list[Row], parts: list[list[Row]], history: list[StationEvent], units: Units) -> Chart:
    layers = [Layer("points", rows, "Each year")]
    layers += [Layer("line", part, "Mean between breaks", y="mean_ratio") for part in parts]
    across, up = Axis("year", "Year", zero=False, format="d"), Axis("ratio", "Station / neighbours", zero=False)
    chart = plot("ratio", "The ratio to the neighbours", across, up, layers, units, table="years")
    return mark_events(chart, history)


def _double_mass_chart(rows: list[Row], parts: list[list[Row]], units: Units) -> Chart:
    slope = parts[0][-1]["station_sum_mm"] / parts[0][-1]["neighbours_sum_mm"]
    ends = [{"neighbours_sum_mm": x, "station_sum_mm": slope * x} for x in (0, rows[-1]["neighbours_sum_mm"])]
    layers = [Layer("points", part, _span(part)) for part in parts]
    layers.append(Layer("dashed", ends, f"The slope of {_span(parts[0])}"))
    across, up = Axis("neighbours_sum_mm", "The neighbours' rain, summed"), Axis("station_sum_mm", "The station's")
    caption = "A gauge whose catch never changed keeps to a straight line."
    return plot("double_mass", "Double-mass curve", across, up, layers, units, table="years", caption=caption)


def _neighbours_table(test: StationTest, stations: dict[int, Station]) -> Table:
    rows = [
        {"neighbour": stations[key].code, "name": stations[key].name, "distance_km": km}
        for key, km in test.neighbours.items()
    ]
    columns = [
        Column("neighbour", "Station", link=lambda row: report_url("homogeneity", station=row["neighbour"])),
        Column("name", "Name"),
        Column("distance_km", "Distance (km)", 0),
    ]
    return Table("neighbours", "The neighbours", columns, rows)


REPORT = Report(
    "homogeneity",
    "Homogeneity",
    "Whether a gauge began to catch more or less than its neighbours, and whether its history says why.",
    Task.RECORDS,
    build,
    example="--station SIM22",
    offered_for=(READINGS_IN_USE,),
    rests_on_maxima=False,
)
