"""Seeded sequences of all that staff do, played against a plain model.

After every step the records equal the model's. After the sequence, `recompute` has ended where `recompute --all` does.
"""

import os
import random
from contextlib import suppress

import numpy as np
import pytest

from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models import Fit
from climo.analysis.models.checks import Flag
from climo.errors import ClimoError
from climo.options import BadOption
from climo.records.agency.changing import store_settings
from climo.records.corrections import correct, undo_correction
from climo.records.gauges import gauges_of, load_series
from climo.records.importing import Conflicts, undo_import
from climo.records.maxima import decide
from climo.records.merging import merge_stations, undo_merge
from climo.records.models import AnnualMaximum, Import, Station
from climo.records.stations import named_stations
from tests.support.admin_forms import as_filled
from tests.support.plain_model import Act, PlainModel

SEQUENCES = int(os.environ.get("TEST_CLIMO_SEQUENCES", "2"))
STEPS = 40
FIRST_DAY = np.datetime64("2019-12-27")
DAYS = 10
"""Over a New Year, so that the first month of the year matters."""
YEARS = range(2000, 2005)
POLICIES = ("refuse", "keep", "replace")


class Desk:
    """Does each thing both to climo and to the model."""

    def __init__(self, seed, load, client):
        self.random, self.load, self.client = random.Random(seed), load, client
        self.model, self.imports, self.corrections, self.merged = PlainModel(), [], [], None
        for code, latitude in (("A", 40), ("B", 40.1)):
            Station.objects.create(code=code, latitude=latitude, longitude=-75)
            self.load_readings(code, {0: 1.0, DAYS - 1: 2.0} | dict.fromkeys(range(1, DAYS - 1)), "keep")
            self.load_maxima(
                code, {year: (self.random.randrange(200, 900) / 10, None) for year in range(1983, 1997)}, "keep"
            )
        self.imports.clear()

    def station(self, code):
        return "A" if self.merged else code

    def _load(self, text, policy, conflicts, **options):
        """The act, or None for a file that was refused or is a second copy."""
        if conflicts and policy == "refuse":
            with pytest.raises(Conflicts):
                self.load(text, on_conflict=policy, **options)
            return None
        number = self.load(text, on_conflict=policy, **options).import_id
        if number:
            self.imports.append((Import.objects.get(pk=number), Act(policy == "replace")))
        return number and self.imports[-1][1]

    def load_maxima(self, code, given, policy):
        def conflicts(year, depth_mm, step_min):
            held = self.model.maximum((self.station(code), year))
            return held and (held[0] != depth_mm or (held[1] and step_min and held[1] != step_min))

        rows = "".join(f"{code},{year},1440,{depth},{step or ''}\n" for year, (depth, step) in given.items())
        text = "station,year,duration_min,depth_mm,step_min\n" + rows
        if act := self._load(text, policy, any(conflicts(year, *value) for year, value in given.items())):
            for year, value in given.items():
                self.model.maxima[self.station(code), year].append((act, value))

    def load_readings(self, code, given, policy):
        held = self.model.readings(self.station(code), corrected=False)
        conflicts = any(depth is not None and held.get(day, depth) != depth for day, depth in given.items())
        rows = (f"{code},{FIRST_DAY + day},{'' if depth is None else depth}\n" for day, depth in sorted(given.items()))
        if act := self._load("station,date,rain_mm\n" + "".join(rows), policy, conflicts, blank="missing"):
            self.model.files[self.station(code)].append((act, given))

    def import_maxima(self):
        pick = self.random.choice
        given = {year: (pick([50.0, 50.0, 60.0]), pick([None, None, 1440])) for year in self.random.sample(YEARS, 3)}
        self.load_maxima(pick("AB"), given, pick(POLICIES))

    def import_readings(self):
        pick, first = self.random.choice, self.random.randrange(1, DAYS - 4)
        given = {day: pick([day + 3.0, day + 3.0, 0.0, None]) for day in range(first, first + 4)}
        self.load_readings(pick("AB"), given, pick(POLICIES))

    def undo_import(self):
        if not self.imports:
            return
        entry, act = chosen = self.random.choice(self.imports)
        try:
            undo_import(entry)
        except ClimoError:
            assert chosen != self.imports[-1] or self.corrections or self.merged, "nothing rests on this import"
        else:
            act.undone = True
            self.imports.remove(chosen)

    def _some_maximum(self, **where):
        rows = AnnualMaximum.objects.filter(**where).order_by("station__code", "year", "duration_min")
        return self.random.choice(rows) if rows else None

    def edit(self):
        if row := self._some_maximum(year__in=YEARS):
            address, depth_mm = f"/admin/records/annualmaximum/{row.pk}/change/", row.depth_mm + 0.25
            fields = as_filled(self.client.get(address)) | {"depth_mm": depth_mm}
            assert self.client.post(address, fields).status_code == 302
            self.model.maxima[row.station.code, row.year].append((Act(replaces=True), (depth_mm, row.step_min)))

    def decide(self):
        if row := self._some_maximum(year__gte=YEARS[0], duration_min=1440):
            accepted = self.random.random() < 0.5
            decide([row], accepted, "Looked at the chart")
            self.model.decisions[row.station.code, row.year] = accepted

    def correct(self):
        code, day = self.station(self.random.choice("AB")), self.random.randrange(1, DAYS - 1)
        depth_mm = self.random.choice([None, 21.5, 33.0])
        with suppress(BadOption):  # it would change nothing
            [gauge] = gauges_of(named_stations([code]))
            kind, start = "missing" if depth_mm is None else "depth", FIRST_DAY + day
            made = correct(gauge, kind, start, start + 1, "Misread", depth_mm=depth_mm)
            self.corrections.append((made, Act(replaces=True), code))
            self.model.corrections[code].append((self.corrections[-1][1], {day: depth_mm}))

    def undo_correction(self):
        if self.corrections:
            made, act, _ = self.corrections.pop(self.random.randrange(len(self.corrections)))
            undo_correction(made)
            act.undone = True

    def merge_or_part(self):
        if self.merged is None:
            self.merged = merge_stations(*named_stations(["B", "A"]), "One gauge"), self.model.merge("B", "A")
            return
        merge, in_model = self.merged
        try:
            undo_merge(merge)
        except ClimoError:
            since = [made for made, *_ in self.imports + self.corrections if made.created_at > merge.created_at]
            assert since, "nothing rests on this merge"
        else:
            self.model.unmerge("B", "A", *in_model)
            self.merged = None

    def change_a_setting(self):
        choices = {"YEAR_START_MONTH": ["1", "10"], "MIN_YEARS": ["10", "14"]}
        name = self.random.choice(list(choices))
        store_settings({name: self.random.choice(choices[name])})

    def recompute(self):
        assert not recompute().failures

    def check(self):
        rows = AnnualMaximum.objects.exclude(source="derived")
        stored = rows.values_list("station__code", "year", "depth_mm", "step_min", "accepted")
        assert {row[:2]: row[2:] for row in stored} == self.model.all_maxima()
        for station in Station.objects.all():
            [gauge] = gauges_of(station)
            depths_mm = enumerate(load_series(gauge, FIRST_DAY, FIRST_DAY + DAYS).usable_mm().tolist())
            assert {day: depth for day, depth in depths_mm if not np.isnan(depth)} == self.model.readings(station.code)


WEIGHTS = {
    Desk.import_maxima: 6,
    Desk.import_readings: 5,
    Desk.undo_import: 7,
    Desk.edit: 1,
    Desk.decide: 2,
    Desk.correct: 1.5,
    Desk.undo_correction: 1.5,
    Desk.merge_or_part: 2,
    Desk.change_a_setting: 1,
    Desk.recompute: 2,
}


def results():
    maxima = AnnualMaximum.objects.order_by("station", "source", "year", "duration_min")
    fits = Fit.objects.order_by("station", "method", "duration_min")
    return (
        list(maxima.values("station", "year", "duration_min", "depth_mm", "accepted", "reason", "exposure")),
        list(fits.values("station", "method", "duration_min", "years", "depth_mm", "lower_mm", "upper_mm", "reason")),
        list(Flag.objects.order_by("gauge", "start_min", "kind").values("gauge", "start_min", "kind", "status")),
    )


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_any_sequence_leaves_the_models_records_and_the_results_of_a_full_recompute(load, admin_client, seed):
    desk = Desk(seed, load, admin_client)
    for step in desk.random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS):
        print(step.__name__)  # shown if the test fails
        step(desk)
        desk.check()
    desk.recompute()
    assert not stale_stations()
    after_recompute = results()
    recompute(everything=True)
    assert results() == after_recompute
    assert any(fit["depth_mm"] for fit in after_recompute[1])
