from datetime import date

import numpy as np
import pytest
from django.utils import timezone

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit
from climo.formats.base import Refused
from climo.hydrology.simulation import with_depths
from climo.records.corrections import correct
from climo.records.maxima import accepted_samples, samples_by_exposure
from climo.records.models import Station
from climo.reports.catalogue import build_report
from tests.support.checked_stations import readings, store, update

pytestmark = pytest.mark.django_db


def fitted(method="gev"):
    return Fit.objects.get(station__code="A", method=method, duration_min=1440)


def test_an_incomplete_year_enters_gev_but_not_gumbel_and_the_report_shows_its_exposure():
    station = store("A", with_depths(readings(), 800, [np.nan] * 150)).station_id
    update()
    (year,) = set(fitted().years) - set(fitted("gumbel").years)
    exposed = samples_by_exposure([station])[station][1440]
    (exposure,) = exposed.exposure[exposed.years == year]
    assert 0.2 < exposure < 0.9 and year not in accepted_samples([station])[station][1440].years
    rows = build_report("maxima", {"station": "A", "duration": "1d"}).table("maxima").rows
    assert {row["year"]: row["exposure"] for row in rows if row["exposure"] != 1} == {year: exposure}


def test_a_method_that_leaves_out_the_largest_maximum_on_record_says_so(load):
    years = "".join(f"{code},{year},60,{20 + year * 7 % 13},1\n" for code in "AB" for year in range(1990, 2005))
    load(f"station,year,duration_min,depth_mm,exposure\n{years}A,2005,60,55,0.85\nB,2005,60,25,0.85\n")
    update()

    def warns(code, method):
        return "maximum on record, of 2005" in " ".join(
            build_report("idf", {"station": code, "method": method}).warnings
        )

    assert warns("A", "gumbel") and warns("A", "gumbel-moments")
    assert not warns("A", "gev") and not warns("B", "gumbel")


def test_the_year_in_progress_enters_the_fit_once_it_has_ended(monkeypatch):
    series = readings()
    last = (series.end - series.step).item().year
    monkeypatch.setattr(timezone, "localdate", lambda: date(last, 12, 31))
    gauge = store("A", series)
    update()
    before = fitted()
    correct(gauge, "depth", f"{last}-12-01", f"{last}-12-02", "From the sheet", depth_mm=120)
    update()
    assert fitted().pk == before.pk and last not in before.years
    monkeypatch.setattr(timezone, "localdate", lambda: date(last + 1, 1, 1))
    assert stale_stations()
    update()
    assert last in fitted().years


def test_a_table_can_give_the_exposure(load):
    load("station,year,duration_min,depth_mm,Exposure\nA,2001,60,20,0.45\nA,2002,60,25,\nA,2003,60,22,1.0\n")
    (samples,) = samples_by_exposure(Station.objects.values_list("pk", flat=True)).values()
    assert samples[60].exposure.tolist() == [0.45, 1, 1]
    with pytest.raises(Refused, match="line 2: .*not an exposure"):
        load("station,year,duration_min,depth_mm,exposure\nB,2001,60,20,45\n")
