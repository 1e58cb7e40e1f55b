"""Results can be browsed in the admin, never edited."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.db.models import QuerySet
from django.http import HttpRequest

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit, IndexEstimate, LognormalFit, Run
from climo.analysis.results.design import METHODS
from climo.records.admin.base import DurationFilter, ReadOnlyAdmin, StationRowsAdmin


class ResultList(ChangeList):
    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        stale = stale_stations({result.station_id for result in self.result_list})
        for result in self.result_list:
            result.is_stale = result.station_id in stale


class ResultAdmin(ReadOnlyAdmin, StationRowsAdmin):
    readonly_fields = ["current"]

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return ResultList

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Only along with their station."""
        route = request.resolver_match.url_name if request.resolver_match else None
        return route is not None and route.startswith("records_station_")

    @admin.display(description="Up to date")
    def current(self, result: Any) -> str:
        is_stale = result.is_stale if hasattr(result, "is_stale") else stale_stations([result.station_id])
        return "stale" if is_stale else "current"


class MethodFilter(admin.SimpleListFilter):
    title = parameter_name = "method"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        return [(method, method) for method in METHODS]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(method=self.value()) if self.value() else queryset


@admin.register(Fit)
class FitAdmin(ResultAdmin):
    list_display = ["station", "method", "duration_min", "year_count", "depth_100_yr", "reason", "current"]
    list_filter = [MethodFilter, DurationFilter]
    ordering = ["station_id", "method", "duration_min"]

    @admin.display(description="Years")
    def year_count(self, fit: Fit) -> int:
        return len(fit.years)

    @admin.display(description="100-year depth (mm)")
    def depth_100_yr(self, fit: Fit) -> str:
        return f"{fit.depth_mm[fit.return_periods_yr.index(100)]:.1f}" if fit.depth_mm else ""


@admin.register(LognormalFit)
class LognormalFitAdmin(ResultAdmin):
    list_display = ["station", "duration_min", "p0", "median_mm_h", "sigma", "reason", "current"]
    list_filter = [DurationFilter]
    ordering = ["station_id", "duration_min"]


@admin.register(IndexEstimate)
class IndexEstimateAdmin(ResultAdmin):
    list_display = ["station", "index_mm", "basis", "reason", "current"]
    ordering = ["station_id"]


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    list_display = ["id", "started_at", "finished_at", "status", "trigger", "user", "summary"]
    list_filter = ["status"]
    list_select_related = ["user"]
