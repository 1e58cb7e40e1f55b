from dataclasses import replace

import pytest

from climo.analysis.engine import recompute as recompute_module
from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.stage import stages
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit
from climo.analysis.network import load_network
from climo.analysis.results.design import station_idfs
from climo.analysis.stages.regional import STAGE
from climo.hydrology.idf import CURVE_PERIODS_YR
from climo.hydrology.regional import fit_stations, station_groups
from climo.records.models import AnnualMaximum, PrecipitationIndex, Station
from tests.support.networks import load_line, maxima_csv, report


@pytest.fixture
def line(load, monkeypatch):
    """Twenty stations, each pooling five."""
    monkeypatch.setenv("CLIMO_POOLED_FOR_YR", "40")
    load_line(load, 20)
    assert not recompute().failures


def key(code):
    return Station.objects.get(code=code).pk


def stale():
    return set(Station.objects.filter(pk__in=stale_stations(stage="regional fits")).values_list("code", flat=True))


def regional():
    return Fit.objects.filter(method="regional")


def pooling(code):
    return set(regional().filter(detail__members__contains=key(code)).values_list("station__code", flat=True))


def refitted():
    run = recompute()
    assert not run.failures and not stale()
    return set(regional().filter(run=run).values_list("station__code", flat=True))


def numbers():
    fields = ("station", "duration_min", "depth_mm", "upper_mm", "fingerprint", "detail")
    return list(regional().order_by("station", "duration_min").values_list(*fields))


def test_an_edit_makes_stale_and_refits_exactly_the_fits_that_pooled_it(line):
    assert refitted() == set()
    expected = pooling("S10")
    assert expected == {"S08", "S09", "S10", "S11", "S12"}
    AnnualMaximum.objects.filter(station=key("S10"), year=1970, duration_min=60).update(depth_mm=70)
    assert stale() == expected
    assert "Stale" in report("idf", station="S09", method="regional")["notes"]
    assert "Stale" not in report("idf", station="S09", method="gev")["notes"]
    assert refitted() == expected
    edited = numbers()
    recompute(everything=True)
    assert numbers() == edited


def test_a_near_station_that_is_not_pooled_leaves_the_fits_alone(line, load):
    load("station,latitude,longitude\nNEW,34.01,-81")
    load(maxima_csv(["NEW"], years=range(1990, 1999)))
    assert stale() == {"NEW"} == refitted()
    load(maxima_csv(["NEW"], years=[1999]))  # its tenth year
    now_stale = stale()
    assert now_stale == refitted() == pooling("NEW") > {"NEW", "S10"}


def test_moving_or_deleting_a_station_reaches_its_old_and_new_groups(line):
    before = pooling("S03")
    Station.objects.filter(code="S03").update(latitude=34.55)
    now_stale = stale()
    assert now_stale == refitted() == before | pooling("S03")
    before = pooling("S03") - {"S03"}
    AnnualMaximum.objects.filter(station=key("S03")).delete()
    Station.objects.get(code="S03").delete()
    assert stale() == before == refitted()


def test_taking_a_new_station_back_is_not_mistaken_for_no_change(line, load):
    load_line(load, 1, latitude=34.01, prefix="N")
    recompute([key("S10")])
    AnnualMaximum.objects.filter(station=key("N00")).delete()
    Station.objects.get(code="N00").delete()
    assert stale() == {"S10"}


def test_recomputing_one_station_leaves_its_neighbours_stale(line):
    AnnualMaximum.objects.filter(station=key("S10"), year=1970).update(accepted=False, reason="test")
    recompute([key("S10"), key("S09")])
    assert stale() == {"S08", "S11", "S12"}


def test_an_unlike_annual_total_changes_the_groups(line):
    for code, total in (("S10", 800), ("S11", 3200)):
        PrecipitationIndex.objects.create(station_id=key(code), annual_total_mm=total, wet_days=100)
    assert refitted() == {"S10", "S11"}
    assert "S10" not in pooling("S11")


def test_small_batches_of_a_large_network_give_the_fits_of_the_whole(load, monkeypatch):
    load_line(load, 150, spacing_deg=0.02, years=range(1990, 2002), durations=[60])
    load(maxima_csv([f"S{number:02}" for number in range(0, 150, 30)], durations=[5]))
    monkeypatch.setattr(recompute_module, "stages", lambda: [replace(STAGE, batch_size=7)])
    assert not recompute().failures
    for minutes in (5, 60):
        network = load_network(minutes)
        stored = dict(regional().filter(duration_min=minutes).values_list("station__code", "upper_mm"))
        for row, fit in fit_stations(network, station_groups(network), CURVE_PERIODS_YR).items():
            assert stored[network.ids[row]] == pytest.approx(fit.upper_mm, rel=1e-9)


def test_a_settled_network_is_checked_without_loading_it(line, django_assert_max_num_queries):
    with django_assert_max_num_queries(4 + 3 * sum(stage.prepares_inputs for stage in stages())):
        assert not STAGE.stale()


def test_a_station_without_a_group_is_told_why(line, load):
    load_line(load, 1, latitude=50, prefix="FAR")
    load(maxima_csv(["NOWHERE"]))
    recompute()
    far, nowhere = station_idfs(list(Station.objects.filter(code__in=["FAR00", "NOWHERE"])), "regional")
    assert "within 300 km" in far.fits[0].reason and "no position" in nowhere.fits[0].reason
    asked = report("idf", station="FAR00", method="regional")
    assert not asked["idf"] and "No pooling group" in asked["notes"]


def test_new_readings_at_a_pooled_station_mark_its_neighbours_before_its_maxima_are_derived(line, load):
    load("station,time,depth_mm\nS10,2020-01-01 01:00,1\nS10,2020-01-01 02:00,0\nS10,2020-01-01 03:00,2")
    assert stale() == pooling("S10")
    assert stale_stations([key("S09"), key("S01")], "regional fits") == {key("S09")}
    recompute()
    assert not stale()
