"""The one word by which maps and lists sum a station up."""

from typing import TYPE_CHECKING, TypedDict

from django.db.models import Case, Exists, ExpressionWrapper, OuterRef, Q, QuerySet, Value, When
from django.db.models.fields import BooleanField

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.checks import NEEDS_REVIEW, Flag
from climo.db.plain import among
from climo.records.models import CurvePoint, Station
from climo.reports.shared import holdings

if TYPE_CHECKING:
    from django_stubs_ext import WithAnnotations

STATES = {"review": "Needs review", "stale": "Stale", "current": "Current", "empty": "No data"}
_HOLDINGS = (holdings.READINGS, holdings.MAXIMA, holdings.INDEX, holdings.EXCESSIVE_STORMS, CurvePoint.objects.all())
HAS_DATA = ExpressionWrapper(
    Q(*(Exists(rows.filter(station=OuterRef("pk"))) for rows in _HOLDINGS), _connector=Q.OR), BooleanField()
)
"""Of a station: it holds rainfall of any kind."""


class WithState(TypedDict):
    state: str


def with_states(stations: QuerySet[Station]) -> "QuerySet[WithAnnotations[Station, WithState]]":
    """The stations, each with its `state`, a key of STATES."""
    # Asked once, though the caller may count, filter and sort.
    empty = stations.exclude(HAS_DATA).order_by().values_list("pk", flat=True)
    has_data = ExpressionWrapper(~Q(among("pk", empty)), BooleanField())
    state = Case(
        When(has_data=False, then=Value("empty")),
        When(pk__in=Flag.objects.filter(NEEDS_REVIEW).values("station"), then=Value("review")),
        When(among("pk", stale_stations()), then=Value("stale")),
        default=Value("current"),
    )
    return stations.alias(has_data=has_data).annotate(state=state)
