"""Readings go into the archive as a layer on their gauge's series, and undo takes the layer out."""

from collections import Counter
from dataclasses import replace

import numpy as np
from django.db import transaction
from django.db.models import ProtectedError

from climo.archive.appending import Appending
from climo.archive.blocks import StepGrid
from climo.archive.edits import Edit
from climo.archive.merging import Tally
from climo.archive.strip import Strip, new_year
from climo.errors import ClimoError
from climo.formats.base import Refused
from climo.formats.timeseries.layout import TIP_LIST, ReadingsRecord
from climo.hydrology.series import describe_reading
from climo.records.gauges import edits_by_gauge, edits_of, note_change, note_changes
from climo.records.importing.loading import Loader, Loading
from climo.records.models import Import, Station
from climo.records.models.gauges import Gauge
from climo.units import MINUTES_PER_DAY, format_duration

YEARLY_TOTALS = "Yearly totals"
"""The title of a preview whose rows give station, gauge, year, total in mm, and the share that has readings."""


def load(records: list[ReadingsRecord], loading: Loading) -> None:
    ids = loading.station_ids(record.station for record in records)
    stations = Station.objects.in_bulk(ids.values())
    gauges = _gauges_given_once(records, ids, stations)
    appending = Appending([gauge.series_id for gauge in gauges.values()])
    taken, appended = _taken_by(appending, gauges, records, loading), []
    for place, record in enumerate(records):
        station = stations[ids[record.station]]
        if place in taken and _append(gauges[place], record, taken[place], appending, loading):
            appended.append(gauges[place])
        elif record.series.state.any() or _stored_gauge(station, record):
            _load_one(station, record, loading)
        else:
            loading.remark(f"{record.station}: every {format_duration(record.series.step_min)} reading is missing.")
    if appended:
        appending.store()
        note_changes(appended)


def _gauges_given_once(
    records: list[ReadingsRecord], ids: dict[str, int], stations: dict[int, Station]
) -> dict[int, Gauge]:
    """By the place of its record, each stored gauge that has no other record among these."""
    names = [(ids[record.station], record.series.step_min, record.gauge.casefold()) for record in records]
    stored: dict[tuple[int, int, str], Gauge] = {}
    for gauge in Gauge.objects.filter(station__in=list(stations)):
        gauge.station = stations[gauge.station_id]
        stored.setdefault((gauge.station_id, gauge.step_min, gauge.label.casefold()), gauge)
    times_given = Counter(names)
    return {
        place: stored[name]
        for place, name in enumerate(names)
        if name in stored and times_given[name] == 1 and stored[name].label == records[place].gauge
    }


def _taken_by(
    appending: Appending, gauges: dict[int, Gauge], records: list[ReadingsRecord], loading: Loading
) -> dict[int, Strip]:
    """By the place of their record, the readings that lie at their gauge's end, as a day's delivery does."""
    edits, taken = edits_by_gauge(gauges.values()), {}
    for place, gauge in gauges.items():
        if records[place].dry_gap_min or records[place].totals_um:  # they may settle the gap before them
            continue
        given = _on_grid_of(gauge, records[place], loading, appending.grids[gauge.series_id])
        if appending.takes(gauge.series_id, given, edits[gauge.pk]):
            taken[place] = given
    appending.prepare({gauges[place].series_id: given for place, given in taken.items()})
    return taken


def _append(gauge: Gauge, record: ReadingsRecord, given: Strip, appending: Appending, loading: Loading) -> bool:
    """False if the readings must be merged with all of the year's layers after all."""
    replaces = loading.on_conflict == "replace"
    tally = appending.add(gauge.series_id, given, loading.entry.pk, record.file or loading.file, replaces)
    if tally is None:
        return False
    _report_withdrawals(gauge, tally.called_missing, loading)
    _report(gauge, [tally], loading)
    _preview(gauge, given, record.unit, loading)
    return True


def _withdraws(record: ReadingsRecord, loading: Loading) -> bool:
    """Whether the steps that a file calls missing lose their stored values.

    Never in a running total, whose missing steps only show that it had no earlier total to subtract.
    """
    return loading.on_conflict == "replace" and not record.totals_um


def _stored_gauge(station: Station, record: ReadingsRecord) -> Gauge | None:
    return station.gauges.filter(label__iexact=record.gauge, step_min=record.series.step_min).first()


def _load_one(station: Station, record: ReadingsRecord, loading: Loading) -> None:
    from climo.archive import layers, seams, store

    gauge = _gauge_for(station, record, loading)
    given, edits = _on_grid_of(gauge, record, loading, store.grid_of(gauge.series_id)), edits_of(gauge)
    file = record.file or loading.file
    tallies = layers.add(
        gauge.series_id,
        given,
        loading.entry.pk,
        file,
        replace=loading.on_conflict == "replace",
        withdraw=_withdraws(record, loading),
        edits=edits,
        dry_gap_min=record.dry_gap_min,
        totals_um=record.totals_um,
    )
    if not record.totals_um:
        _report_withdrawals(gauge, sum(tally.called_missing for tally in tallies), loading)
    _mind_corrections(gauge, edits, tallies, loading)
    _report(gauge, tallies, loading)
    if (record.dry_gap_min or record.totals_um) and any(tally.added for tally in tallies):
        for gap, other in seams.known_gaps(gauge.series_id, within_month=record.lists_months):
            layers.add(gauge.series_id, gap, loading.entry.pk, file, edits=edits, beside_id=other)
            span = _span(gauge, gap.start_min, gap.end_min)
            if record.totals_um == TIP_LIST:
                loading.remark(f"{gauge}: two files meet in the step from {span}, and the tips of both are counted.")
            elif not record.totals_um:
                loading.remark(f"{gauge}: {span} is taken as dry, since the files on both sides leave dry steps out.")
    note_change(gauge)
    _preview(gauge, given, record.unit, loading)


def _gauge_for(station: Station, record: ReadingsRecord, loading: Loading) -> Gauge:
    from climo.archive import store, strip

    step_min = record.series.step_min
    if len(record.gauge) > 100 or not record.gauge.isprintable():
        raise Refused(loading.file, f"{record.gauge[:120]!r} cannot label a gauge: use up to 100 plain characters.")
    gauge = _stored_gauge(station, record)
    if gauge is None:
        series_id = store.create_series(step_min, strip.minutes(record.series.start) % step_min)
        gauge = Gauge(station=station, label=record.gauge, step_min=step_min, series_id=series_id)
        gauge.utc_offset_min = record.utc_offset_min
        Gauge.objects.bulk_create([gauge])
    return gauge


def _on_grid_of(gauge: Gauge, record: ReadingsRecord, loading: Loading, grid: StepGrid) -> Strip:
    """The record on the gauge's clock, moved to the nearest of the gauge's own steps."""
    given, standard = Strip.of(record.series, record.lines), gauge.station.utc_offset_min
    ours, theirs = (standard if clock is None else clock for clock in (gauge.utc_offset_min, record.utc_offset_min))
    start_min = given.start_min + (ours - theirs if ours is not None and theirs is not None else 0)
    if standard is None and (ours is not None or theirs is not None):
        clock = ours if ours is not None else theirs or 0
        loading.remark(
            f"{gauge.station.code} has no standard time, so its days and years follow the clock "
            f"UTC{'-' if clock < 0 else '+'}{abs(clock) // 60:02}:{abs(clock) % 60:02}. "
            "Set it on the station if it differs."
        )
    nearest = grid.next_start(start_min - gauge.step_min // 2)
    if nearest != start_min:
        loading.remark(
            f"{gauge}: the file's steps start {abs(nearest - start_min)} min off the stored ones, and are moved onto "
            "them. If this is another gauge, give it a label with --gauge."
        )
    return replace(given, start_min=nearest)


def _span(gauge: Gauge, start_min: int, end_min: int) -> str:
    return " to ".join(f"{gauge.standard_time(time):%Y-%m-%d %H:%M}" for time in (start_min, end_min))


def _mind_corrections(gauge: Gauge, edits: list[Edit], tallies: list[Tally], loading: Loading) -> None:
    """A correction outlives an import. A shift would move the new readings too, which nobody has asked for."""
    for edit in edits:
        if not any(tally.changes(*edit.reach) for tally in tallies):
            continue
        span = _span(gauge, edit.start_min, edit.end_min)
        if edit.shift_min:
            cause = f"it changes readings of {gauge} that correction {edit.key} has shifted ({span})."
            raise Refused(loading.file, f"{cause} Undo that correction, import, and shift again if need be.")
        loading.remark(f"{gauge}: correction {edit.key} ({span}) still stands over this file's values; review it.")


def _report(gauge: Gauge, tallies: list[Tally], loading: Loading) -> None:
    for tally in tallies:
        for place, one in enumerate(tally.conflicts):
            when = gauge.standard_time(one.start_min + gauge.step_min)
            reading = f"the reading that ends {when:%Y-%m-%d %H:%M}"
            if gauge.step_min == MINUTES_PER_DAY and not when.hour:
                reading = f"{gauge.standard_time(one.start_min):%Y-%m-%d}"
            loading.conflict(
                one.line or None,
                f"{gauge}: {reading} is {describe_reading(*one.given)} in the file and "
                f"{describe_reading(*one.stored)} in climo.",
                1 if place else tally.conflicting - len(tally.conflicts) + 1,
            )
        settled = "replaced" if loading.on_conflict == "replace" else "kept"
        counts = {"added": tally.added, "completed": tally.completed, "unchanged": tally.unchanged}
        loading.count("readings", **counts, **{settled: tally.conflicting})


def _report_withdrawals(gauge: Gauge, count: int, loading: Loading) -> None:
    if not count:
        return
    found = f"{gauge}: the file calls {count:,} stored reading{'s' * (count > 1)} missing."
    if loading.on_conflict == "replace":
        loading.count("readings", replaced=count)
        loading.remark(f"{found} Their values are withdrawn.")
    else:
        loading.remark(f"{found} Their values stay; if the sender has withdrawn them, give --on-conflict replace.")


def _preview(gauge: Gauge, given: Strip, unit: str, loading: Loading) -> None:
    shown = replace(given, start_min=given.start_min + gauge.to_standard_min)
    years, total_mm = [], 0.0
    for year, part in shown.years():
        depth_mm = int(part.depth_um.sum(where=~part.flagged, dtype="int64")) / 1000
        known = int((part.state != 0).sum()) * gauge.step_min / (new_year(year + 1) - new_year(year))
        total_mm += depth_mm
        if known:
            years.append([gauge.station.code, gauge.name, str(year), f"{depth_mm:.1f}", f"{known:.1%}"])
    period = _span(gauge, given.start_min, given.end_min).split(" to ")
    loading.preview(
        "Readings",
        ["Station", "Gauge", "From", "To", "Step", "Unit in the file", "Total (mm)"],
        [
            [
                gauge.station.code,
                gauge.label or "main",
                *period,
                format_duration(gauge.step_min),
                unit,
                f"{total_mm:.2f}",
            ]
        ],
    )
    loading.preview(YEARLY_TOTALS, ["Station", "Gauge", "Year", "Total (mm)", "Share of the year with readings"], years)


def undo(entry: Import) -> None:
    from climo.archive import layers

    for gauge in Gauge.objects.filter(series_id__in=layers.series_of_import(entry.pk)).select_related("station"):
        edits = edits_of(gauge)
        _refuse_if_corrected(gauge, entry, edits)
        has_layers = layers.remove(gauge.series_id, entry.pk, edits)
        note_change(gauge)
        if not has_layers:
            _delete_unless_referred_to(gauge)


def _refuse_if_corrected(gauge: Gauge, entry: Import, edits: list[Edit]) -> None:
    """Refuse where someone has since corrected readings that the import gave."""
    from climo.archive import layers

    ours = [row.id for row in layers.layers_of(gauge.series_id) if row.import_id == entry.pk]
    later = set(gauge.corrections.filter(created_at__gte=entry.created_at).values_list("pk", flat=True))
    for edit in reversed(edits):
        if (
            edit.key in later
            and np.isin(layers.compose(gauge.series_id, edit.start_min, edit.end_min).source, ours).any()
        ):
            raise ClimoError(
                f"Correction {edit.key} has since changed readings of this import ({gauge}, "
                f"{_span(gauge, edit.start_min, edit.end_min)}). Undo it first, on the gauge's readings page."
            )


def _delete_unless_referred_to(gauge: Gauge) -> None:
    """A gauge with a history of corrections or reviews stays, empty."""
    from climo.archive import store

    try:
        with transaction.atomic():
            gauge.delete()
    except ProtectedError:
        return
    store.delete_series([gauge.series_id])


LOADER = Loader(ReadingsRecord, load, undo)
