from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Progress
from climo.analysis.models.checks import Flag
from climo.analysis.review import decide_flag
from climo.hydrology.series import Series
from climo.hydrology.simulation import Weather
from climo.records.models import Station, StationEvent
from climo.reports.catalogue import build_report
from climo.reports.document import Chart
from tests.support.checked_stations import store, update

WEATHER = Weather(1991, 2020, seed=5)


def sheltered(year):
    """A gauge that catches a quarter less from this year on."""
    series = WEATHER.gauge(1440, 0)
    share = np.where(np.arange(len(series)) >= series.index_of(np.datetime64(f"{year}-01-01")), 0.75, 1)
    return replace(series, depth_um=(series.depth_um * share).astype(np.int32))


def breaks():
    return list(Flag.objects.filter(kind="break").values_list("station__code", "year", "status"))


@pytest.fixture
def network(db):
    store("A", sheltered(2008), north_km=0)
    for seed, code in enumerate("BCD", 1):
        store(code, WEATHER.gauge(1440, seed), north_km=60 + 10 * seed)
    update()


def test_a_clear_break_waits_for_review_unless_an_event_explains_it(network, admin_client):
    assert breaks() == [("A", 2008, "open")]
    flag = Flag.objects.get(kind="break")
    assert "/reports/homogeneity/?station=A" in admin_client.get(flag.get_absolute_url()).text
    [row] = build_report("homogeneity", {}).table("breaks").rows
    assert (row["station"], row["year"], row["ratio"]) == ("A", 2008, pytest.approx(0.75, abs=0.04))

    event = StationEvent.objects.create(station=flag.station, day=date(2007, 11, 5), kind="moved", note="Into a yard")
    update()
    assert breaks() == []
    document = build_report("homogeneity", {"station": "A"})
    assert "Into a yard" in document.findings[0]
    assert [part.name for part in document.parts if isinstance(part, Chart)] == ["ratio", "double_mass"]

    event.delete()
    update()
    decide_flag(Flag.objects.get(kind="break"), False, "The valley has grown drier.")
    store("A", sheltered(2010))
    update()
    assert breaks() == [("A", 2010, "dismissed")]


def test_a_neighbour_matters_once_it_moves_or_completes_a_month_but_not_for_a_day(network):
    def tested_in(run):
        return Progress.objects.filter(stage="breaks", run=run).count()

    store("B", Series.from_mm("2021-01-01", 1440, [3.0]))
    assert tested_in(update()) == 0
    store("B", Series.from_mm("2021-01-02", 1440, [0.0] * 30))
    assert tested_in(update()) == 4
    Station.objects.filter(code__in="BC").update(latitude=10)
    update()
    assert breaks() == [] and not stale_stations()
    Station.objects.filter(code="B").update(latitude=40.5)
    update()
    assert breaks() == [("A", 2008, "open")]
