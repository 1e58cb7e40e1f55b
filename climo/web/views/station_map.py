"""The stations as a Vega-Lite map, for programs. The pages' own maps are served by `views.maps`."""

from typing import Any

import numpy as np
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.checks import NEEDS_REVIEW, Flag
from climo.errors import ClimoError
from climo.options import Option, number, read_options, whole_number
from climo.records.models import Station
from climo.reports.maps.view import View

CURRENT, STALE, REVIEW = "Current", "Stale", "Needs review"
CLOSEST_SPAN = 0.01
_ALL_DRAWN_UP_TO = 1000
_OPTIONS = (
    Option("lat", "Latitude", "Of the centre.", number(-89, 89), 0),
    Option("lon", "Longitude", "Of the centre.", number(-180, 180), 0),
    Option("span", "Span", "Degrees of longitude; leave out to show every station.", number(CLOSEST_SPAN, 400)),
    Option("width", "Width", "In pixels.", whole_number(200, 1400), 900),
)


def _map(options: dict[str, Any]) -> dict[str, Any]:
    from climo.reports.maps import charts, drawing

    stations = list(Station.objects.exclude(latitude=None).values_list("pk", "code", "name", "latitude", "longitude"))
    flags = Flag.objects.filter(NEEDS_REVIEW).order_by()
    states = dict.fromkeys(stale_stations(), STALE) | dict.fromkeys(
        flags.values_list("station", flat=True).distinct(), REVIEW
    )
    north, east = (np.array([station[column] for station in stations], dtype=float) for column in (3, 4))
    width, height = options["width"], min(options["width"], 460)
    view = View.around(north, east, width=width, height=height)
    if options["span"]:
        view = View(options["lat"], options["lon"], options["span"], width, height)

    # Stations that would hide each other share the symbol of the one that most needs attention.
    kinds = {
        CURRENT: (drawing.BLUE, "circle"),
        STALE: (drawing.ORANGE, "square"),
        REVIEW: (drawing.VERMILION, "triangle"),
    }
    urgency = {state: rank for rank, state in enumerate(kinds)}
    x, y = view.pixels(north, east)
    shown = np.flatnonzero(view.holds(x, y))
    cell_pixels, cells = 3 if len(shown) <= _ALL_DRAWN_UP_TO else 12, dict[tuple[int, int], list[Any]]()
    for i in sorted(shown, key=lambda i: urgency[states.get(stations[i][0], CURRENT)]):
        cells.setdefault((x[i] // cell_pixels, y[i] // cell_pixels), []).append(stations[i])
    places = []
    for *others, (key, code, name, latitude, longitude) in cells.values():
        more = f"and {len(others):,} more" if others else ""
        link = "" if others and view.span > CLOSEST_SPAN else Station(pk=key).get_absolute_url()
        places.append(
            drawing.Place(code, latitude, longitude, "", f"{name} {more}".strip(), states.get(key, CURRENT), link)
        )
    places.sort(key=lambda place: urgency[place.kind])
    spec = drawing.draw(view, over=drawing.places(view, places, kinds), own_borders=charts.stored_borders())
    return {"spec": spec | {"padding": 0}, "view": vars(view), "placed": len(stations)}


@require_safe
@gzip_page
def station_map(request: HttpRequest) -> JsonResponse:
    try:
        return JsonResponse(_map(read_options(_OPTIONS, request.GET.dict())), json_dumps_params={"separators": ",:"})
    except ClimoError as error:
        return JsonResponse({"error": str(error)}, status=400)


URLS = [path("map/", station_map, name="station_map")]
