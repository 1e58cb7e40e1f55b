import numpy as np
import pytest
from django.core.exceptions import ValidationError

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.checks import Flag
from climo.analysis.review import decide_flag
from climo.formats.base import Refused
from climo.hydrology.checks.seasons import suggest_season
from climo.hydrology.series import Series
from climo.hydrology.tallies import Days
from climo.records.importing import undo_import
from climo.records.models import AnnualMaximum, Import, PrecipitationIndex, Station
from climo.reports.catalogue import build_report
from tests.support.checked_stations import store, update
from tests.support.climate import carolina_series
from tests.support.seasons import DAYS, EVEN, MONTHS, simulated_days
from tests.support.shared import needs_real_files

pytestmark = pytest.mark.django_db
IN_SUMMER = (MONTHS >= 5) & (MONTHS <= 9)
STORMY_SUMMERS = [3] * 4 + [15] * 5 + [3] * 3


def store_days(code, depth_mm, north_km=0):
    return store(code, Series.from_mm(DAYS[0], 1440, depth_mm), north_km).station


def report(kind, **given):
    return build_report(kind, given)


def test_a_may_to_september_gauge_gets_marked_fits_and_no_yearly_total(load):
    depth_mm = simulated_days(EVEN)
    store_days("HILL", np.where(IN_SUMMER, depth_mm, 0))
    store_days("VALE", simulated_days(EVEN, seed=2), north_km=10)
    update()
    assert "suggests a gauge that is open only" in " ".join(report("record", station="HILL").warnings)

    load("station,season\nHILL,May-Sep\n")
    assert Station.objects.get(code="HILL").pk in stale_stations()
    update()
    assert not Flag.objects.filter(kind="season") and not PrecipitationIndex.objects.filter(station__code="HILL")
    maxima = AnnualMaximum.objects.filter(station__code="HILL", duration_min=1440, accepted=True, exposure=1)
    assert len(maxima) == 20 and max(one.depth_mm for one in maxima) == depth_mm[IN_SUMMER].max()
    for method in ("atlas", "gev", "gumbel"):
        idf = report("idf", station="HILL", method=method)
        assert {row["season"] for row in idf.table("idf").rows} == {"May-Sep"}
        assert "Seasonal gauge: HILL (May-Sep)" in idf.findings[-1] and "likely too low" in " ".join(idf.warnings)
    assert "rests on seasonal gauges: HILL" in " ".join(report("idf", station="VALE").findings)
    Station.objects.filter(code="HILL").update(name="High Hill")
    assert "season of High Hill (HILL, May-Sep; " in " ".join(report("idf", station="VALE").warnings)
    Station.objects.filter(code="HILL").update(name="")
    grid = report("atlas-grid", duration="1d", return_period="100", spacing="0.25")
    assert "likely too low" in " ".join(grid.warnings) and "seasonal gauges: HILL" in " ".join(grid.notes)
    assert "likely too low" in " ".join(
        report("design-storm", station="HILL", duration="4d", step="1d", return_period="10").warnings
    )

    record = report("record", station="HILL")
    assert not record.table("normals").rows and {row["total_mm"] for row in record.table("years").rows} == {None}
    normals = report("normals", station="HILL", normal="1991-2010").table("normals").rows
    assert [row["month"] for row in normals if row["total_mm"] is not None] == [5, 6, 7, 8, 9]
    totals = report("bulletin", station="HILL", month="2005-07").table("totals").rows
    assert [row["months"] for row in totals if row["total_mm"] is not None] == [1, 3]

    undo_import(Import.objects.latest("pk"))
    update()
    assert PrecipitationIndex.objects.filter(station__code="HILL")


def test_a_confirmed_suggestion_sets_the_season_and_stormy_summers_need_no_warning(admin_client):
    station = store_days("HILL", np.where(IN_SUMMER, simulated_days(EVEN, 1, STORMY_SUMMERS), np.nan))
    update()
    flag = Flag.objects.get(kind="season")
    assert "its season is May-Sep" in admin_client.get(flag.get_absolute_url()).text
    decide_flag(flag, True, "It is taken in for the winter")
    station.refresh_from_db()
    assert station.season == "May-Sep"
    update()
    assert "hold for that season only" in " ".join(report("idf", station="HILL").warnings)
    store_days("VALE", simulated_days(EVEN, 2, STORMY_SUMMERS), north_km=10)
    update()
    assert "season" not in " ".join(report("idf", station="HILL").warnings)
    assert "This gauge is open only in May-Sep" in admin_client.get(station.get_absolute_url()).text


def test_a_list_sets_changes_and_clears_a_season(load):
    load("station,latitude,longitude,Season\nA,47,8,11-3\nB,47,9,\n")
    assert dict(Station.objects.values_list("code", "season")) == {"A": "Nov-Mar", "B": ""}
    load("station,season\nA,all year\nB,June to August\n", on_conflict="replace")
    assert dict(Station.objects.values_list("code", "season")) == {"A": "", "B": "Jun-Aug"}
    with pytest.raises(Refused, match="line 2: 'summer' is not a season"):
        load("station,season\nA,summer\n")


def test_a_typed_season_is_put_in_its_usual_form_or_refused():
    station = Station(code="A", season="may to september")
    station.full_clean()
    assert station.season == "May-Sep"
    with pytest.raises(ValidationError, match="such as May-Sep"):
        Station(code="B", season="summer").full_clean()


@needs_real_files
def test_no_season_is_suggested_for_real_year_round_gauges():
    assert not any(suggest_season(Days.of(series)) for series in carolina_series().values())
