import numpy as np
import pytest

from climo.analysis.checked import checked_readings
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit
from climo.analysis.models.checks import Flag
from climo.analysis.review import decide_flag
from climo.errors import ClimoError
from climo.hydrology.simulation import with_depths
from climo.records.corrections import correct, undo_correction
from climo.records.importing import undo_import
from climo.records.maxima import decide
from climo.records.models import AnnualMaximum, Import, PrecipitationIndex
from climo.reports.catalogue import build_report
from tests.support.checked_stations import readings, store, update

pytestmark = pytest.mark.django_db
NAN = float("nan")
SPIKE = {"d2010_06_15": [0, 600, 0]}
SPIKE_DAY = "2010-06-16", "2010-06-17"


def maximum(year=2010, duration_min=1440, code="A"):
    return AnnualMaximum.objects.get(station__code=code, year=year, duration_min=duration_min, source="derived")


def design_mm(duration_min=1440):
    fit = Fit.objects.get(station__code="A", method="atlas", duration_min=duration_min)
    return fit.depth_mm[fit.return_periods_yr.index(100)]


def test_readings_become_maxima_an_index_and_fits_once():
    series = readings()
    store("A", series)
    update()
    year = series.between(np.datetime64("2010-01-01"), np.datetime64("2011-01-01"))
    assert (maximum().depth_mm, maximum().step_min, maximum().accepted) == (year.depth_um.max() / 1000, 1440, True)
    assert maximum().day == (year.start + year.depth_um.argmax() * year.step).item().date()
    assert not AnnualMaximum.objects.filter(duration_min__lt=1440).exists()
    assert PrecipitationIndex.objects.get().annual_total_mm == pytest.approx(series.depth_um.sum() / 1000 / 15)
    assert design_mm() > maximum().depth_mm
    assert not stale_stations() and update().refitted == 0


def test_a_correction_in_the_past_reaches_the_fit_and_is_not_excluded_as_a_spike():
    gauge = store("A", readings())
    update()
    before_mm = design_mm()
    correction = correct(gauge, "depth", "2002-01-10", "2002-01-11", "From the sheet", depth_mm=340)
    update()
    assert maximum(2002).depth_mm == 340 and design_mm() > before_mm
    assert Flag.objects.get(depth_um=340_000).kind == "spike"
    undo_correction(correction)
    update()
    assert design_mm() == before_mm


def test_the_effect_of_a_flag_is_what_dismissing_it_does_to_the_fit():
    gauge = store("A", readings(**SPIKE))
    update()
    flag = Flag.objects.get(kind="spike")
    assert (
        flag.checked_mm == pytest.approx(design_mm(flag.duration_min))
        and checked_readings(gauge.station)[0].series.flagged.sum() == 1
    )
    decide_flag(flag, False, "The newspaper reports the flood")
    assert stale_stations()
    update()
    assert flag.recorded_mm == pytest.approx(design_mm(flag.duration_min)) and maximum().depth_mm == 600


class TestDecisions:
    @pytest.mark.parametrize("confirmed", [True, False])
    def test_a_verdict_outlives_recompute_undo_and_a_new_import(self, confirmed):
        store("A", readings(**SPIKE))
        update()
        decide_flag(Flag.objects.get(kind="spike"), confirmed, "Looked it up")
        undo_import(Import.objects.get())
        update(everything=True)
        assert not AnnualMaximum.objects.exists() and not PrecipitationIndex.objects.exists()
        store("A", readings(**SPIKE))
        update()
        assert Flag.objects.get(kind="spike").decision.reason == "Looked it up"
        assert (maximum().depth_mm == 600) is not confirmed

    def test_a_confirmed_doubt_excludes_what_was_only_shown(self):
        store("A", readings(d2010_06_15=[0, 240, 0]))
        update()
        assert maximum().depth_mm == 240
        decide_flag(Flag.objects.get(depth_um=240_000), True, "A slipped decimal")
        update()
        assert maximum().depth_mm < 240

    def test_a_corrected_reading_is_free_of_the_verdict_on_the_old_one(self):
        gauge = store("A", readings(**SPIKE))
        update()
        decide_flag(Flag.objects.get(kind="spike"), True, "Wrong")
        correct(gauge, "depth", *SPIKE_DAY, "From the sheet", depth_mm=160)
        update()
        assert maximum().depth_mm == 160

    def test_a_dismissed_streak_that_grows_is_flagged_only_where_it_is_new(self):
        series = readings(d2010_06_15=[0] + [30] * 6 + [0] * 5)
        store("A", series)
        update()
        decide_flag(Flag.objects.get(kind="streak"), False, "Spread from a weekly total")
        store("A", with_depths(series, series.index_of(np.datetime64("2010-06-22")), [30] * 2))
        update()
        assert sorted(Flag.objects.filter(kind="streak").values_list("status", "depth_um")) == [
            ("dismissed", 180_000),
            ("open", 60_000),
        ]

    def test_a_rejected_maximum_stays_rejected_when_its_readings_change_or_come_back(self):
        store("A", readings())
        update()
        decide([maximum()], False, "The gauge was moved")
        undo_import(Import.objects.get())
        update()
        store("A", readings(d2010_06_15=[20, 150, 20]))
        update()
        assert (maximum().depth_mm, maximum().accepted, maximum().reason) == (150, False, "The gauge was moved")
        assert any("depth has changed since" in text for text in build_report("maxima", {}).warnings)


class TestNeighbours:
    DOUBTFUL = {"d2010_06_15": [0, 260, 0]}
    DRY = {"d2010_06_15": [0, 0, 0]}

    @pytest.mark.parametrize("order", ["ABC", "CBA", "BAC"])
    def test_the_order_of_import_does_not_matter(self, order):
        for code in order:
            number = "ABC".index(code)
            store(code, readings(seed=number + 1, **(self.DRY if number else self.DOUBTFUL)), north_km=10 * number)
            update()
        flag = Flag.objects.get(depth_um=260_000)
        assert (flag.kind, flag.automatic) == ("neighbours", True) and maximum().depth_mm < 260
        assert not stale_stations()

    def test_a_neighbour_that_goes_takes_its_evidence_along_and_a_far_station_is_left_alone(self):
        store("A", readings(**self.DOUBTFUL), north_km=0)
        store("FAR", readings(seed=4), north_km=300)
        for number, code in enumerate("BC", 2):
            store(code, readings(seed=number, **self.DRY), north_km=10 * number)
        update()
        undo_import(Import.objects.latest("pk"))
        assert update().counts["readings"] == 3
        assert maximum().depth_mm == 260


class TestSettings:
    def test_the_first_month_of_the_year(self, monkeypatch):
        store("A", readings(d2010_11_15=[30, 170, 30]))
        update()
        monkeypatch.setenv("CLIMO_YEAR_START_MONTH", "10")
        assert stale_stations()
        update()
        assert maximum(2011).depth_mm == 170 and maximum(2001).exposure < 1
        years = build_report("record", {}).table("years").rows
        assert (years[0]["year"], years[0]["missing_fraction"]) == (2001, pytest.approx(92 / 365, abs=1e-6))

    def test_limits_durations_period_and_review_only(self, monkeypatch):
        store("A", readings(**SPIKE, d2005_01_01=[NAN] * 59 + [0]))
        for name, value in {
            "MAX_MISSING_PERCENT": "20, 2d=5",
            "DURATIONS": "1h,1d,2d",
            "NORMAL_PERIOD": "2003-2004",
            "REVIEW_ONLY": "spike",
        }.items():
            monkeypatch.setenv(f"CLIMO_{name}", value)
        update()
        assert set(AnnualMaximum.objects.values_list("duration_min", flat=True)) == {1440, 2880}
        assert maximum(2005).exposure == 1 and maximum(2005, 2880).exposure < 1
        assert (PrecipitationIndex.objects.get().last_year, maximum().depth_mm) == (2004, 600)

    @pytest.mark.parametrize("name", ["YEAR_START_MONTH", "MAX_MISSING_PERCENT", "DURATIONS", "REVIEW_ONLY"])
    def test_a_wrong_one_is_named(self, monkeypatch, name):
        monkeypatch.setenv(f"CLIMO_{name}", "plenty")
        with pytest.raises(ClimoError, match=f"CLIMO_{name}"):
            stale_stations()
