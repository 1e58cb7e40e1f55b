"""A station's own pages: its overview, its history, and the reports that it has the data for."""

from collections.abc import Callable

from django.db.models import Count, Max, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.checks import NEEDS_REVIEW, Flag
from climo.analysis.results.latest import gauges_with_last_reading
from climo.db.fields import filled
from climo.records.models import AnnualMaximum, Merge, Station
from climo.reports.catalogue import options_of, reports
from climo.reports.declaration import Task
from climo.reports.document import report_url
from climo.reports.shared.flags import effect_in_words
from climo.web.overview import main_depths, recent_rain
from climo.web.query import refuse_others, takes
from climo.web.silence import Silence, day_ending
from climo.web.station_tabs import station_tabs
from climo.web.units import units_of
from climo.web.views.reports import show_report

_FLAGS_SHOWN = 2


def _of_station(view: Callable[[HttpRequest, Station], HttpResponse]) -> Callable[[HttpRequest, int], HttpResponse]:
    """Hands the view its station. The address of one that was merged leads on to the station that took it in."""

    def find(request: HttpRequest, station_id: int) -> HttpResponse:
        if station := Station.objects.filter(pk=station_id).first():
            return view(request, station)
        merge = get_object_or_404(Merge.objects.defer("journal"), from_key=station_id, undone_at=None)
        address = reverse(filled(request.resolver_match).url_name, args=[merge.into_id])
        return redirect(f"{address}?{request.GET.urlencode()}".removesuffix("?"))

    return find


@_of_station
def overview(request: HttpRequest, station: Station) -> HttpResponse:
    """With an option of the design rainfall report, that report."""
    refuse_others(request, {option.name for option in options_of(reports()["idf"])} - {"station", "region"})
    if any(text for name, text in request.GET.items() if name != "units"):
        query = request.GET.copy()
        query["station"] = station.code
        return show_report(request, reports()["idf"], query)
    tabs, units, silence = station_tabs(station, "overview"), units_of(request), Silence()
    kinds = {report.kind for report in tabs["offered"]}
    flags = Flag.objects.filter(station=station, status=Flag.Status.OPEN)
    weighty = flags.filter(NEEDS_REVIEW).select_related("station", "gauge__station")[:_FLAGS_SHOWN]
    gauges = gauges_with_last_reading().filter(station=station).select_related("station")
    maxima = AnnualMaximum.objects.filter(station=station, accepted=True)
    context = {
        "station": station,
        "tabs_of": tabs,
        "kinds": kinds,
        "gauges": [(gauge, gauge.start, day_ending(gauge.last_min)) for gauge in gauges],
        "maxima": maxima.aggregate(first=Min("year"), last=Max("year"), years=Count("year", distinct=True)),
        "last_event": station.events.last(),
        "rain": recent_rain(station, units),
        "depths": main_depths(station, units) if "idf" in kinds else None,
        "stale": bool(stale_stations([station.pk])),
        "open_flags": flags.count(),
        "weighty_flags": [(flag, effect_in_words(flag)) for flag in weighty],
        "silent": silence.described(silence.gauges.filter(station=station)),
    }
    return render(request, "climo/station.html", context)


@takes()
@_of_station
def history(request: HttpRequest, station: Station) -> HttpResponse:
    context = {
        "station": station,
        "tabs_of": station_tabs(station, "history"),
        "merges": station.merges.defer("journal").select_related("into"),
    }
    return render(request, "climo/station_history.html", context)


@takes()
@_of_station
def offered_reports(request: HttpRequest, station: Station) -> HttpResponse:
    tabs = station_tabs(station, "reports")
    links = [(report, report_url(report.kind, station=station.code)) for report in tabs["offered"]]
    tasks = [(task.value, [link for link in links if link[0].task is task]) for task in Task]
    context = {"station": station, "tabs_of": tabs, "tasks": [(name, some) for name, some in tasks if some]}
    return render(request, "climo/station_reports.html", context)


URLS = [
    path("stations/<int:station_id>/", overview, name="station"),
    path("stations/<int:station_id>/history/", history, name="station-history"),
    path("stations/<int:station_id>/reports/", offered_reports, name="station-reports"),
]
