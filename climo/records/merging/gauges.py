"""Moves the gauges of one station to another, and back.

Where the other station has the same gauge, the readings are laid under its own, and the merged gauge is kept whole
but out of use. Any other gauge moves as it is.
"""

from dataclasses import replace

import numpy as np
from django.db import models
from django.db.models import Q

from climo.archive.spans import read
from climo.db.fields import filled, relations_to
from climo.errors import ClimoError
from climo.hydrology.series import describe_reading
from climo.records.gauges import edits_of, note_change
from climo.records.merging.overlap import EXAMPLES_KEPT, Overlap
from climo.records.merging.rows import Journal
from climo.records.models import Import, Merge, Station
from climo.records.models.gauges import Gauge
from climo.records.models.reviews import FlagDecision


def move_gauges(merged: Station, into: Station, journal: Journal) -> tuple[list[Overlap], set[int]]:
    """Returns what was found, and the imports that gave the merged station readings."""
    from climo.archive import layers

    journal["gauges"], overlaps, import_ids = [], [], set()
    for gauge in merged.gauges.all():
        entry = {"key": gauge.pk, "label": gauge.label, "in_use": gauge.in_use}
        import_ids |= {layer.import_id for layer in layers.layers_of(gauge.series_id)}
        twin = into.gauges.filter(step_min=gauge.step_min, label__iexact=gauge.label).first()
        label = _free_label(gauge, into) if twin else gauge.label
        overlap = _join(gauge, twin, entry) if twin else None
        if overlap is None:
            note = f"It stays a gauge of its own{f', labelled {label}' if twin else ''}."
            overlap = Overlap(f"{gauge.name} readings", _reading_count(gauge), note=note)
        in_use = gauge.in_use and "joined" not in entry
        Gauge.objects.filter(pk=gauge.pk).update(station=into, label=label, in_use=in_use)
        Gauge.history.filter(id=gauge.pk).update(station=into)
        journal["gauges"].append(entry)
        overlaps.append(overlap)
    return overlaps, import_ids


def _free_label(gauge: Gauge, into: Station) -> str:
    wanted = f"{gauge.station.code} {gauge.label}".strip()[:90]
    taken = into.gauges.filter(step_min=gauge.step_min, label__iexact=wanted).exists()
    return f"{wanted} {gauge.pk}" if taken else wanted


def _reading_count(gauge: Gauge) -> int:
    return int((read(gauge.series_id).state != 0).sum())


def _clock_shift_min(gauge: Gauge, twin: Gauge) -> int:
    """What to add to a time of the gauge to get the same time on its twin's clock."""
    standard_min = twin.station.utc_offset_min
    ours, theirs = (standard_min if one.utc_offset_min is None else one.utc_offset_min for one in (gauge, twin))
    return 0 if ours is None or theirs is None else theirs - ours


def _join(gauge: Gauge, twin: Gauge, entry: Journal) -> Overlap | None:
    """Lay a gauge's readings under its twin's. None where the two cannot be one series."""
    from climo.archive import joining, layers, store

    if not (gauge.in_use and twin.in_use and gauge.digest):
        return None
    shift_min, edits = _clock_shift_min(gauge, twin), edits_of(twin)
    own_layers = layers.layers_of(gauge.series_id)
    start_min = min(gauge.start_min, *(layer.start_min for layer in own_layers))
    end_min = max(gauge.end_min, *(layer.end_min for layer in own_layers))
    if store.grid_of(twin.series_id).next_start(start_min + shift_min) != start_min + shift_min:
        return None
    given = layers.compose(gauge.series_id, start_min, end_min, edits_of(gauge))
    given = replace(given, start_min=start_min + shift_min)
    tally = joining.compare(twin.series_id, given)
    if any(edit.shift_min and tally.changes(*edit.reach) for edit in edits):
        return None  # the twin's shift would move these readings too

    entry["joined"] = twin.pk
    entry["layers"] = joining.join(twin.series_id, given, gauge.series_id, edits)
    entry["flag_decisions"] = _copy_flag_decisions(gauge, twin, shift_min)
    note_change(twin)
    examples = [
        f"{gauge}, {twin.standard_time(one.start_min):%Y-%m-%d %H:%M}: "
        f"{describe_reading(*one.given)}, not {describe_reading(*one.stored)}."
        for one in tally.conflicts[:EXAMPLES_KEPT]
    ]
    same = tally.unchanged + tally.completed
    return Overlap(
        f"{gauge.name} readings", tally.added, same, tally.conflicting, examples, "The two gauges become one."
    )


def _copy_flag_decisions(gauge: Gauge, twin: Gauge, shift_min: int) -> list[int]:
    """Repeat people's verdicts on the twin, except where it has one of its own."""
    own = list(FlagDecision.objects.filter(gauge=twin))
    keys = []
    for decision in FlagDecision.objects.filter(gauge=gauge).order_by("pk"):
        start_min, end_min, decided_at = (
            filled(decision.start_min) + shift_min,
            filled(decision.end_min) + shift_min,
            decision.created_at,
        )
        of_its_kind = [one for one in own if one.kind == decision.kind]
        if any(filled(one.start_min) < end_min and filled(one.end_min) > start_min for one in of_its_kind):
            continue
        decision.pk, decision.gauge, decision.station_id = None, twin, twin.station_id
        decision.start_min, decision.end_min = start_min, end_min
        decision.save(force_insert=True)
        FlagDecision.objects.filter(pk=decision.pk).update(created_at=decided_at)
        keys.append(decision.pk)
    return keys


def refuse_if_readings_changed(merge: Merge) -> None:
    """Refuse an undo that would take away readings which have been imported or corrected since."""
    from climo.archive import layers

    for entry in merge.journal["gauges"]:
        for moved in Gauge.objects.filter(pk=entry["key"]):
            import_ids = {layer.import_id for layer in layers.layers_of(moved.series_id)}
            if later := Import.objects.filter(pk__in=import_ids, created_at__gt=merge.created_at).first():
                raise ClimoError(
                    f"{later} has since added readings to a gauge that came from {merge.from_code}. "
                    "Undo that import first."
                )
        for twin in Gauge.objects.filter(pk=entry.get("joined")):
            for correction in twin.corrections.filter(created_at__gt=merge.created_at, undone_at=None):
                sources = layers.compose(twin.series_id, correction.start_min, correction.end_min).source
                if np.isin(sources, entry["layers"]).any():
                    raise ClimoError(
                        f"Correction {correction.pk} has since changed readings that came from {merge.from_code}. "
                        "Undo it first, on the gauge's readings page."
                    )


def return_gauges(merged: Station, journal: Journal) -> None:
    from climo.archive import layers

    for entry in journal["gauges"]:
        for twin in Gauge.objects.filter(pk=entry.get("joined")):
            layers.remove_layers(twin.series_id, entry["layers"], edits_of(twin))
            note_change(twin)
        copies = FlagDecision.objects.filter(pk__in=entry.get("flag_decisions", ()))
        _forget_flags(entry["key"], copies)
        copies.delete()
        Gauge.objects.filter(pk=entry["key"]).update(station=merged, label=entry["label"], in_use=entry["in_use"])
        Gauge.history.filter(id=entry["key"]).update(station=merged)
        FlagDecision.objects.filter(gauge=entry["key"]).update(station=merged)


def _forget_flags(gauge_id: int, decisions: models.QuerySet) -> None:
    """Delete the results that name a gauge or a decision that is leaving. The next recompute makes them anew."""
    for relation in relations_to(FlagDecision):
        if relation.one_to_many:
            relation.field.model._default_manager.filter(Q(decision__in=decisions) | Q(gauge=gauge_id)).delete()
