"""The map of one design depth across the network."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from climo.analysis.atlas_network import StationDirectory, atlas_around
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.results.review_needed import doubts_on_map
from climo.errors import NotEstimable
from climo.hydrology.atlas import Atlas
from climo.hydrology.atlas_groups import REACH_KM
from climo.hydrology.lmoments import Floats
from climo.options import BadOption, Option, number
from climo.records.maxima import samples_by_exposure
from climo.records.models import AnnualMaximum, Station
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Row, Table, Units, report_url
from climo.reports.maps.export import GEOJSON, with_features
from climo.reports.maps.field import Field, round_levels
from climo.reports.maps.view import View
from climo.reports.shared.common import DURATION, RETURN_PERIOD, listed, station_column, warn_if_stale
from climo.reports.shared.flags import warn_of_doubts
from climo.reports.shared.network import stations_by_duration, usual_duration
from climo.units import MINUTES_PER_DAY, format_duration, parse_duration

MOST_LEVELS = 40
_POINTS_ESTIMATED = 6000
_FEWEST_COLUMNS, _MOST_COLUMNS = 90, 480
_CURVES = ("depth_mm", "lower_mm", "upper_mm")


class _Subject(NamedTuple):
    """The depth that is mapped."""

    duration_min: int
    return_period_yr: float

    def __str__(self) -> str:
        return f"{self.return_period_yr:g}-year, {format_duration(self.duration_min)} depth"

    def at(self, atlas: Atlas, latitude: Floats, longitude: Floats) -> Floats:
        """The depth, its lower limit and its upper limit, with a column for each place."""
        return np.array(atlas.depths(latitude, longitude, [self.duration_min], [self.return_period_yr]))[..., 0, 0]


def build(request: Request) -> Document:
    from climo.reports.maps import charts, drawing, field, surface

    counts = stations_by_duration(AnnualMaximum.objects.filter(station__latitude__isnull=False))
    subject = _Subject(request["duration"] or usual_duration(counts) or MINUTES_PER_DAY, request["return_period"])
    gauges = _gauges_for(subject.duration_min, counts)
    north, east = _positions(gauges)
    reach_km = min(request["reach"] or field.default_reach_km(north, east), REACH_KM)
    view = _view(request.stations, gauges, reach_km)
    stations = [one for one, shown in zip(gauges, view.holds(*view.pixels(north, east)), strict=True) if shown]

    # Named stations choose the area. The depths draw on the whole network, as those at a single place do.
    lattice = _lattice(view, north, east, reach_km)
    drawn = ~np.isnan(lattice.values)
    latitude, longitude = np.hstack([_positions(stations), [lattice.latitude[drawn], lattice.longitude[drawn]]])
    atlas = atlas_around(latitude, longitude)
    at_stations, at_lattice = np.hsplit(subject.at(atlas, latitude, longitude), [len(stations)])
    depth_mm = lattice.values.copy()
    depth_mm[drawn] = at_lattice[0]
    if np.isnan(depth_mm).all():
        raise NotEstimable(
            f"No place on this map has a station within {reach_km:g} km and enough years of maxima nearby. "
            "Name the stations of one area, or use the index method."
        )

    units = request.units
    rain = field.Field(lattice.latitude, lattice.longitude, units.convert("depth_mm", depth_mm))
    # A peak at a station can fall between the lattice's points, and what lies at sea is not drawn.
    on_land = surface.values_on_land(view, replace(lattice, values=depth_mm), *_positions(stations))
    shown_mm = np.concatenate([on_land, at_stations[0]])
    levels = _levels(units.convert("depth_mm", shown_mm), request["interval"])
    rows = _station_rows(stations, at_stations, subject)
    places = [drawing.Place(one.code, *one.coordinates, name=one.name) for one in stations]
    spec = charts.isohyet_map(view, rain, places, f"Depth ({units.name})", levels=levels)
    features = field.isohyet_features(rain, levels[1:-1], units.rename("depth_mm"), **subject._asdict())
    features += field.station_features(rows, _CURVES, units)

    document = request.document(f"Map of the {subject}", stations)
    caption = f"Isohyets every {levels[1] - levels[0]:g} {units.name}. Blank more than {reach_km:g} km from a station."
    document.add(Chart("map", f"The {subject}", with_features(spec, features), "stations", caption))
    document.add(_station_table(stations, rows, units))
    _add_words(document, subject, shown_mm, rows)
    behind = [int(one.id) for one in atlas.stations]
    warn_of_doubts(document, doubts_on_map(atlas, latitude, longitude), "on this map")
    stale = stale_stations(behind, "readings")
    warn_if_stale(document, Station.objects.filter(pk__in=stale), stale)
    return document


def _gauges_for(duration_min: int, counts: dict[int, int]) -> list[Station]:
    """The stations with a position and accepted maxima, provided that the network reaches this duration."""
    if not counts:
        raise BadOption("duration", "no station has both a position and accepted annual maxima.")
    if not min(counts) <= duration_min <= max(counts):
        offered = listed(map(format_duration, counts), 20)
        raise BadOption("duration", f"no gauge supports it. Stations with a position have maxima of {offered}.")
    directory = StationDirectory()
    usable = np.isfinite(directory.layout.latitude) & np.isfinite(directory.layout.shortest_min)
    return list(Station.objects.filter(pk__in=directory.ids[usable].tolist()).order_by("pk"))


def _positions(stations: list[Station]) -> Floats:
    """A row of latitudes and a row of longitudes."""
    return np.array([(one.latitude, one.longitude) for one in stations], dtype=float).reshape(-1, 2).T


def _view(named: list[Station], gauges: list[Station], reach_km: float) -> View:
    placed = [one for one in named if one.latitude is not None]
    if named and not placed:
        raise BadOption("station", "none of these stations has a position.")
    north, east = _positions(placed or gauges)
    return View.around(north, east, margin_km=reach_km if len(placed) == 1 else reach_km / 2)


def _lattice(view: View, north: Floats, east: Floats, reach_km: float) -> Field:
    """A field that is 0 within reach of these gauges and NaN elsewhere.

    The less of the view that is within reach, the finer the lattice can be for the same work.
    """

    def with_columns(columns: int) -> Field:
        latitude, longitude = view.lattice(columns)
        return Field(latitude, longitude, np.zeros_like(latitude)).near(north, east, reach_km)

    within_reach = max(int((with_columns(_FEWEST_COLUMNS).values == 0).sum()), 1)
    finer = (_POINTS_ESTIMATED / within_reach) ** 0.5
    return with_columns(min(round(_FEWEST_COLUMNS * finer), _MOST_COLUMNS))


def _levels(depths: Floats, interval: float | None) -> list[float]:
    if not interval:
        return round_levels(depths, 10)
    first = int(np.nanmin(depths) // interval)
    last = int(np.nanmax(depths) // interval) + 1
    if last - first > MOST_LEVELS:
        raise BadOption("interval", f"this would draw {last - first:,} isohyets; the most is {MOST_LEVELS}.")
    return [float(f"{step * interval:.10g}") for step in range(first, last + 1)]


def _station_rows(stations: list[Station], curves: Floats, subject: _Subject) -> list[Row]:
    samples = samples_by_exposure([one.pk for one in stations], [subject.duration_min])
    years = {key: len(own[subject.duration_min].years) for key, own in samples.items()}
    return [
        {"station": one.code, "latitude": one.latitude, "longitude": one.longitude, "n_years": years.get(one.pk, 0)}
        | subject._asdict()
        | {name: value if np.isfinite(value) else None for name, value in zip(_CURVES, values, strict=True)}
        for one, values in zip(stations, curves.T.tolist(), strict=True)
    ]


def _station_table(stations: list[Station], rows: list[Row], units: Units) -> Table:
    names = {one.code: str(one) for one in stations}
    columns = [
        replace(station_column(stations), show=names.__getitem__),
        Column("latitude", "Latitude", 3),
        Column("longitude", "Longitude", 3),
        *(Column(one.name, one.label, shown=False) for one in (DURATION, RETURN_PERIOD)),
        Column("depth_mm", "Depth", link=lambda row: report_url("idf", station=row["station"], units=units.name)),
        Column("lower_mm", "Lower"),
        Column("upper_mm", "Upper"),
        Column("n_years", "Years"),
    ]
    title = "The depth at each station, with 90% limits"
    return Table("stations", title, columns, rows, audience="all" if len(rows) <= 40 else "data")


def _add_words(document: Document, subject: _Subject, depth_mm: Floats, rows: list[Row]) -> None:
    least, most = document.units.depth(np.nanmin(depth_mm)), document.units.depth(np.nanmax(depth_mm))
    document.findings.append(f"The {subject} runs from {least} to {most} on this map.")
    if widths := [(row["upper_mm"] - row["lower_mm"]) / 2 / row["depth_mm"] for row in rows if row["depth_mm"]]:
        document.findings.append(
            f"Its 90% limits are typically {np.median(widths):.0%} either side: smaller features may be chance."
        )
    document.notes.append(
        "Each place has the atlas's depth, which the IDF report gives for its latitude and longitude, on the "
        "annual-maximum basis. The map knows the terrain only by the stations' heights. Take a design value from the "
        "IDF report, not from an isohyet."
    )


REPORT = Report(
    "map",
    "Map of design rainfall",
    "Isohyets of the depth for one duration and return period, across the network.",
    Task.NETWORK,
    build,
    (
        Option("duration", "Duration", "Such as 1h. Leave out for the one that most stations have.", parse_duration),
        Option("return_period", "Return period (years)", "Such as 10 or 100.", number(1, 1000, above=True), 100.0),
        Option(
            "interval",
            "Between isohyets",
            "In the report's units. Leave out for a round number.",
            number(0.001, 10_000),
            in_report_units=True,
        ),
        Option("reach", "Reach (km)", "How far from a station the map is drawn, up to 100.", number(1, 100)),
    ),
    exports={"geojson": GEOJSON},
    example="--duration 24h --return-period 100",
    order=30,
)
