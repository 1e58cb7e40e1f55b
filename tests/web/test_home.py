from datetime import date
from unittest import mock

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from climo.analysis.engine.recompute import recompute
from climo.analysis.models.checks import Flag
from climo.analysis.models.latest import LatestRain
from climo.hydrology.series import Series
from climo.records.importing import undo_import
from climo.records.models import AnnualMaximum, Import, Station
from climo.records.models.gauges import Gauge
from tests.support.readings import store_series
from tests.support.samples import maxima_csv


def daily(code, last_day, depths=(0, 3, 0, 12.7, 1, 0, 6, 2), step_min=1440):
    """A gauge whose rows end with this day."""
    start = np.datetime64(last_day) + np.timedelta64(1440 - len(depths) * step_min, "m")
    return store_series(code, Series.from_mm(start, step_min, list(depths)))


def silent(client):
    return {str(row.gauge): row.last_day for row in client.get("/stations/silent/").context["rows"]}


def test_silent_gauges(admin_client):
    daily("NEWEST", "2020-03-31")
    daily("SHEET-TO-COME", "2020-02-29")
    daily("STOPPED", "2020-01-31")
    daily("LOGGER", "2020-03-20", step_min=60)
    daily("WRITES-MISSING", "2020-03-31", [1, 0, 2, *[np.nan] * 457])
    daily("WRONG-CLOCK", "2120-03-31")
    daily("REPLACED", "2019-01-31")
    daily("REPLACED", "2020-03-31", step_min=60)
    daily("CLOSED", "2019-01-31")
    daily("SHUT-FOR-WINTER", "2019-09-30")
    daily("DIED-IN-SUMMER", "2019-06-30")
    Station.objects.filter(code="CLOSED").update(status="closed")
    Station.objects.filter(code__in=["SHUT-FOR-WINTER", "DIED-IN-SUMMER"]).update(season="May-Sep")
    recompute()
    assert list(silent(admin_client).items()) == [
        ("LOGGER, 1 h", date(2020, 3, 20)),
        ("STOPPED, 24 h", date(2020, 1, 31)),
        ("DIED-IN-SUMMER, 24 h", date(2019, 6, 30)),
        ("WRITES-MISSING, 24 h", date(2018, 12, 30)),
    ]
    daily("STOPPED", "2020-03-31")
    assert "STOPPED, 24 h" not in silent(admin_client), "new readings count before any recompute"
    assert admin_client.get("/").context["silent_count"] == 3


def test_the_latest_rain_is_one_gauges_and_decodes_no_reading(admin_client):
    whole = daily("WHOLE", "2020-03-31")
    daily("WHOLE", "2020-03-31", [0, 1, 0, 0], step_min=60)
    part = daily("PART", "2020-03-29")
    daily("GONE", "2020-01-31")
    recompute()
    with mock.patch("climo.archive.codec.decode_span", side_effect=AssertionError):
        assert admin_client.get("/").context["rain_day"] == date(2020, 3, 31)
        assert "24.7 mm" in admin_client.get(part.station.get_absolute_url()).text
        rain = admin_client.get("/map/rain/", {"days": 7}).json()["rain"]
    assert rain == {str(whole.station_id): [24.7, True], str(part.station_id): [21.7, False]}


def test_undoing_an_import_takes_its_latest_rain_away(load, admin_client):
    entry = load("station,date,rain_mm\nA,2020-01-01,2.5\nA,2020-01-02,0\nA,2020-01-03,7.1\n")
    recompute()
    assert LatestRain.objects.get().depths_mm[-3:] == [2.5, 0, 7.1]
    undo_import(Import.objects.get(pk=entry.import_id), None)
    connection.check_constraints()
    assert admin_client.get("/map/rain/").json()["rain"] == {}


def test_home_names_what_the_night_moved_after_a_later_run(load, admin_client):
    load(maxima_csv(durations=(60,)))
    recompute()
    AnnualMaximum.objects.filter(year=2000).update(depth_mm=150)
    night = recompute()
    morning = recompute()
    context = admin_client.get("/").context
    assert context["run"] == morning
    assert [(move.run, move.station.code) for move in context["moves"]] == [(night, "A")]


def add_gauged_stations(first, count):
    """Stations as a recompute would leave them, each with a gauge, its latest rain and a flag. Half are silent."""
    stations = Station.objects.bulk_create(
        Station(code=f"S{number}", latitude=30 + number % 100 / 10, longitude=-90 + number // 100 / 10)
        for number in range(first, first + count)
    )
    gauges = Gauge.objects.bulk_create(
        Gauge(
            station=one, step_min=60, series_id=-one.pk, digest="x", start_min=0, end_min=1440 * 90 * (1 + one.pk % 2)
        )
        for one in stations
    )
    days = {"last_day": date(2020, 3, 31), "depths_mm": [1.0] * 31, "states": "w" * 31}
    LatestRain.objects.bulk_create(LatestRain(gauge=one, digest="x", last_min=one.end_min, **days) for one in gauges)
    spike = {"kind": "spike", "start_min": 0, "end_min": 60, "depth_um": 1, "automatic": False, "status": "open"}
    effect = {"effect_percent": 6, "duration_min": 60, "recorded_mm": 53, "checked_mm": 50}
    Flag.objects.bulk_create(Flag(station=one.station, gauge=one, **spike, **effect) for one in gauges)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE records_station, records_gauge, analysis_latestrain, analysis_flag, records_revision")
    return stations


@pytest.mark.usefixtures("db")
def test_ten_thousand_stations_take_no_more_queries(admin_client):
    station = add_gauged_stations(0, 4)[0].get_absolute_url()
    lists = ["/stations/", "/stations/?sort=-last", "/stations/silent/", "/review/?effect=5&sort=station"]
    maps = ["/map/stations/", "/map/rain/?days=30", "/map/search/?q=S1"]
    addresses = ["/", station, f"{station}history/", "/stations/?format=csv", *lists, *maps]

    def queries(address):
        with CaptureQueriesContext(connection) as captured:
            assert admin_client.get(address).status_code == 200
        return len(captured)

    few = {address: queries(address) for address in addresses}
    add_gauged_stations(4, 9996)
    assert {address: queries(address) for address in addresses} == few
    assert admin_client.get("/").context["silent_count"] == 5000
