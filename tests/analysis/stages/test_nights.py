"""A night's run works on the year in progress alone, and ends where `recompute --all` would."""

import os
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from django.utils import timezone

from climo.analysis.models import Fit
from climo.analysis.models.checks import CheckedRecord, Flag
from climo.analysis.models.climate import RecentPeak, YearOfRain
from climo.analysis.models.latest import LatestRain
from climo.analysis.models.storms import StormSummary
from climo.analysis.results.record import month_records
from climo.analysis.review import decide_flag
from climo.analysis.stages.readings import sources
from climo.analysis.stages.storms import summary
from climo.hydrology.maxima import annual_maxima
from climo.hydrology.simulation import Weather, with_depths, with_hidden_total
from climo.records.corrections import correct
from climo.records.gauges import load_series
from climo.records.maxima import decide as decide_on_maxima
from climo.records.models import AnnualMaximum, PrecipitationIndex
from climo.records.models.storms import ExcessiveStorm
from tests.support.checked_stations import store, update
from tests.support.readings import store_series

pytestmark = pytest.mark.django_db
WEATHER = Weather(2009, 2021, seed=4)
RESULTS = (AnnualMaximum, PrecipitationIndex, ExcessiveStorm, Flag, CheckedRecord, StormSummary, YearOfRain)
RESULTS += (RecentPeak, LatestRain, Fit)


class Network:
    """Gauges whose readings arrive day by day, on a server whose date the test sets."""

    def __init__(self, monkeypatch, today, kinds):
        self.today = today
        monkeypatch.setattr(timezone, "localdate", lambda *_: self.today)
        self.truth = {code: WEATHER.gauge(step, seed, first_year=year) for seed, (code, step, year) in enumerate(kinds)}
        self.gauges = {
            code: store(code, self.part(code, date(2000, 1, 1), today), north_km=10 * place)
            for place, code in enumerate(self.truth)
        }
        update()

    def part(self, code, start, end):
        return self.truth[code].between(np.datetime64(start), np.datetime64(end))

    def plant(self, code, day, depths_mm):
        series = self.truth[code]
        self.truth[code] = with_depths(series, series.index_of(np.datetime64(day)), depths_mm)

    def pass_days(self, days, silent=()):
        start, self.today = self.today, self.today + timedelta(days=days)
        for code in self.truth.keys() - set(silent):
            store_series(code, self.part(code, start, self.today))


def stored_results():
    def rows(model):
        names = [field.attname for field in model._meta.concrete_fields if field.attname not in ("id", "run_id")]
        return sorted(map(repr, model.objects.values_list(*names)))

    return {model.__name__: rows(model) for model in RESULTS}


def assert_as_from_scratch():
    update()
    after_the_night = stored_results()
    update(everything=True)
    for name, rows in stored_results().items():
        assert rows == after_the_night[name], name


def daily_trio(monkeypatch, today=date(2020, 6, 1)):
    return Network(monkeypatch, today, [("A", 1440, 2009), ("B", 1440, 2009), ("C", 1440, 2009)])


def forbid_finished_years(monkeypatch):
    for module in (sources, summary):
        monkeypatch.setattr(module, "finished_readings", lambda *_: pytest.fail("The finished years were read."))


def flags_of(code):
    return [(flag.kind, str(flag.start.date()), flag.in_force) for flag in Flag.objects.filter(station__code=code)]


def test_a_new_day_reads_no_finished_year_and_moves_no_fit(monkeypatch):
    network = Network(monkeypatch, date(2020, 6, 10), [("A", 1440, 2009), ("B", 60, 2009)])
    network.plant("A", "2020-06-10", [70.0])
    network.pass_days(1)
    forbid_finished_years(monkeypatch)
    run = update()
    assert set(run.counts) <= {"readings", "storms", "monthly totals", "recent peaks"}
    this_year = AnnualMaximum.objects.get(station__code="A", year=2020, duration_min=1440)
    assert (this_year.depth_mm, this_year.accepted) == (70, False)
    station = network.gauges["A"].station_id
    months = [(one.month.year, one.month.month) for one in month_records([station])[station]]
    assert months == [(year, month) for year in range(2009, 2021) for month in range(1, 13)][:-6]


def test_the_two_parts_give_the_maxima_of_the_whole_record(monkeypatch):
    network = daily_trio(monkeypatch, date(2019, 12, 29))
    network.plant("A", "2019-12-30", [30.0, 60.0, 50.0, 9.0])
    network.pass_days(60)
    update()
    whole = annual_maxima([load_series(network.gauges["A"])], year_in_progress=2020)
    stored = AnnualMaximum.objects.filter(station__code="A").order_by("duration_min", "year")
    assert [(one.depth_mm, one.day, one.exposure, one.accepted) for one in stored] == [
        (one.depth_mm, one.day, one.exposure, one.accepted) for one in whole
    ]


@pytest.mark.parametrize(
    ("kind", "planted"),
    [
        ("spike", lambda usual_mm: [0, 700.0, 0]),
        ("streak", lambda usual_mm: [31.0] * 6),
        ("dry-spell", lambda usual_mm: [0.0] * 150),
        ("accumulation", lambda usual_mm: [np.nan] * 12 + [90.0, 0, 0]),
        ("unit", lambda usual_mm: np.where(usual_mm[:61] > 0, 25.4 * np.maximum(usual_mm[:61], 1), 0)),
        ("repeat", lambda usual_mm: usual_mm[-61:]),
    ],
)
def test_a_fault_of_the_year_in_progress_is_found_that_night(monkeypatch, kind, planted):
    network = daily_trio(monkeypatch)
    network.plant("A", "2020-06-01", planted(network.part("A", "2019-06-01", "2020-06-01").usable_mm()))
    network.pass_days(160)
    if kind not in ("unit", "repeat"):  # these may lay the fault at an earlier time's door
        forbid_finished_years(monkeypatch)
    update()
    assert any(found == kind and in_force and start >= "2020" for found, start, in_force in flags_of("A"))


def test_a_streak_over_the_turn_of_the_year_is_excluded_whole(monkeypatch):
    network = daily_trio(monkeypatch, date(2019, 12, 20))
    network.plant("A", "2019-12-28", [12.0] * 30)
    network.pass_days(60)
    update()
    streaks = Flag.objects.filter(kind="streak", automatic=True)
    assert sum(flag.end_min - flag.start_min for flag in streaks) == 30 * 1440


def test_a_maximum_of_the_year_in_progress_that_a_person_accepted_moves_the_fit(monkeypatch):
    network = daily_trio(monkeypatch)
    decide_on_maxima(AnnualMaximum.objects.filter(station__code="A", year=2020), True, "Wanted now")
    update()
    network.pass_days(30)
    assert update().counts["at-site fits"] == 1


@pytest.mark.parametrize("seed", range(int(os.environ.get("TEST_CLIMO_SEQUENCES", 2))))
def test_any_deliveries_and_corrections_end_where_a_full_run_would(monkeypatch, seed):
    random = np.random.default_rng(seed)
    first_month = (1, 10)[seed % 2]
    monkeypatch.setenv("CLIMO_YEAR_START_MONTH", str(first_month))
    turn = date(2020, first_month, 1)
    kinds = [("A", 1440, 2009), ("B", 1440, 2012), ("FINE", 15, 2016), ("YOUNG", 1440, 2019)]
    network = Network(monkeypatch, turn - timedelta(days=9), kinds)

    def some_day():
        days_ago = random.choice([20, 60, 400, 1000], p=[0.4, 0.3, 0.2, 0.1])
        return max(network.today - timedelta(days=int(random.integers(2, days_ago))), date(2019, 1, 2))

    def plant_ahead(code):
        faults = ([0, 600.0, 0], [25.0] * 14, [0.0] * 120, [np.nan] * 9 + [80.0], [40.0, 70.0, 30.0])
        network.plant(code, network.today, faults[random.integers(len(faults))])

    def deliver_late(code):
        day = some_day() - timedelta(days=int(random.choice([0, 0, 1000])) * (code == "A"))
        late = network.part(code, day, min(day + timedelta(days=15), network.today))
        late = (
            with_hidden_total(late, 0, len(late))
            if random.random() < 0.3
            else replace(late, depth_um=2 * late.depth_um)
        )
        store_series(code, late)

    def correct_a_day(code):
        day = some_day()
        gauge = network.gauges[code]
        gauge.refresh_from_db()
        correct(gauge, "depth", day, day + timedelta(days=1), "Read again", depth_mm=float(random.integers(1, 300)))

    def judge_a_flag(code):
        if flags := list(Flag.objects.exclude(gauge=None).order_by("gauge", "start_min", "kind")):
            decide_flag(flags[-1 - random.integers(min(len(flags), 3))], bool(random.integers(2)), "Looked at it")

    for days in (4, 6, 5, 9, 1, 30, 1, 70):
        code = random.choice(list(network.truth))
        plant_ahead(random.choice(list(network.truth)))
        network.pass_days(days, silent=[code] * (random.random() < 0.2))
        update()
        random.choice([deliver_late, correct_a_day, judge_a_flag, plant_ahead])(code)
        assert_as_from_scratch()
