"""A gauge's readings in its station's standard time, and where they came from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from climo.archive.digests import Extent, extents
from climo.archive.edits import Edit
from climo.archive.spans import read, read_spans
from climo.db.bulk import update_rows
from climo.db.fields import filled
from climo.db.plain import among
from climo.hydrology.series import Series
from climo.options import BadOption, Option
from climo.records.events import day_offsets, events_of
from climo.records.models import Import, Station
from climo.records.models.gauges import Correction, Gauge
from climo.times import parse_standard_time
from climo.units import MINUTES_PER_DAY

TOPIC = "readings"
"""The revision topic that counts every change to a station's gauges and readings."""


def gauges_of(stations: Station | Iterable[Station | int], longest_step_min: int = MINUTES_PER_DAY) -> list[Gauge]:
    """The gauges that are in use and hold readings, by station and with the shortest step first."""
    wanted = [stations] if isinstance(stations, Station) else stations
    in_use = Gauge.objects.filter(among("station", wanted), in_use=True, step_min__lte=longest_step_min, digest__gt="")
    return list(in_use.select_related("station"))


def by_station(gauges: Iterable[Gauge]) -> dict[int, list[Gauge]]:
    """A station with none of them has an empty list."""
    found = defaultdict(list)
    for gauge in gauges:
        found[gauge.station_id].append(gauge)
    return found


def find_gauge(station: Station, name: str | None) -> Gauge:
    """The gauge with this name, label or step, in use or not. With no name: the one of the shortest step."""
    gauges = sorted(station.gauges.exclude(digest=""), key=lambda gauge: not gauge.in_use)
    if not gauges:
        raise BadOption("station", f"{station.code} has no readings. Import a gauge file for it.")
    if not name:
        return gauges[0]
    wanted = name.lower().replace(" ", "")
    for gauge in gauges:
        if wanted in (gauge.name.lower().replace(" ", ""), f"{gauge.label.lower()}1d" * (gauge.step_min == 1440)):
            return gauge
    if len(labelled := [gauge for gauge in gauges if gauge.label.lower().replace(" ", "") == wanted]) == 1:
        return labelled[0]
    raise BadOption("gauge", f"{station.code} has these gauges: {', '.join(gauge.name for gauge in gauges)}.")


GAUGE = Option("gauge", "Gauge", "Its step or label, such as 1h. Leave out for the one with the shortest step.")
START = Option(
    "start", "From", "In the station's standard time, such as 2015-10-04 06:00 or 2015-10.", parse_standard_time
)
END = Option("end", "To", "A day, month or year with no time counts in full.", partial(parse_standard_time, end=True))


def own_minutes(gauge: Gauge, time: Any) -> int:
    """A standard time (a datetime, a datetime64 or an ISO text) as minutes since 1970 on the gauge's clock."""
    return int(np.datetime64(time).astype("datetime64[m]").astype(np.int64)) - gauge.to_standard_min


def load_series(gauge: Gauge, start: Any = None, end: Any = None, *, whole_year: bool = False) -> Series:
    """The corrected steps that start in [start, end), in standard time; with no bounds, the whole record.

    A span is filled to its bounds with missing steps. The arrays are the caller's own. Outside its station's season
    every step is missing, unless `whole_year` is set.
    """
    bounds = [None if time is None else np.datetime64(own_minutes(gauge, time), "m") for time in (start, end)]
    return _in_standard_time({gauge: read(gauge.series_id, *bounds)}, whole_year)[gauge]


def load_spans(spans: Mapping[Gauge, tuple[Any, Any]], *, whole_year: bool = False) -> dict[Gauge, Series]:
    """`load_series` for many gauges that hold readings, each with its own start and end, in two queries."""
    own_spans = {
        gauge.series_id: (
            filled(gauge.start_min) if start is None else own_minutes(gauge, start),
            filled(gauge.end_min) if end is None else own_minutes(gauge, end),
        )
        for gauge, (start, end) in spans.items()
    }
    stored = read_spans(own_spans)
    return _in_standard_time({gauge: stored[gauge.series_id] for gauge in spans}, whole_year)


def _in_standard_time(stored: Mapping[Gauge, Series], whole_year: bool) -> dict[Gauge, Series]:
    with_daily = {gauge.station_id for gauge in stored if gauge.step_min == MINUTES_PER_DAY}
    events = events_of(with_daily) if with_daily else {}
    found = {}
    for gauge, series in stored.items():
        if gauge.to_standard_min:
            series = replace(series, start=series.start + np.timedelta64(gauge.to_standard_min, "m"))
        if not whole_year:
            series = series.in_season(gauge.station.open_season)
        hours = day_offsets(events[gauge.station_id]) if gauge.step_min == MINUTES_PER_DAY else []
        if hours and series.start == series.start.astype("datetime64[D]"):  # it is filed by date
            series = replace(series, offsets=tuple((np.datetime64(day, "m"), offset_min) for day, offset_min in hours))
        found[gauge] = series
    return found


def edits_of(gauge: Gauge) -> list[Edit]:
    """The corrections in force, oldest first."""
    return edits_by_gauge([gauge])[gauge.pk]


def edits_by_gauge(gauges: Collection[Gauge]) -> dict[int, list[Edit]]:
    steps_min = {gauge.pk: gauge.step_min for gauge in gauges}
    found: dict[int, list[Edit]] = {key: [] for key in steps_min}
    for one in Correction.objects.filter(among("gauge", found), undone_at=None).order_by("pk"):
        shift_min = one.shift_steps * steps_min[one.gauge_id]
        found[one.gauge_id].append(Edit(one.pk, one.kind, one.start_min, one.end_min, one.depth_um, shift_min))
    return found


def note_change(gauge: Gauge) -> None:
    """Bring the gauge's period and digest up to date. If they differ, the station's results become stale."""
    note_changes([gauge])


def note_changes(gauges: Collection[Gauge]) -> None:
    """`note_change` for many gauges at once."""
    found = extents([gauge.series_id for gauge in gauges])
    stored = dict(Gauge.objects.filter(among("pk", gauges)).values_list("pk", "digest"))
    changed = {}
    for gauge in gauges:
        gauge.start_min, gauge.end_min, gauge.digest = extent = found[gauge.series_id]
        if extent.digest != stored.get(gauge.pk):
            changed[gauge.pk] = extent
    update_rows(Gauge, Extent._fields, changed)


@dataclass(frozen=True)
class Origin:
    """Part of a span, in standard time, and either the file or the correction that it came from."""

    start: datetime
    end: datetime
    entry: Import | None = None
    file: str = ""
    first_line: int | None = None
    last_line: int | None = None
    """None where the file has no row for these steps, so that they are presumed dry."""
    correction: Correction | None = None

    @property
    def lines(self) -> str:
        if self.first_line is None:
            return ""
        return (
            f"line {self.first_line}"
            if self.first_line == self.last_line
            else f"lines {self.first_line}-{self.last_line}"
        )

    def __str__(self) -> str:
        if self.correction:
            one = self.correction
            return f"{one.action} by {one.user or 'the command line'} on {one.created_at:%Y-%m-%d}: {one.reason}"
        return f"{self.file}, {self.lines or 'between rows'} (import {self.entry and self.entry.pk})"


def trace(gauge: Gauge, start: Any, end: Any) -> list[Origin]:
    """The files and lines that gave the steps in [start, end) their values, then the corrections made to them."""
    from climo.archive import layers

    start_min, end_min = own_minutes(gauge, start), own_minutes(gauge, end)
    edits = edits_of(gauge)
    strip = layers.compose(gauge.series_id, start_min, end_min, edits)
    used = set(strip.source[np.diff(strip.source, prepend=np.int32(0)) != 0].tolist())
    rows = [row for row in layers.layers_of(gauge.series_id) if row.id in used]
    entries = Import.objects.select_related("user").in_bulk({row.import_id for row in rows})
    origins = []
    for row in rows:
        part = strip.trimmed(strip.source == row.id)
        lines = part.line[(part.source == row.id) & (part.line > 0)]
        first, last = (int(lines.min()), int(lines.max())) if len(lines) else (None, None)
        since, until = gauge.standard_time(part.start_min), gauge.standard_time(part.end_min)
        origins.append(Origin(since, until, entries[row.import_id], row.file, first, last))
    touching = [edit.key for edit in edits if edit.reach[0] < end_min and edit.reach[1] > start_min]
    made = gauge.corrections.filter(pk__in=touching).select_related("user").order_by("pk")
    return [
        *sorted(origins, key=lambda origin: origin.start),
        *(Origin(one.start, one.end, correction=one) for one in made),
    ]
