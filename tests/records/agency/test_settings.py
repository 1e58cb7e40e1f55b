"""The agency's settings are stored, and do not depend on the shell."""

import re
from importlib import import_module
from io import StringIO
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import call_command

import climo
from climo.accounts.roles import give_role
from climo.analysis.engine import recompute as engine
from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.stage import Stage, stages
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit
from climo.analysis.settings import min_years
from climo.backup.restoring import restore, tables_with_data
from climo.backup.writing import back_up
from climo.environment import MACHINE_VARIABLES
from climo.errors import ClimoError
from climo.jobs.worker import check_settings
from climo.records.agency.changing import all_settings, store_settings
from climo.records.agency.setting import fresh_settings, stored_texts
from climo.records.models.setting_changes import SettingChange
from tests.support.installation import ROOT
from tests.support.samples import maxima_csv

pytestmark = pytest.mark.django_db
SOURCES = {path: path.read_text() for path in Path(climo.__file__).parent.rglob("*.py")}


def command(*arguments):
    said = StringIO()
    call_command(*arguments, stdout=said, stderr=said)
    return said.getvalue()


@pytest.fixture
def fitted(load):
    load(maxima_csv("AB"))
    recompute()


def test_a_recompute_stores_its_variable_and_a_plain_shell_agrees(fitted, monkeypatch):
    monkeypatch.setenv("CLIMO_MIN_YEARS", "40")
    assert "Stored from the environment: MIN_YEARS from the default (10) to 40" in command("recompute")
    assert "Stored" not in command("recompute")
    monkeypatch.delenv("CLIMO_MIN_YEARS")
    assert (min_years(), stale_stations(), recompute().refitted) == (40, set(), 0)


def test_a_variable_alone_holds_for_its_process_only(monkeypatch):
    store_settings({"MIN_YEARS": "20"})
    monkeypatch.setenv("CLIMO_MIN_YEARS", "40")
    assert "CLIMO_MIN_YEARS=40 is set here" in command("settings")
    assert (min_years(), stored_texts()) == (40, {"MIN_YEARS": "20"})


def test_a_service_stores_only_what_was_never_stored(monkeypatch):
    store_settings({"MIN_YEARS": "20"})
    monkeypatch.setenv("CLIMO_MIN_YEARS", "40")
    monkeypatch.setenv("CLIMO_AGENCY", "River Board")
    check_settings()
    assert stored_texts() == {"MIN_YEARS": "20", "AGENCY": "River Board"}


def test_the_command_says_what_goes_stale(fitted):
    assert "2 stations go stale: atlas, at-site fits" in command("settings", "MIN_YEARS=40", "--dry-run")
    assert not stale_stations()
    assert "No result goes stale" in command("settings", "agency=River Board", "YEAR_START_MONTH=10")
    assert not stale_stations()
    assert "2 stations go stale" in command("settings", "CLIMO_MIN_YEARS=40")
    assert len(stale_stations()) == 2 and "MIN_YEARS=40\n" in command("settings")
    assert "No result goes stale" in command("settings", "MIN_YEARS=")
    assert not stale_stations()
    assert re.findall(r"MIN_YEARS=\d*", command("settings", "--history")) == ["MIN_YEARS=", "MIN_YEARS=40"]


@pytest.mark.parametrize(
    ("pair", "sentence"),
    [
        ("YEAR_START_MONTH=13", "13 is too large"),
        ("MIN_YEAR=12", "Did you mean MIN_YEARS"),
        ("MIN_YEARS", "Write MIN_YEARS=VALUE"),
        ("INBOX=/srv", "belongs to a machine"),
        ("AGENCY=Eau\udce9", "not text"),
    ],
    ids=range(5),
)
def test_one_wrong_pair_stores_none(pair, sentence):
    with pytest.raises(ClimoError, match=sentence):
        command("settings", "POOLED_FOR_YR=100", pair)
    assert not stored_texts()


def test_a_wrong_stored_value_can_be_mended(fitted):
    SettingChange.objects.create(name="MIN_YEARS", text="few")
    with pytest.raises(ClimoError, match="stored setting MIN_YEARS is wrong"):
        recompute()
    command("settings", "MIN_YEARS=12")
    assert min_years() == 12


def test_an_unknown_variable_gets_a_warning(monkeypatch):
    monkeypatch.setenv("CLIMO_MIN_YEARS", "12")
    monkeypatch.setenv("CLIMO_LOG_LEVEL", "info")
    monkeypatch.setenv("CLIMO_YEAR_START", "10")
    assert re.findall("warning: (.*)", command("recompute")) == [
        "CLIMO_YEAR_START is not a setting, and has no effect. Did you mean CLIMO_YEAR_START_MONTH?"
    ]


def test_all_settings_cost_one_query(django_assert_num_queries):
    with django_assert_num_queries(1), fresh_settings():
        for setting in 2 * list(all_settings().values()):
            assert setting.value() == setting.default


def test_a_change_during_a_batch_holds_from_the_next_and_leaves_nothing_wrongly_current(load, monkeypatch):
    seen = []

    def compute(batch):
        if not seen:
            SettingChange.objects.create(name="MIN_YEARS", text="15")  # as another process would
        seen.append((batch.settings, min_years()))

    load(maxima_csv("AB"))
    stage = Stage("watching", 1, ("maxima",), compute, min_years, batch_size=1)
    monkeypatch.setattr(engine, "stages", lambda: [stage])
    with fresh_settings():  # as in a job
        min_years()
        recompute()
    assert seen == [(10, 10), (15, 15), (15, 15)] and not stage.stale()


def test_an_upgrade_from_a_plain_shell_keeps_the_last_runs_settings(fitted, monkeypatch):
    given = {
        "YEAR_START_MONTH": "10",
        "DURATIONS": "10min, 90min, 6h, 2d",
        "MAX_MISSING_PERCENT": "7,2d=12.5",
        "NORMAL_PERIOD": "1991-2020",
        "REVIEW_ONLY": "spike",
        "MIN_YEARS": "12",
        "POOLED_FOR_YR": "150",
    }
    (path,) = (ROOT / "climo/analysis/migrations").glob("*_settings_of_the_last_run.py")
    upgrade = import_module(f"climo.analysis.migrations.{path.stem}").store_settings
    upgrade(apps, None)
    assert not stored_texts()
    with monkeypatch.context() as service:
        for name, text in given.items():
            service.setenv(f"CLIMO_{name}", text)
        recompute()
        before = [stage.settings() for stage in stages()]
    SettingChange.objects.all().delete()
    upgrade(apps, None)
    assert [stage.settings() for stage in stages()] == before and not stale_stations()


def test_a_backup_keeps_them_with_their_history(tmp_path):
    store_settings({"MIN_YEARS": "20"}, SettingChange.Way.VARIABLE)
    assert "records_settingchange" not in tables_with_data()
    store_settings({"MIN_YEARS": "25"})
    assert "records_settingchange" in tables_with_data()
    back_up(tmp_path / "backup.zip")
    SettingChange.objects.all().delete()
    restore(tmp_path / "backup.zip", replace=True)
    assert (min_years(), SettingChange.objects.count()) == (25, 2)


class TestPage:
    def test_it_is_for_administrators_alone(self, client, django_user_model):
        client.force_login(give_role(django_user_model.objects.create_user("ann"), "approver"))
        assert client.post("/settings/", {"MIN_YEARS": "40"}).status_code == 403 and not stored_texts()
        assert 'href="/settings/"' not in client.get("/account/").text

    def test_a_change_that_makes_results_stale_is_confirmed_first(self, fitted, admin_client):
        asked = admin_client.post("/settings/", {"MIN_YEARS": "40"})
        assert "2 stations go stale" in asked.text and not stored_texts()
        pending = asked.context["pending"]
        admin_client.post("/settings/", {"MIN_YEARS": "50", "confirmed": pending})
        assert not stored_texts()
        admin_client.post("/settings/", {"MIN_YEARS": "40", "confirmed": pending})
        assert SettingChange.objects.get().user.username == "admin"
        assert admin_client.get("/").context["stale_count"] == 2
        recompute()
        assert not Fit.objects.filter(reason="").exists()

    def test_the_next_request_sees_a_change(self, admin_client):
        for name in ("River Board", "Lake Board"):
            admin_client.post("/settings/", {"AGENCY": name})
            assert f"<small>{name}</small>" in admin_client.get("/account/").text

    def test_a_wrong_value_is_shown_beside_its_field(self, admin_client):
        response = admin_client.post("/settings/", {"AGENCY": "River Board", "MIN_YEARS": "few"})
        assert list(response.context["form"].errors) == ["MIN_YEARS"] and not stored_texts()

    def test_an_old_form_does_not_undo_a_colleagues_change(self, admin_client):
        latest = admin_client.get("/settings/").context["latest"]
        store_settings({"AGENCY": "River Board"})
        response = admin_client.post("/settings/", {"AGENCY": "", "latest": latest}, follow=True)
        assert "meanwhile" in response.text and stored_texts() == {"AGENCY": "River Board"}

    def test_the_servers_variable_locks_its_field(self, admin_client, monkeypatch):
        monkeypatch.setenv("CLIMO_MIN_YEARS", "12")
        response = admin_client.post("/settings/", {"MIN_YEARS": "20"}, follow=True)
        assert "Fixed by CLIMO_MIN_YEARS" in response.text and not stored_texts()


def test_every_setting_is_declared_where_it_is_found():
    declared = sum(len(re.findall(r"= Setting\(", text)) for text in SOURCES.values())
    assert declared == len(all_settings()), "Declare a Setting in a module called settings.py."
    read = {name for text in SOURCES.values() for name in re.findall(r'\bsetting\(\s*"(\w+)"', text)}
    assert read == MACHINE_VARIABLES and not read & all_settings().keys()


def test_each_setting_has_one_row_in_the_docs():
    pages = {path.name: path.read_text() for path in (ROOT / "docs").rglob("*.md")}
    for name in [*all_settings(), *MACHINE_VARIABLES]:
        rows = [page for page, text in pages.items() for _ in re.findall(rf"^\| `(?:CLIMO_)?{name}` \|", text, re.M)]
        assert rows == ["settings.md"], name
