import pytest

from climo.analysis.engine import recompute as engine
from climo.analysis.engine.stage import Stage, stages
from climo.analysis.engine.staleness import stale_stations
from climo.errors import ClimoError


def test_a_misspelt_stage_is_an_error(db):
    with pytest.raises(ClimoError, match=r"no stage 'at site fits'.*at-site fits"):
        stale_stations(None, "at site fits")


def test_stages_that_prepare_inputs_run_first():
    preparing = [stage.prepares_inputs for stage in stages()]
    assert preparing[0] and preparing == sorted(preparing, reverse=True)


def test_a_cache_lasts_for_the_batches_of_one_run(load, monkeypatch):
    seen = []

    def compute(batch):
        seen.append(len(batch.cache))
        batch.cache[batch.station_ids[0]] = True

    load("station,year,duration_min,depth_mm\nA,2000,60,20\nB,2000,60,30\n")
    monkeypatch.setattr(engine, "stages", lambda: [Stage("counting", 1, ("maxima",), compute, batch_size=1)])
    engine.recompute()
    engine.recompute(everything=True)
    assert seen == [0, 1, 0, 1]
