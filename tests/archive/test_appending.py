"""A delivery at the end of its records is stored by a quicker way, with the same outcome."""

import os
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from climo.archive import layers
from climo.archive.appending import Appending
from climo.formats.timeseries.readings import ReadingsRecord
from climo.hydrology.series import Series, State
from climo.records.corrections import correct
from climo.records.gauges import edits_of, note_change
from climo.records.importing.loading import ImportOutcome, Loading
from climo.records.loaders.readings import load
from climo.records.models import Import
from tests.support.readings import store_series

pytestmark = pytest.mark.django_db


def deliver(by_station, on_conflict="refuse", lines=None):
    entry, outcome = Import.objects.create(name="delivery.csv"), ImportOutcome("delivery.csv")
    records = [
        ReadingsRecord(code, one, np.arange(2, len(one) + 2, dtype=np.int32) if lines is None else lines)
        for code, one in by_station.items()
    ]
    load(records, Loading(entry, {}, on_conflict, outcome))
    return outcome


def random_days(random, start, count, accumulating=0.5):
    series = Series.from_mm(start, 1440, random.choice([0, 0, 3.5, 12, np.nan], count))
    if count > 2 and random.random() < accumulating:
        series.state[:2], series.depth_um[:2] = (State.ACCUMULATING, State.ACCUMULATED), (0, 9000)
    return replace(series, flagged=(random.random(count) < 0.1) & (series.state > 0))


def test_appended_days_give_what_merging_every_layer_gives(monkeypatch):
    random, start = np.random.default_rng(1), np.datetime64("2019-12-11")
    gauges = [store_series(code, Series.from_mm("2019-12-01", 1440, [1.0] * 10)) for code in ("QUICK", "MERGED")]
    for gauge in gauges:
        correct(gauge, "depth", "2019-12-03", "2019-12-04", "Read again", depth_mm=7)
    for count in (1, 5, 3, 20, 1, 4):
        days = random_days(random, start, count)
        start += count + random.integers(3)
        quick = deliver({"QUICK": days})
        with monkeypatch.context() as patch:
            patch.setattr(Appending, "takes", lambda *_: False)
            assert deliver({"MERGED": days}).counts == quick.counts
        for gauge in gauges:
            gauge.refresh_from_db()
        assert len({(gauge.digest, gauge.start_min, gauge.end_min) for gauge in gauges}) == 1
    quick, merged = gauges
    layers.rebuild(quick.series_id, quick.start_min, quick.end_min, edits_of(quick))
    note_change(quick)
    assert quick.digest == merged.digest


@pytest.mark.parametrize("seed", range(int(os.environ.get("TEST_CLIMO_SEQUENCES", 2))))
def test_overlapping_days_give_what_merging_every_layer_gives(monkeypatch, seed):
    random, today = np.random.default_rng(seed), np.datetime64("2019-12-20")
    gauges = [store_series(code, Series.from_mm("2019-12-01", 1440, [1.0] * 10)) for code in ("QUICK", "MERGED")]
    merged_in_full = []
    for _ in range(40):
        today += random.integers(2)
        days = random_days(random, today - random.integers(8), count := int(random.integers(1, 9)), accumulating=0.1)
        lines = random.choice([5, 5, 5, 0, -1], count).astype(np.int32)
        on_conflict = random.choice(["keep", "replace"])
        with mock.patch.object(layers, "add", wraps=layers.add) as in_full:
            quick = deliver({"QUICK": days}, on_conflict, lines)
        merged_in_full.append(in_full.called)
        with monkeypatch.context() as patch:
            patch.setattr(Appending, "takes", lambda *_: False)
            merged = deliver({"MERGED": days}, on_conflict, lines)
        assert (quick.summary, quick.conflict_count) == (merged.summary, merged.conflict_count)
        assert [remark.replace("QUICK", "MERGED") for remark in quick.remarks] == merged.remarks
        for gauge in gauges:
            gauge.refresh_from_db()
        assert len({(gauge.digest, gauge.start_min, gauge.end_min) for gauge in gauges}) == 1
    assert not all(merged_in_full)


def test_a_delivery_that_withdraws_a_years_only_reading_leaves_no_block():
    gauge = store_series("A", Series.from_mm("2019-12-30", 1440, [1.0, 2.0, 3.0]))
    deliver({"A": Series.from_mm("2019-12-31", 1440, [2.0, np.nan])}, "replace")
    gauge.refresh_from_db()
    assert str(gauge.end) == "2020-01-01 00:00:00"


def test_a_delivery_takes_as_many_queries_for_ten_gauges_as_for_two():
    codes = [f"G{number}" for number in range(10)]
    deliver(dict.fromkeys(codes, Series.from_mm("2020-01-01", 1440, [1.0])))

    def queries(some, day):
        with CaptureQueriesContext(connection) as made:
            deliver(dict.fromkeys(some, Series.from_mm(day, 1440, [1.0, 1.0])))
        return len(made)

    assert queries(codes[:2], "2020-01-01") == queries(codes, "2020-01-01") == queries(codes, "2020-01-03")
