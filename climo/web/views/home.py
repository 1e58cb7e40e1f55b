"""The home page: today's desk. It reads only stored results, in the same few queries for any number of stations."""

from datetime import timedelta
from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from climo.analysis.engine.moves import move_percent
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Run
from climo.analysis.models.checks import NEEDS_REVIEW, NEEDS_REVIEW_PERCENT, Flag
from climo.analysis.models.issued import IssuedReport
from climo.analysis.models.runs import Move
from climo.analysis.results.latest import latest_day
from climo.analysis.results.rare_storms import recent_rare_storms
from climo.jobs.settings import RARE_STORM
from climo.records.models import Station
from climo.reports.issued.standing import moved_reports
from climo.reports.shared.flags import effect_in_words
from climo.web.query import takes
from climo.web.silence import Silence, in_round_words
from climo.web.station_states import HAS_DATA
from climo.web.views.maps import RAIN_DAYS

_LINKED = 12
"""With no more stations than this, the page links to each."""
_ROWS = 4
"""In each of the page's short lists."""
_FIRST_RAIN_DAYS = 7


def _network() -> dict[str, Any]:
    counts = Station.objects.aggregate(
        all=Count("pk"), with_data=Count("pk", filter=HAS_DATA), placed=Count("latitude")
    )
    first, rain_day = list(Station.objects.all()[:_LINKED]), latest_day()
    return {
        "station_count": counts["all"],
        "with_data": counts["with_data"],
        "without_data": counts["all"] - counts["with_data"],
        "has_positions": counts["placed"] > 0,
        "few_stations": first if counts["all"] <= _LINKED else [],
        "stale_count": len(stale_stations()),
        "rain_day": rain_day,
        "rain_days": _FIRST_RAIN_DAYS if rain_day else 0,
        "rain_periods": RAIN_DAYS,
    }


def _to_review() -> dict[str, Any]:
    flags = Flag.objects.filter(status=Flag.Status.OPEN)
    first = [(flag, effect_in_words(flag)) for flag in flags.select_related("station", "gauge__station")[:_ROWS]]
    return {
        "flags": [(flag, effect) for flag, effect in first if effect],
        "flag_counts": flags.aggregate(open=Count("pk"), weighty=Count("pk", filter=NEEDS_REVIEW)),
        "matters_percent": NEEDS_REVIEW_PERCENT,
    }


def _silent_gauges() -> dict[str, Any]:
    silence = Silence()
    quiet_days = (timezone.localdate() - silence.newest_day).days if silence.newest_day else 0
    return {
        "silence": silence,
        "silent": silence.described(silence.gauges[:_ROWS]),
        "silent_count": silence.gauges.count(),
        "quiet_for": in_round_words(quiet_days) if quiet_days > silence.after_days else "",
    }


def _last_run() -> dict[str, Any]:
    """With the moves of a whole day, so that one station's recompute in the morning does not hide the night's."""
    run = Run.objects.defer("settings_used").first()
    if run is None:
        return {}
    moves = Move.objects.filter(run__started_at__gt=run.started_at - timedelta(hours=23))
    largest: dict[int, Move] = {}
    for move in moves.select_related("station")[: 10 * _ROWS]:
        largest.setdefault(move.station_id, move)
    return {
        "run": run,
        "moves": list(largest.values())[:_ROWS],
        "moved_count": moves.values("station").distinct().count(),
        "move_percent": move_percent(),
    }


@takes()
def home(request: HttpRequest) -> HttpResponse:
    context = _network() | _to_review() | _silent_gauges() | _last_run()
    context |= {
        "has_issued": IssuedReport.objects.exists(),
        "moved_reports": moved_reports(),
        "rare_storms": recent_rare_storms(RARE_STORM.value())[:_ROWS],
        "rare_from_yr": RARE_STORM.value(),
    }
    return render(request, "climo/home.html", context)


URLS = [path("", home, name="home")]
