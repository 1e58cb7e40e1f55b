"""The report `atlas-grid`: design depths and their limits on a grid of latitude and longitude, for a GIS."""

import math

import numpy as np

from climo.analysis.atlas_network import StationDirectory, atlas_around
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.results.review_needed import doubts_on_map
from climo.errors import NotEstimable
from climo.hydrology.atlas_groups import REACH_KM
from climo.hydrology.frequency import RETURN_PERIODS_YR
from climo.hydrology.geography import nearest
from climo.hydrology.lmoments import Floats
from climo.options import BadOption, Option, number
from climo.records.models import Station
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Column, Document, Pivot, Row
from climo.reports.kinds.atlas_grid.netcdf import EXPORT, DepthGrid, GridSummary
from climo.reports.maps.view import KM_PER_DEGREE
from climo.reports.shared import idf_atlas
from climo.reports.shared.common import (
    DURATION,
    RETURN_PERIOD,
    durations_option,
    listed,
    return_periods_option,
    warn_if_stale,
)
from climo.reports.shared.flags import warn_of_doubts
from climo.reports.shared.seasons import warn_of_seasonal_gauges
from climo.units import format_duration

MOST_VALUES = 5_000_000
"""Cells times durations times return periods."""
MOST_CELLS = 250_000
_USUAL_CELLS = 2_500
_USUAL_DURATIONS_MIN = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880)
_SPACINGS = (0.01, 0.02, 0.025, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5)
_MARGIN_KM = 20
_CELLS_AT_ONCE = 5_000


def build(request: Request) -> Document:
    directory = StationDirectory()
    usable = np.isfinite(directory.layout.latitude) & np.isfinite(directory.layout.shortest_min)
    if not usable.any():
        raise NotEstimable("No station has both a position and accepted annual maxima.")
    gauges = directory.layout.latitude[usable], directory.layout.longitude[usable]
    shortest, longest = directory.layout.shortest_min[usable].min(), directory.layout.longest_min[usable].max()
    usual = [minutes for minutes in _USUAL_DURATIONS_MIN if shortest <= minutes <= longest] or [int(shortest)]
    durations = sorted(set(request["duration"] or usual))
    periods = sorted(set(request["return_period"] or RETURN_PERIODS_YR))
    latitude, longitude, spacing = _axes(request, gauges, len(durations) * len(periods))

    north, east = (values.ravel() for values in np.meshgrid(latitude, longitude, indexing="ij"))
    reached = np.flatnonzero(nearest(north, east, *gauges)[0][:, 0] <= REACH_KM + 1)
    if not len(reached):
        raise NotEstimable(f"No cell of this grid is within {REACH_KM:g} km of a station with maxima.")
    atlas = atlas_around(north[reached], east[reached])
    curves_mm = np.full((3, len(durations), len(periods), len(north)), np.nan)
    for cells in np.array_split(reached, math.ceil(len(reached) / _CELLS_AT_ONCE)):
        by_cell = np.array(atlas.depths(north[cells], east[cells], durations, periods))
        curves_mm[..., cells] = np.moveaxis(by_cell, 1, -1)
    shape = (*curves_mm.shape[:3], len(latitude), len(longitude))
    grid = DepthGrid(durations, periods, latitude, longitude, curves_mm.reshape(shape))

    rows = _summary_rows(grid)
    empty = listed(format_duration(one) for one in durations if one not in {row["duration_min"] for row in rows})
    if empty and (request["duration"] or not rows):
        raise BadOption("duration", f"no cell has gauges with enough years within reach for {empty}.")
    document = request.document("Design rainfall on a grid", request.stations)
    document.add(_summary_table(rows, grid))
    document.findings.append(
        f"The grid has {len(latitude):,} by {len(longitude):,} cells of {spacing:g}°, from {latitude[0]:g}° to "
        f"{latitude[-1]:g}° north and {longitude[0]:g}° to {longitude[-1]:g}° east. The NetCDF file holds its values."
    )
    document.notes += [
        "Each cell has the point depth at its centre, as the design rainfall report gives it for that latitude and "
        "longitude, on the annual-maximum basis. No areal or climate factor is applied. A cell is empty for a duration "
        f"that no gauge within {REACH_KM:g} km has. Cells over water are not left out.",
        idf_atlas.LIMITS_NOTE,
    ]
    behind = [int(one.id) for one in atlas.stations]
    stale = stale_stations(behind, "readings")
    warn_if_stale(document, Station.objects.filter(pk__in=stale), stale)
    warn_of_doubts(document, doubts_on_map(atlas, north[reached], east[reached]), "on this grid")
    warn_of_seasonal_gauges(document, behind, "on this grid")
    return document


def _axes(request: Request, gauges: tuple[Floats, Floats], values_per_cell: int) -> tuple[Floats, Floats, float]:
    """The latitudes and longitudes of the cells' centres, which are whole multiples of the spacing, and the spacing."""
    south, west, north, east = _bounds(request, gauges)
    spacing = request["spacing"] or next(
        one for one in _SPACINGS if (north - south) * (east - west) / one**2 <= _USUAL_CELLS or one == _SPACINGS[-1]
    )
    latitude, longitude = (_multiples(float(spacing), low, high) for low, high in ((south, north), (west, east)))
    cells = len(latitude) * len(longitude)
    if cells > MOST_CELLS or cells * values_per_cell > MOST_VALUES:
        raise BadOption(
            "spacing",
            f"this makes {cells:,} cells and {cells * values_per_cell:,} depths, and the limits are {MOST_CELLS:,} and "
            f"{MOST_VALUES:,}. Give a wider spacing, a smaller area, or fewer durations and return periods.",
        )
    return latitude[np.abs(latitude) <= 90], longitude, spacing


def _multiples(spacing: float, low: float, high: float) -> Floats:
    """The multiples of the spacing that span this range."""
    first, last = math.floor(low / spacing + 1e-9), math.ceil(high / spacing - 1e-9)
    return np.linspace(first * spacing, last * spacing, last - first + 1).round(8)


def _bounds(request: Request, gauges: tuple[Floats, Floats]) -> tuple[float, float, float, float]:
    """South, west, north and east. Across the 180th meridian, east is over 180."""
    if bounds := request["bounds"]:
        if len(bounds) != 4 or not -90 <= bounds[0] < bounds[2] <= 90:
            raise BadOption("bounds", "give south, west, north and east in degrees, such as 32,-83,35,-79.")
        south, west, north, east = bounds
        return south, west, north, east + 360 * (east < west)
    placed = [one.coordinates for one in request.stations if one.latitude is not None]
    if request.stations and not placed:
        raise BadOption("station", "none of these stations has a position.")
    latitude, longitude = np.transpose(placed) if placed else gauges
    longitude = min(longitude, longitude % 360, key=lambda values: np.ptp(values).round(6))
    margin = _MARGIN_KM / KM_PER_DEGREE
    return latitude.min() - margin, longitude.min() - margin, latitude.max() + margin, longitude.max() + margin


def _summary_rows(grid: DepthGrid) -> list[Row]:
    rows = []
    for minutes, by_period in zip(grid.durations_min, grid.curves_mm[0], strict=True):
        for period, depths_mm in zip(grid.return_periods_yr, by_period, strict=True):
            if len(known := depths_mm[np.isfinite(depths_mm)]):
                spread = {"median_mm": np.median(known), "least_mm": known.min(), "most_mm": known.max()}
                rows.append({"duration_min": minutes, "return_period_yr": period, "cells": len(known), **spread})
    return rows


def _summary_table(rows: list[Row], grid: DepthGrid) -> GridSummary:
    columns = [
        DURATION,
        RETURN_PERIOD,
        Column("cells", "Cells with a depth"),
        Column("median_mm", "Median"),
        Column("least_mm", "Least"),
        Column("most_mm", "Greatest"),
    ]
    title = "Median depth of the cells, with the least and the greatest"
    layout = Pivot(title, "duration_min", "return_period_yr", "median_mm", ("least_mm", "most_mm"))
    return GridSummary("grid", title, columns, rows, grids=[layout], grid=grid)


REPORT = Report(
    "atlas-grid",
    "Design rainfall for a GIS",
    "Depths and limits by duration and return period, as a NetCDF grid over the network.",
    Task.NETWORK,
    build,
    (
        durations_option("Such as 1h, 24h. Leave out for the usual ones from 5 min to 48 h."),
        return_periods_option("Such as 10, 100. Leave out for 2 to 1000 years."),
        Option("spacing", "Spacing (degrees)", "Such as 0.05. Leave out for about 2,000 cells.", number(0.001, 5)),
        Option(
            "bounds",
            "Bounds",
            "South, west, north, east. Leave out for the stations' extent.",
            number(-180, 180),
            many=True,
        ),
    ),
    exports={"netcdf": EXPORT},
    example="--station SIM01,SIM02 --duration 1h,24h --return-period 10,100 --spacing 0.1",
)
