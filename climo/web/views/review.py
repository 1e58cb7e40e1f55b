"""The review queue: flags in the order of their effect on design depths, and the verdicts on them."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.db import transaction
from django.db.models import BigIntegerField, Count, F, QuerySet, Value
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.views.decorators.http import require_POST

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.checks import Flag
from climo.analysis.models.finding_kinds import FINDING_KINDS
from climo.analysis.review import decide_flag, maxima_out_of_order
from climo.db.fields import filled
from climo.errors import ClimoError
from climo.hydrology.checks import Check
from climo.options import BadOption, Option, number
from climo.records.gauges import trace
from climo.records.models import Station
from climo.records.models.reviews import FlagDecision
from climo.records.stations import find_stations, search_stations
from climo.reports.document import Document, Row, Units, report_url
from climo.reports.renderers.html import page_parts
from climo.reports.shared.flag_evidence import evidence
from climo.reports.shared.flags import effect_in_words
from climo.reports.shared.maxima_evidence import maxima_evidence
from climo.web import listing
from climo.web.forms import OptionsForm
from climo.web.navigation import MenuItem
from climo.web.query import RefusedOption, one_of, takes
from climo.web.station_tabs import station_tabs
from climo.web.units import units_of

_STATIONS_A_PAGE = 500
_MAY_DECIDE = "records.add_flagdecision"
_CHECKS = {check.value: check.label for check in Check} | {kind: one.label for kind, one in FINDING_KINDS.items()}
_FILTERS = ("station", "check", "effect", "sort")
_EFFECT = Option("effect", "Least effect (%)", "On a 100-year depth.", number(0))
_EFFECTS_PERCENT = ("0.1", "1", "5", "10", "25")
_SORTS = {
    "check": "kind",
    "station": "station__name",
    "when": "when_min",
    "rain": "depth_um",
    "effect": "effect_percent",
}
_WHEN_MIN = Coalesce("start_min", (F("year") - 1970) * Value(525_960), output_field=BigIntegerField())
"""Near enough to sort a flag on a year among those on spans."""
_DOWNLOADED = (
    *("station", "name", "gauge", "check", "when", "rain_mm", "effect_percent", "duration_min"),
    *("treatment", "message", "decision"),
)
_REASON = Option("reason", "Reason", "Such as: the observer's sheet shows a total for the week.")


def _stations(request: HttpRequest) -> QuerySet[Station] | None:
    """The station whose ID the filter holds, or else those whose names and IDs match it. None without that filter."""
    text = request.GET.get("station", "").strip()
    if not text:
        return None
    exact = find_stations([text]).get(text)
    return Station.objects.filter(pk=exact.pk) if exact else search_stations(text)


def _filtered(request: HttpRequest) -> QuerySet:
    flags = Flag.objects.select_related("station", "gauge__station", "decision__user")
    if (stations := _stations(request)) is not None:
        flags = flags.filter(station__in=stations)
    if check := one_of(request, "check", _CHECKS):
        flags = flags.filter(kind=check)
    try:
        if least_percent := _EFFECT.read(request.GET.get("effect")):
            flags = flags.filter(effect_percent__gte=least_percent)
    except BadOption as error:
        raise RefusedOption(error.name, error.cause) from None
    return listing.in_asked_order(request, flags.alias(when_min=_WHEN_MIN), _SORTS)


def _rain_mm(flag: Flag) -> float | None:
    return flag.depth_mm if flag.gauge_id or flag.depth_um else None


def _verdict(request: HttpRequest) -> bool:
    if request.POST.get("verdict") not in ("confirm", "dismiss"):
        raise ClimoError("Choose confirm or dismiss.")
    return request.POST["verdict"] == "confirm"


@takes("status", "page", "format", *_FILTERS)
def queue(request: HttpRequest) -> HttpResponse:
    status = one_of(request, "status", Flag.Status.values, Flag.Status.OPEN)
    flags, stations = _filtered(request), _stations(request)
    if listing.wants_download(request):
        rows = [_as_row(flag, units_of(request)) for flag in flags.filter(status=status)]
        return listing.download(request, f"Flags {status}", listing.columns_named(*_DOWNLOADED), rows)
    counts = dict(flags.order_by().values_list("status").annotate(Count("pk")))
    page = listing.page_of(request, flags.filter(status=status))
    matching = [] if stations is None else list(stations[:2])
    effect = request.GET.get("effect", "")
    context = {
        "page": page,
        "rows": [(flag, _rain_mm(flag), effect_in_words(flag)) for flag in page],
        "status": status,
        "tabs": [(value, label, counts.get(value, 0)) for value, label in Flag.Status.choices],
        "checks": sorted(_CHECKS.items(), key=lambda check: check[1]),
        "effects": sorted({*_EFFECTS_PERCENT, effect.strip()} - {""}, key=float),
        "no_such_station": stations is not None and not matching,
        "tabs_of": station_tabs(matching[0], "flags") if len(matching) == 1 else None,
        "stale_count": len(stale_stations(None, "checks of maxima")),
    }
    return render(request, "climo/review.html", context)


def _as_row(flag: Flag, units: Units) -> Row:
    return {
        "station": flag.station.code,
        "name": flag.station.name,
        "gauge": flag.gauge.name if flag.gauge else None,
        "check": flag.label,
        "when": flag.when,
        "rain_mm": _rain_mm(flag),
        "effect_percent": flag.effect_percent,
        "duration_min": flag.duration_min,
        "treatment": flag.treatment,
        "message": units.sentence(flag.message),
        "decision": str(flag.decision or ""),
    }


@require_POST
@permission_required(_MAY_DECIDE, raise_exception=True)
def decide_many(request: HttpRequest) -> HttpResponse:
    chosen = [key for key in request.POST.getlist("flag") if key.isdecimal() and len(key) < 19]
    try:
        with transaction.atomic():
            confirmed, flags = _verdict(request), list(Flag.objects.filter(pk__in=chosen).order_by("station"))
            if not flags:
                raise ClimoError("Tick the flags that you mean.")
            for flag in flags:
                decide_flag(flag, confirmed, request.POST.get("reason", ""), request.user)
    except ClimoError as error:
        messages.error(request, f"A reason is needed: {error.cause}" if isinstance(error, BadOption) else str(error))
    else:
        messages.success(request, f"{len(flags)} {'confirmed' if confirmed else 'dismissed'}.")
    return redirect(f"{reverse('review')}?{request.GET.urlencode()}")


@takes(*_FILTERS)
def flag_page(request: HttpRequest, flag_id: int) -> HttpResponse:
    flag = get_object_or_404(Flag.objects.select_related("gauge__station"), pk=flag_id)
    return _show(request, flag, OptionsForm([_REASON], {}))


@require_POST
@permission_required(_MAY_DECIDE, raise_exception=True)
def decide_one(request: HttpRequest, flag_id: int) -> HttpResponse:
    flag = get_object_or_404(Flag.objects.select_related("gauge__station"), pk=flag_id)
    form = OptionsForm([_REASON], request.POST.dict())
    waiting = _filtered(request).filter(status=Flag.Status.OPEN)
    try:
        decide_flag(flag, _verdict(request), request.POST.get("reason", ""), request.user)
    except ClimoError as error:
        form.show_error(error)
        return _show(request, flag, form, status=400)
    messages.success(
        request,
        f"{flag.label} at {flag.station}, {flag.when}: {flag.status}. Recompute to bring the results up to date.",
    )
    following = waiting.first()
    return redirect(f"{following.get_absolute_url() if following else reverse('review')}?{request.GET.urlencode()}")


def _show(request: HttpRequest, flag: Flag, form: OptionsForm, status: int = 200) -> HttpResponse:
    units = units_of(request)
    context = _about_readings(flag, units) if flag.gauge else _about_station(flag, units)
    context |= {
        "flag": flag,
        "form": form,
        "effect": effect_in_words(flag),
        "depths": [units.depth(depth) for depth in (flag.recorded_mm, flag.checked_mm) if depth is not None],
        "decisions": context["decisions"].select_related("user"),
        "parts": page_parts(context["document"]),
    }
    return render(request, "climo/review_flag.html", context, status=status)


def _about_readings(flag: Flag, units: Units) -> dict[str, Any]:
    gauge = filled(flag.gauge)
    overlapping = {"start_min__lt": flag.end_min, "end_min__gt": flag.start_min}
    return {
        "origins": trace(gauge, flag.start, flag.end)[:10],
        "readings_url": gauge.span_url(flag.start.isoformat(), flag.end.isoformat()),
        "decisions": FlagDecision.objects.filter(gauge=gauge, **overlapping),
        "document": evidence(flag, units),
    }


def _about_station(flag: Flag, units: Units) -> dict[str, Any]:
    report = flag.wording.report
    return {
        "report_url": report_url(report, station=flag.station.code),
        "decisions": FlagDecision.objects.filter(station=flag.station_id, kind=flag.kind, year=flag.year),
        "document": maxima_evidence(flag, units) if report == "maxima" else Document(flag.label, units=units),
    }


@takes("station", "page")
def maxima_page(request: HttpRequest) -> HttpResponse:
    """Worked out on request, for a page of stations at a time."""
    stations = _stations(request)
    page = listing.page_of(request, Station.objects.all() if stations is None else stations, _STATIONS_A_PAGE)
    by_id = {station.pk: station for station in page}
    found = sorted(maxima_out_of_order(by_id), key=lambda one: one.longer_mm / one.shorter_mm)
    rows = [(by_id[one.station_id], one.year, *one.in_words()) for one in found]
    return render(request, "climo/review_maxima.html", {"page": page, "rows": rows})


URLS = [
    path("review/", queue, name="review"),
    path("review/decide/", decide_many, name="review-decide-many"),
    path("review/maxima/", maxima_page, name="review-maxima"),
    path("review/<int:flag_id>/", flag_page, name="review-flag"),
    path("review/<int:flag_id>/decide/", decide_one, name="review-decide"),
]
MENU = [MenuItem("Review", "review", 35)]
