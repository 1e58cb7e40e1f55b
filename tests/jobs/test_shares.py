"""A run that is divided between processes."""

import sys

import numpy as np
import psutil
import pytest

from climo.analysis.engine.shares import _by_halves, divide
from tests.jobs.test_faults import FITS, held_up_at, wait_for_waiting
from tests.jobs.test_serve import has_ended
from tests.support.service import maxima_table, running, until


def test_each_process_begins_with_its_own_stations_and_ends_with_the_others():
    stations = list(range(11))
    shares = divide(stations, 3)
    assert [one for share in shares for one in share.station_ids[: share.own]] == stations
    assert shares[1].batches(3) == [[3, 4], [5, 6], [2, 1], [0, 10], [9, 8, 7]]


def test_a_share_is_one_part_of_the_country():
    rows = np.column_stack([np.arange(400), np.random.default_rng(1).uniform(0, (1, 3), (400, 2))])
    order = _by_halves(rows, 20)
    assert sorted(order) == list(range(400))
    assert rows[order[:200], 2].max() < rows[order[200:], 2].min()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_forks_give_the_results_of_one_process_and_end_with_the_command(installation, tmp_path):
    codes = [f"S{number:03}" for number in range(400)]
    (tmp_path / "maxima.csv").write_text(maxima_table(codes))
    installation.run("import_data", tmp_path / "maxima.csv")
    installation.run("recompute", "--processes", 1)
    alone = installation.sql(FITS)

    with held_up_at(installation, "S000"), held_up_at(installation, "S399"):
        command = installation.start("recompute", "--all", "--processes", 2)
        wait_for_waiting(installation, 2)
    assert command.wait(120) == 0, command.communicate()
    processes = """SELECT count(DISTINCT process) FROM analysis_runpart WHERE stage = 'at-site fits'
                   GROUP BY run_id ORDER BY run_id"""
    assert installation.sql(processes) == [(1,), (2,)]
    assert installation.sql(FITS) == alone

    with held_up_at(installation, "S399"), running(installation, "recompute", "--all", "--processes", 2) as command:
        wait_for_waiting(installation)
        forks = psutil.Process(command.pid).children()
        command.kill()
        until(lambda: all(map(has_ended, forks)), 30)
    assert forks
