import numpy as np
import pytest

from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.findings import StationFinding, store_findings
from climo.analysis.models import Fit
from climo.analysis.models.checks import Flag
from climo.analysis.models.finding_kinds import FINDING_KINDS
from climo.analysis.review import decide_flag
from climo.analysis.stages.table_checks.verdicts import KINDS
from climo.records.importing import undo_import
from climo.records.maxima import decide
from climo.records.models import AnnualMaximum, Import, Station
from climo.reports.catalogue import build_report

pytestmark = pytest.mark.django_db
HEAD = "station,year,duration_min,depth_mm\n"
STORM = HEAD + "A,2020,1440,330\n"


def maximum(code="A", year=2020):
    return AnnualMaximum.objects.get(station__code=code, year=year)


def state():
    flags = Flag.objects.values_list("station", "kind", "year", "status", "automatic", "message")
    return sorted(flags), sorted(AnnualMaximum.objects.filter(accepted=False).values_list("pk", "reason"))


def update():
    """Recomputes, and holds that nothing is left stale."""
    assert not recompute().failures and not stale_stations()


@pytest.fixture
def network(load):
    """Four simulated daily gauges a few km apart. In 2020 A has six times its usual maximum, and the others do not."""
    load("station,latitude,longitude\nA,51,7\nB,51.02,7\nC,51.04,7\nD,51.06,7\n", name="stations.csv")
    rng = np.random.default_rng(1)
    rows = [f"{code},{year},1440,{rng.gumbel(48, 10):.1f}\n" for code in "ABCD" for year in range(2000, 2020)]
    load(HEAD + "".join(rows) + "B,2020,1440,50\nC,2020,1440,55\nD,2020,1440,45\n")
    load(STORM, name="storm.csv")
    update()


def test_every_check_has_its_words():
    assert set(KINDS) <= FINDING_KINDS.keys()


def test_a_false_year_leaves_the_fit_with_its_reason_and_joins_the_queue(network, admin_client):
    flag = Flag.objects.get()
    assert (flag.kind, flag.year, flag.in_force, flag.depth_mm) == ("large-year", 2020, True, 330)
    assert (maximum().accepted, maximum().reason) == (False, flag.message)
    assert 2020 not in Fit.objects.get(station__code="A", method="gev").years
    assert "keep 1 of the imported" in " ".join(build_report("idf", {"station": "A"}).notes)
    assert flag.get_absolute_url() in admin_client.get("/review/?check=large-year").text
    page = admin_client.get(flag.get_absolute_url()).text
    assert "Confirm: exclude the maxima" in page and "B (2 km)" in page
    admin_client.post(f"/review/{flag.pk}/decide/", {"verdict": "dismiss", "reason": "A real storm"})
    update()
    assert (maximum().accepted, maximum().reason, Flag.objects.get().status) == (True, "", "dismissed")


def test_a_neighbours_change_reaches_the_flag_as_a_full_recompute_would(network):
    AnnualMaximum.objects.filter(pk=maximum("B", 2001).pk).update(depth_mm=maximum("B", 2001).depth_mm + 0.01)
    assert stale_stations(None, "checks of maxima") == {maximum("B").station_id}
    AnnualMaximum.objects.filter(pk=maximum("B").pk).update(depth_mm=200)
    assert maximum().station_id in stale_stations(None, "at-site fits")
    update()
    assert maximum().accepted and 2020 in Fit.objects.get(station__code="A", method="gev").years
    Station.objects.filter(code="B").update(latitude=10)
    update()
    after = state()
    assert Flag.objects.filter(station__code="A", automatic=False).exists()  # two witnesses are too few
    recompute(everything=True)
    assert state() == after


def test_a_confirmed_fault_stays_out_until_the_depth_is_changed(network, load):
    decide_flag(Flag.objects.get(), True, "The funnel was under a gutter")
    AnnualMaximum.objects.filter(pk=maximum("B").pk).update(depth_mm=200)  # the checks would now let it pass
    recompute(everything=True)
    assert not maximum().accepted and "under a gutter" in maximum().reason
    undo_import(Import.objects.get(name="storm.csv"))
    update()
    load(STORM, name="storm.csv")
    update()
    assert not maximum().accepted
    AnnualMaximum.objects.filter(pk=maximum().pk).update(depth_mm=33)
    update()
    assert maximum().accepted and not Flag.objects.filter(station__code="A").exists()


def test_an_import_meets_the_maximum_as_it_was_entered(network, load):
    held = maximum().reason
    load("station,year,duration_min,depth_mm,accepted\nA,2020,1440,330,yes\n", name="again.csv")
    assert (maximum().accepted, maximum().reason) == (False, held)
    load(HEAD + "A,2020,1440,33\n", name="right.csv", on_conflict="replace")
    assert (maximum().accepted, maximum().reason) == (True, "")
    load(HEAD + "A,2020,1440,660\n", name="worse.csv", on_conflict="replace")
    update()
    assert not maximum().accepted
    undo_import(Import.objects.get(name="worse.csv"))
    assert (maximum().depth_mm, maximum().accepted) == (33, True)
    undo_import(Import.objects.get(name="right.csv"))
    update()
    assert (maximum().depth_mm, maximum().reason, Flag.objects.count()) == (330, held, 1)


def test_a_persons_decision_on_the_maximum_itself_stands(network):
    decide([maximum()], True, "Seen on radar")
    recompute(everything=True)
    assert (maximum().accepted, maximum().reason) == (True, "Seen on radar") and not Flag.objects.exists()


def test_an_impossible_row_is_in_the_queue_and_no_verdict_there_accepts_it(load):
    outcome = load(HEAD + "A,2001,60,20\nA,2002,60,900\nA,2003,60,22\n")
    assert "as rejected: 1. The first is on line 3" in " ".join(outcome.remarks)
    update()
    decide_flag(Flag.objects.get(kind="impossible-maximum"), False, "Seen")
    update()
    assert not maximum(year=2002).accepted and "world record" in maximum(year=2002).reason


def test_a_finding_keeps_its_address_and_its_verdict():
    station = Station.objects.create(code="A").pk

    def store(*subjects):
        return store_findings([station], ["shape"], [StationFinding(station, "shape", one, "Odd") for one in subjects])

    first, _ = store("1970", "1985")
    decide_flag(first, False, "Known")
    assert [(flag.pk, flag.status) for flag in store("1970")] == [(first.pk, "dismissed")]
    assert not store() and not Flag.objects.exists()
    assert [flag.status for flag in store("1970", "1985")] == ["dismissed", "open"]
