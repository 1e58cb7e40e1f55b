import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit, IndexEstimate, LognormalFit, Run
from climo.analysis.stages import at_site
from climo.records.models import AnnualMaximum, FixedStepFactor, Station
from tests.support.samples import maxima_csv, report
from tests.support.service import until
from tests.support.shared import DATA, needs_real_files

AT_SITE = "FROM analysis_fit WHERE method NOT IN ('regional', 'atlas')"
CURVES = ("station__code", "method", "duration_min")


def numbers():
    return list(Fit.objects.order_by(*CURVES).values_list(*CURVES, "depth_mm", "lower_mm", "upper_mm"))


def depth(station, method="gev"):
    rows = report("idf", station=station, method=method, duration="60", return_period="100")["tables"]["idf"]
    return rows[0]["depth_mm"]


@pytest.fixture
def network(load):
    load(maxima_csv("ABC"))
    assert recompute().refitted == 3


def test_only_what_is_stale_is_refitted(network):
    assert recompute().refitted == 0
    AnnualMaximum.objects.filter(station__code="B", year=2000, duration_min=60).update(depth_mm=70)
    assert stale_stations() == {Station.objects.get(code="B").pk}
    assert report("idf", station="B")["notes"][0].startswith("Stale")
    assert (recompute().refitted, stale_stations()) == (1, set())


def test_an_edit_that_changes_no_input_refits_nothing(network):
    AnnualMaximum.objects.update(reason="Checked against the chart")
    assert (recompute().refitted, stale_stations()) == (0, set())


def test_the_numbers_are_the_same_every_time_and_in_any_company(network):
    before = numbers()
    assert recompute(everything=True).refitted == 3
    assert recompute([Station.objects.get(code="B").pk], everything=True).refitted == 1
    assert numbers() == before


def test_a_changed_setting_makes_fits_stale(network, monkeypatch):
    monkeypatch.setenv("CLIMO_MIN_YEARS", "40")
    assert len(stale_stations()) == 3
    recompute()
    found = report("idf", station="A")
    assert found["tables"]["idf"] == []
    assert "30 accepted, and a fit needs at least 40" in found["notes"][0]


def test_the_fixed_step_factor_is_applied_once_and_printed(network):
    sliding = depth("A", "gumbel")
    AnnualMaximum.objects.filter(duration_min=60).update(step_min=60)
    for _ in range(2):
        recompute(everything=True)
    assert depth("A", "gumbel") == pytest.approx(sliding * 1.13)
    assert any("multiplied by 1.13" in note for note in report("idf", station="A")["notes"])
    FixedStepFactor.objects.filter(steps=1).update(factor=1.1)
    recompute()
    assert depth("A", "gumbel") == pytest.approx(sliding * 1.1)


def test_rejected_and_deleted_maxima_leave_the_fits(network):
    AnnualMaximum.objects.filter(year=1991).update(accepted=False, reason="Partial year")
    AnnualMaximum.objects.filter(duration_min=5).delete()
    recompute()
    assert {(fit.duration_min, fit.years[0]) for fit in Fit.objects.filter(method="gev")} == {(60, 1992), (1440, 1992)}


def test_gev_is_repaired_across_durations_and_gumbel_is_only_noted(load):
    load(maxima_csv(durations=(60, 65)).replace("A,2000,60,", "A,2000,60,1"))
    AnnualMaximum.objects.filter(year=2000).update(decided_by_person=True)  # or the checks would exclude it
    recompute()
    for method, word in (("gev", "raised"), ("gumbel", "crosses")):
        found = report("idf", station="A", method=method, return_period="100")
        short, long = (row["depth_mm"] for row in found["tables"]["idf"])
        assert (long == short) if method == "gev" else (long < short)
        assert any(word in note for note in found["notes"])


def test_a_failing_station_does_not_stop_the_others_and_stays_stale(load, monkeypatch):
    load(maxima_csv("ABC"))
    broken, read = Station.objects.get(code="B").pk, at_site.samples_by_exposure
    monkeypatch.setattr(at_site, "samples_by_exposure", lambda ids: 1 / 0 if broken in ids else read(ids))
    run = recompute()
    assert (run.status, [failure["station"] for failure in run.failures]) == (Run.Status.FAILED, ["B"])
    assert {fit.station.code for fit in Fit.objects.filter(method="gev")} == {"A", "C"}
    assert stale_stations() == {broken}
    monkeypatch.undo()
    assert (recompute().refitted, stale_stations()) == (1, set())


def test_lognormal_fits_and_index_estimates_are_stored(network, load):
    load("station,annual_total_mm,wet_days\nA,762,40\n")
    assert recompute().refitted == 1
    assert LognormalFit.objects.get(duration_min=5).annual_rain_mm == 762
    assert IndexEstimate.objects.get().index_mm == pytest.approx(19.05)


@needs_real_files
def test_texas(load):
    load(DATA / "atlas14" / "dur01h_ams_na14v11.txt.gz")
    run = recompute()
    assert (run.refitted, run.failures, AnnualMaximum.objects.count()) == (322, [], 13_683)
    assert recompute().refitted == 0
    AnnualMaximum.objects.filter(pk=AnnualMaximum.objects.first().pk).update(depth_mm=60)
    assert recompute().counts["at-site fits"] == 1


def test_a_killed_run_leaves_whole_stations_and_the_next_finishes_it(installation, tmp_path):
    (path := tmp_path / "maxima.csv").write_text(maxima_csv([f"S{n}" for n in range(300)], years=range(2000, 2012)))
    installation.run("import_data", path)
    with installation.connect() as holder:
        holder.execute("SELECT pg_advisory_lock(hashtext('at-site fits'), 300)")  # the run cannot end
        process = installation.start("recompute")
        until(lambda: installation.sql("SELECT 1 FROM analysis_fit WHERE method = 'gev' LIMIT 1"))
        process.kill()
        process.communicate()
    assert installation.sql(f"SELECT DISTINCT count(*) {AT_SITE} GROUP BY station_id") == [(12,)]
    installation.run("recompute")
    installation.run("recompute")
    assert installation.sql(f"SELECT count(*) {AT_SITE}") == [(3600,)]
    assert installation.sql("SELECT status FROM analysis_run ORDER BY id") == [
        ("interrupted",),
        ("finished",),
        ("finished",),
    ]


def test_the_note_of_what_is_stale_holds_only_until_anything_changes(network, monkeypatch):
    def looked_at_the_network():
        with CaptureQueriesContext(connection) as queries:
            stale = stale_stations()
        return any("records_revision" in query["sql"] for query in queries), len(stale)

    assert looked_at_the_network() == (False, 0)
    AnnualMaximum.objects.filter(year=2000).update(depth_mm=9)
    assert looked_at_the_network() == (True, 3)
    recompute([Station.objects.get(code="A").pk])
    assert looked_at_the_network() == (False, 2)
    monkeypatch.setenv("CLIMO_MIN_YEARS", "12")
    assert looked_at_the_network() == (True, 3)
