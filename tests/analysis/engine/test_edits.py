"""In a large network, pages bound what an edit has made stale. The bound misses no station, and stays near the edit."""

import numpy as np
import pytest

from climo.analysis.engine import edits, staleness
from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.stage import stage_named, stages
from climo.analysis.engine.staleness import note_staleness, stale_stations
from climo.analysis.models import Fit
from climo.analysis.stages.atlas import AtlasStage
from climo.db.bulk import copy_rows
from climo.hydrology import atlas_groups, pooling
from climo.hydrology.checks import tables
from climo.records.models import AnnualMaximum, PrecipitationIndex, Station
from tests.support.checked_stations import readings, store

pytestmark = pytest.mark.django_db
COUNT, SPAN_DEGREES = 150, 12


def give_maxima(station, durations_min, random, years=range(1990, 2004)):
    rows = [
        (station.pk, year, minutes, random.gumbel(30, 7) * (minutes / 60) ** 0.35)
        for minutes in durations_min
        for year in years
    ]
    copy_rows(AnnualMaximum, ["station_id", "year", "duration_min", "depth_mm"], rows)


def somewhere(random):
    return {"latitude": random.uniform(40, 42), "longitude": (random.uniform(0, SPAN_DEGREES) + 355) % 360 - 180}


@pytest.fixture
def network(monkeypatch):
    """Daily gauges and a few recording ones, in a strip that crosses the date line."""
    monkeypatch.setattr(staleness, "SMALL_NETWORK", 10)
    random = np.random.default_rng(1)
    stations = Station.objects.bulk_create(Station(code=f"S{number}", **somewhere(random)) for number in range(COUNT))
    for number, station in enumerate(stations):
        give_maxima(station, [1440] if number % 10 else [60, 1440], random)
    assert not recompute().failures
    return stations


def change_a_depth(station, random):
    AnnualMaximum.objects.filter(station=station, year=1995).update(depth_mm=random.uniform(20, 900))


def reject_all(station, random):
    AnnualMaximum.objects.filter(station=station).update(accepted=False, reason="A leak")


def add_a_duration(station, random):
    give_maxima(station, [int(random.integers(5, 16))], random)


def move(station, random):
    Station.objects.filter(pk=station.pk).update(**somewhere(random))


def take_the_position_away(station, random):
    Station.objects.filter(pk=station.pk).update(latitude=None, longitude=None)


def open_a_station(station, random):
    give_maxima(Station.objects.create(code=f"NEW{station.pk}", **somewhere(random)), [60, 1440], random)


def give_an_index(station, random):
    PrecipitationIndex.objects.create(station=station, annual_total_mm=3000, wet_days=150)


def deliver_readings(station, random):
    store(station.code, readings().between(np.datetime64("2014"), np.datetime64("2015")))


EDITS = [change_a_depth, reject_all, add_a_duration, move, take_the_position_away, open_a_station]
EDITS += [give_an_index, deliver_readings]


def forbid_the_whole_network(monkeypatch):
    monkeypatch.setattr(AtlasStage, "touched", lambda *_: pytest.fail("The whole network was read."))


def by_stage():
    return {stage.name: stale_stations(None, stage.name) for stage in stages()}


def test_the_bound_holds_every_stale_station(network, monkeypatch):
    random = np.random.default_rng(2)
    for number, edit in enumerate(EDITS):
        edit(network[10 * number + number % 2], random)
        with monkeypatch.context() as patch:
            forbid_the_whole_network(patch)
            bound = by_stage()
            some = [station.pk for station in network[::2]]
            assert stale_stations(some, "atlas") == bound["atlas"] & set(some), edit.__name__
        note_staleness()
        exact = by_stage()
        assert any(exact.values()), edit.__name__
        assert {name: exact[name] - bound[name] for name in exact} == {name: set() for name in exact}, edit.__name__
        assert not recompute().failures and not stale_stations()


def test_what_was_stale_before_the_edit_stays_so(network):
    random = np.random.default_rng(3)
    change_a_depth(network[1], random)
    earlier = set().union(*note_staleness().values())
    give_an_index(network[2], random)
    assert stale_stations() >= earlier | {network[2].pk}


def test_a_page_after_an_edit_does_not_look_at_the_network(network, monkeypatch):
    edited = min(network[1:10], key=lambda station: station.longitude % 360)
    farthest = max(network, key=lambda station: station.longitude % 360)
    change_a_depth(edited, np.random.default_rng(4))
    forbid_the_whole_network(monkeypatch)
    assert edited.pk in stale_stations() and len(stale_stations()) < COUNT / 2
    assert stale_stations([edited.pk, farthest.pk]) == {edited.pk}


def on_a_line(code, north_km, random, duration_min=1440):
    station = Station.objects.create(code=code, latitude=40 + north_km / 111.195, longitude=10)
    give_maxima(station, [duration_min], random, range(1970, 2010))
    return station


def assert_in_the_bound(station, stage):
    assert stale_stations([station.pk], stage) == {station.pk}
    assert station.pk in stage_named(stage).stale()


def test_a_pool_that_has_come_to_reach_farther_is_followed_there(monkeypatch):
    monkeypatch.setattr(staleness, "SMALL_NETWORK", 5)
    random = np.random.default_rng(1)
    own, *pooled = (on_a_line(f"DAILY{number}", 0.2 * number, random) for number in range(25))
    for number in range(25):
        on_a_line(f"HOURLY{number}", 5 + 0.1 * number, random, 60)
    for station in (own, *pooled):
        PrecipitationIndex.objects.create(station=station, annual_total_mm=1000, wet_days=100)
    recompute()
    PrecipitationIndex.objects.filter(station=pooled[-1]).update(annual_total_mm=1400)
    note_staleness()
    on_a_line("NEW", -25, random)
    assert_in_the_bound(own, "regional fits")


def test_checks_that_have_come_to_reach_farther_are_followed_there(monkeypatch):
    monkeypatch.setattr(staleness, "SMALL_NETWORK", 5)
    random = np.random.default_rng(1)
    own, *near = (on_a_line(f"S{number}", 0.5 * number, random, 1440 if number < 3 else 60) for number in range(21))
    far = on_a_line("FAR", 20, random, 60)
    AnnualMaximum.objects.filter(station=own, year=1990).update(depth_mm=600)
    recompute()
    Station.objects.filter(pk=near[-1].pk).update(latitude=50)
    note_staleness()
    give_maxima(far, [1440], random, range(1970, 2010))
    assert_in_the_bound(own, "checks of maxima")


def test_a_station_that_comes_and_goes_during_a_run_leaves_no_trace_in_its_neighbours():
    random = np.random.default_rng(1)
    own, *_ = (on_a_line(f"S{number}", 3 * number, random) for number in range(6))
    far = on_a_line("FAR", 900, random)
    recompute()
    depths = Fit.objects.filter(station=own).order_by("method").values_list("depth_mm")
    right, waiting = list(depths.all()), ["regional fits"]

    def import_refit_and_undo(stage, done, total):
        if stage in waiting and done == total:
            waiting.clear()
            new = on_a_line("NEW", 1, random)
            recompute()
            assert list(depths.all()) != right
            AnnualMaximum.objects.filter(station=new).delete()
            new.delete()

    change_a_depth(far, random)
    recompute(on_progress=import_refit_and_undo)
    assert not waiting and list(depths.all()) == right


def test_no_stage_reaches_farther_than_edits_are_followed():
    assert max(atlas_groups.GROUP_RADIUS_KM, pooling.GROUP_RADIUS_KM, tables.RADIUS_KM) <= edits.FARTHEST_KM
