"""The stored atlas: what makes it stale, and that everything reads the same estimate."""

import numpy as np
import pytest

from climo import __version__
from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit, Progress
from climo.analysis.models.checks import Flag
from climo.analysis.models.network import AtlasGroup
from climo.analysis.results.design import station_rarity
from climo.analysis.results.places import depths_at
from climo.analysis.review import decide_flag
from climo.records.maxima import decide
from climo.records.models import AnnualMaximum, Station
from tests.support.checked_stations import readings, store
from tests.support.networks import load_line, maxima_csv, report


def key(code):
    return Station.objects.get(code=code).pk


def stale():
    return set(Station.objects.filter(pk__in=stale_stations(stage="atlas")).values_list("code", flat=True))


def stored():
    fits = Fit.objects.filter(method="atlas").order_by("station", "duration_min")
    return list(fits.values_list("station", "duration_min", "upper_mm", "detail"))


def drawing_on(code):
    return set(AtlasGroup.objects.filter(members__contains=[key(code)]).values_list("station__code", flat=True))


def refitted():
    run = recompute()
    assert not run.failures and not stale()
    return set(Fit.objects.filter(method="atlas", run=run).values_list("station__code", flat=True))


def depth_mm(found, minutes=1440, period=100):
    [row] = [row for row in found["idf"] if (row["duration_min"], row["return_period_yr"]) == (minutes, period)]
    return row["depth_mm"]


def test_a_change_makes_stale_only_the_stations_that_draw_on_it(load):
    load_line(load, 34, years=range(1980, 2000))
    recompute()
    AnnualMaximum.objects.filter(station=key("S00"), year=1990).update(reason="A remark")
    assert refitted() == set()
    reached = drawing_on("S00")
    assert {"S00", "S05"} < reached and "S20" not in reached
    AnnualMaximum.objects.filter(station=key("S00"), year=1990, duration_min=60).update(depth_mm=45)
    assert reached <= stale() and "S33" not in stale()
    assert refitted() == reached

    Station.objects.filter(code="S00").update(latitude=36.45)
    now_stale = stale()
    assert now_stale >= refitted() == reached | drawing_on("S00")
    reached = drawing_on("S00") - {"S00"}
    AnnualMaximum.objects.filter(station=key("S00")).delete()
    Station.objects.get(code="S00").delete()
    assert stale() >= reached == refitted()
    step_by_step = stored()
    recompute(everything=True)
    assert stored() == step_by_step


def test_a_long_record_behind_many_new_gauges_is_drawn_on_and_its_changes_reach_them(load):
    load_line(load, 24, spacing_deg=0.001, years=range(1997, 2000))
    load("station,latitude,longitude\nOLD,33.2,-81")
    load(maxima_csv(["OLD"], years=range(1990, 2000), seed=5))
    recompute()
    assert len(drawing_on("OLD")) == 25
    at_station = depth_mm(report("idf", station="S00"))
    assert depths_at([33.0], [-81.0], [1440], [100]).depth_mm.item() == pytest.approx(at_station)

    Station.objects.filter(code="OLD").update(elevation_m=800)
    assert len(refitted()) == 25
    AnnualMaximum.objects.filter(station=key("OLD"), year=1990).delete()
    assert len(refitted()) == 25 and drawing_on("OLD") == {"OLD"}
    step_by_step = stored()
    recompute(everything=True)
    assert stored() == step_by_step


def test_station_point_map_storm_and_rarity_read_one_estimate(load):
    load_line(load, 5)
    recompute()
    station, at_station = Station.objects.get(code="S02"), report("idf", station="S02")
    expected = pytest.approx(depth_mm(at_station))
    assert {row["method"] for row in at_station["idf"]} == {"atlas"}
    assert depth_mm(report("idf", lat=str(station.latitude), lon=str(station.longitude))) == expected
    assert depths_at([station.latitude], [station.longitude], [1440], [100]).depth_mm.item() == expected
    assert [row["depth_mm"] for row in report("map")["stations"] if row["station"] == "S02"] == [expected]
    assert (
        report("design-storm", station="S02", duration="24h", return_period="100")["summary"][0]["depth_mm"] == expected
    )
    best, low, high = station_rarity(station, depth_mm(at_station), 1440)
    assert low < best == pytest.approx(100, rel=1e-3) and best < high


def test_a_point_that_leans_on_a_disagreeing_station_is_warned(load):
    load_line(load, 12, factor=lambda code, year: 1.6 if code == "S00" else 1)
    recompute()
    assert "Its own record disagrees" in report("idf", station="S00")["notes"]
    assert "The depths lean on S00" in report("idf", lat="33.01", lon="-81")["notes"]
    assert "lean on" not in report("idf", lat="34", lon="-81")["notes"]


def test_a_short_daily_record_gets_its_neighbours_durations_and_is_told_so(load):
    load_line(load, 4)
    load("station,latitude,longitude\nNEW,33.15,-81")
    load(maxima_csv(["NEW", "ALONE"], years=range(1996, 2000), durations=[1440], seed=5))
    recompute()
    found = report("idf", station="NEW")
    rows = {(row["duration_min"], row["n_years"], row["neighbours_only"]) for row in found["idf"]}
    assert rows == {(60, 0, True), (1440, 4, False)}
    assert all(0 <= row["own_share"] < 0.2 for row in found["idf"]) and "rest on neighbours alone" in found["notes"]
    assert "Too few years: 4 accepted, and a fit needs at least 10." in report("idf", station="ALONE")["notes"]


def test_a_flags_effect_is_the_move_of_the_shown_depth_and_follows_it_to_points(db, admin_user):
    store("A", readings(d2010_06_15=[0, 900, 0]), north_km=0)
    store("B", readings(seed=2), north_km=30)
    store("C", readings(seed=3), north_km=280)
    recompute()
    flag, here, far = Flag.objects.get(kind="spike"), Station.objects.get(code="A"), Station.objects.get(code="C")
    assert flag.checked_mm == pytest.approx(depth_mm(report("idf", station="A"), flag.duration_min))
    warning = f"Review needed: a verdict on one open flag at A ({flag.effect_percent:.0f}%)"
    assert warning in report("idf", lat=str(here.latitude), lon=str(here.longitude))["notes"]
    assert warning in report("map")["notes"]
    away = report("idf", lat=str(far.latitude), lon=str(far.longitude))["notes"]
    assert warning not in away

    decide_flag(flag, False, "The newspaper reports the flood", admin_user)
    moves = recompute().moves
    assert flag.recorded_mm == pytest.approx(depth_mm(report("idf", station="A"), flag.duration_min))
    assert "Flags: spike dismissed by admin (The newspaper reports the flood)." in moves.get(station=here).cause
    assert moves.get(station__code="B").cause.startswith("Flags at A: spike dismissed by admin")
    assert "at A" not in report("map")["notes"]


def test_a_decision_on_a_neighbours_maximum_is_named(load, admin_user, monkeypatch):
    monkeypatch.setenv("CLIMO_MOVE_PERCENT", "0")
    load_line(load, 2)
    recompute()
    decide(AnnualMaximum.objects.filter(station=key("S00"), year=1970, duration_min=60), False, "Hosed", admin_user)
    cause = recompute().moves.get(station=key("S01")).cause
    assert cause == "Maxima at S00: 1970, 1 h edited by admin (rejected: Hosed)."


def test_the_first_run_after_the_upgrade_lists_the_moves_from_the_former_default(load, monkeypatch):
    monkeypatch.setenv("CLIMO_MOVE_PERCENT", "0")
    load_line(load, 5)
    load(maxima_csv(["ALONE"], seed=4))
    recompute()
    Fit.objects.filter(method="atlas").delete()
    Fit.objects.update(code_version="0.1.0")
    Progress.objects.all().delete()
    shown = {
        code: report("idf", station=code, method=method) for code, method in (("S01", "regional"), ("ALONE", "gev"))
    }
    moves = recompute().moves
    for code, before in shown.items():
        move = moves.get(station__code=code)
        [row] = [row for row in move.rows() if (row["duration"], row["period_yr"]) == ("1 h", 100)]
        expected = depth_mm(before, 60), depth_mm(report("idf", station=code), 60)
        assert np.allclose((row["before_mm"], row["after_mm"]), expected)
        assert f"from version 0.1.0 to {__version__}. The default method became atlas" in move.cause
    assert not recompute(everything=True).moves.exists()
