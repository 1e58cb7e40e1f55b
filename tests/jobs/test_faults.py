"""Faults during a run, with real processes. Each must end with the results of a clean run."""

import json
import shutil
import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from climo.db.locks import holders_sql
from climo.site import embedded
from tests.support.installation import Installation
from tests.support.service import maxima_table, running, until

CODES = [f"S{number:03}" for number in range(230)]  # at-site fits take two batches
SPOIL = "UPDATE records_annualmaximum SET depth_mm = depth_mm * 1.5 WHERE year = 2000"
EDIT = """UPDATE records_annualmaximum SET depth_mm = depth_mm + %s
          WHERE year = 1995 AND station_id = (SELECT id FROM records_station WHERE code = 'S229')"""
FITS = """SELECT code, method, duration_min, years, reason, depth_mm, lower_mm, upper_mm
          FROM analysis_fit JOIN records_station s ON s.id = station_id ORDER BY 1, 2, 3"""
RUNS = "SELECT status, refitted FROM analysis_run WHERE id > 1 ORDER BY id"


def prepare(installation, folder):
    """Fitted stations, all of which have since changed."""
    places = "".join(f"{code},{40 + n // 15 / 5},{n % 15 / 5}\n" for n, code in enumerate(CODES))
    (folder / "places.csv").write_text("station,latitude,longitude\n" + places)
    (folder / "maxima.csv").write_text(maxima_table(CODES, durations=(10, 60)))
    installation.run("import_data", folder / "places.csv", folder / "maxima.csv")
    installation.run("recompute")
    installation.sql(SPOIL)


@pytest.fixture(scope="module")
def prepared(migrated_template, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock(), Installation(migrated_template) as template:
        prepare(template, tmp_path_factory.mktemp("network"))
        with Installation(template) as undisturbed:
            undisturbed.run("recompute")
            template.old, template.clean = template.sql(FITS), undisturbed.sql(FITS)
        assert template.old != template.clean
        yield template


@pytest.fixture
def network(prepared):
    with Installation(prepared) as copy:
        yield copy


@contextmanager
def held_up_at(installation, code):
    """Stops a run when it has read and fitted this station's batch, and is halfway through deleting the old fits."""
    database = installation.connect()
    try:
        database.execute(
            "SELECT 1 FROM analysis_fit f JOIN records_station s ON s.id = station_id "
            "WHERE code = %s AND method = 'gumbel' FOR UPDATE OF f",
            [code],
        )
        yield
    finally:
        database.close()


def wait_for_waiting(installation, processes=1):
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    until(lambda: installation.sql(waiting)[0][0] >= processes)


def queue_recompute(installation):
    """The row that the Recompute button writes. A worker finds it as it would after a restore."""
    installation.sql(
        """INSERT INTO jobs_job (title, function, arguments, queue, address, created_at, state, attempts, step, done,
                                 total, result, error)
           VALUES ('Recompute', 'climo.jobs.runs.run_as_job', %s, 'runs', '', now(), 'waiting', 0, '', 0, 0, '{}', '')
        """,
        [json.dumps({"trigger": "page"})],
    )


def wait_for_job(installation):
    until(lambda: installation.sql("SELECT 1 FROM jobs_job WHERE finished_at IS NOT NULL"))
    assert installation.sql("SELECT state, error FROM jobs_job") == [("done", "")]


def stale(installation):
    """The stations whose at-site fits, and those of which any results, climo shows as stale."""
    script = (
        "import json; from climo.analysis.engine.staleness import stale_stations\n"
        "from climo.records.models import Station\n"
        "print(json.dumps([[s.code for s in Station.objects.filter(pk__in=stale_stations(None, stage))]"
        " for stage in ('at-site fits', None)]))"
    )
    return map(set, json.loads(installation.run("shell", "--no-imports", "-c", script).stdout))


def assert_whole_and_honest(installation, prepared):
    """In the middle of a run, each station has all its old fits and is stale, or has all its new ones."""

    def at_site(rows, code):
        return [row for row in rows if row[0] == code and row[1] not in ("regional", "atlas")]

    now, (stale_at_site, stale_anyhow) = installation.sql(FITS), stale(installation)
    assert 0 < len(stale_at_site) < len(CODES)
    for code in CODES:
        assert at_site(now, code) == at_site(prepared.old if code in stale_at_site else prepared.clean, code)
    assert {row[0] for row, clean in zip(now, prepared.clean, strict=True) if row != clean} <= stale_anyhow


def test_a_killed_workers_run_is_finished_by_another(network, prepared):
    queue_recompute(network)
    with held_up_at(network, "S229"), running(network, "worker") as victim:
        wait_for_waiting(network)
        victim.kill()
        victim.wait()
    assert_whole_and_honest(network, prepared)
    with running(network, "worker"):
        wait_for_job(network)
    assert network.sql(FITS) == prepared.clean
    assert network.sql(RUNS) == [("finished", len(CODES))]


def test_two_recomputes_at_once_share_the_work(network, prepared):
    with running(network, "recompute") as first, running(network, "recompute") as second:
        with held_up_at(network, "S000"):
            wait_for_waiting(network, 2)
        assert (first.wait(120), second.wait(120)) == (0, 0)
    assert network.sql(FITS) == prepared.clean
    assert network.sql("SELECT sum((counts ->> 'at-site fits')::int) FROM analysis_run WHERE id > 1") == [(230,)]


def test_an_edit_during_a_run_is_not_lost(network, prepared):
    network.sql(EDIT, [64])
    with held_up_at(network, "S229"):
        run = network.start("recompute")
        wait_for_waiting(network)
        network.sql(EDIT.replace("depth_mm + %s", "round((depth_mm - %s)::numeric, 1)"), [64])
    assert run.wait(120) == 0, run.communicate()
    assert network.sql(FITS) == prepared.clean
    assert list(stale(network)) == [set(), set()]


def test_one_run_spreads_over_a_command_and_a_worker(network, prepared):
    with running(network, "worker"):
        until(lambda: network.sql(holders_sql("worker")))
        with held_up_at(network, "S000"):  # whichever has the first batch, the other must do the second
            run = network.start("recompute")
            until(lambda: network.sql("SELECT 1 FROM analysis_runpart WHERE run_id = 2"))
            wait_for_waiting(network)
        assert run.wait(120) == 0, run.communicate()
    processes = "SELECT DISTINCT process FROM analysis_runpart WHERE run_id = 2 AND stage = 'at-site fits'"
    assert len(network.sql(processes)) == 2
    assert network.sql(FITS) == prepared.clean
    assert network.sql(RUNS) == [("finished", len(CODES))]


class OwnServer(Installation):
    """On a server of its own, which climo takes for an outside one and so cannot start."""

    def __init__(self):
        super().__init__()
        self.address = make_conninfo(dbname="postgres", **embedded.connection_parameters())
        self.env["DATABASE_URL"] = self.address

    def connect(self, **options):
        return psycopg.connect(self.address, **options)


@pytest.fixture
def own_server(prepared, monkeypatch, tmp_path):
    home = Path(tempfile.mkdtemp(prefix="climo-test-", dir="/tmp"))
    home.chmod(0o711)
    with monkeypatch.context() as patch:
        server_of_the_tests = Installation().env
        patch.setattr("tests.support.installation.conninfo", lambda database: server_of_the_tests["DATABASE_URL"])
        patch.setenv("CLIMO_HOME", str(home))
        try:
            embedded.start()
            prepare(server := OwnServer(), tmp_path)
            yield server
        finally:
            embedded.stop()
            shutil.rmtree(home)


def test_a_worker_and_a_command_outlive_a_restart_of_the_database(own_server, prepared):
    queue_recompute(own_server)
    with held_up_at(own_server, "S229"), running(own_server, "worker") as worker:
        wait_for_waiting(own_server)
        with running(own_server, "recompute") as command:
            wait_for_waiting(own_server, 2)
            embedded.stop()
            assert "Lost the database" in until(lambda: (line := command.stderr.readline())[:4] != "at-s" and line)
            for process in (worker, command):
                process.send_signal(signal.SIGSTOP)
            embedded.start()
            assert_whole_and_honest(own_server, prepared)
            for process in (worker, command):
                process.send_signal(signal.SIGCONT)
            assert command.wait(120) == 0
        wait_for_job(own_server)
        assert worker.poll() is None
    assert own_server.sql(FITS) == prepared.clean
    assert [status for status, _ in own_server.sql(RUNS)] == ["finished", "finished"]
