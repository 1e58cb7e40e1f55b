"""The options and sentences that the radar reports share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING

from climo.analysis.engine.staleness import stale_stations
from climo.errors import ClimoError
from climo.formats.radar.records import ZR_OPTIONS
from climo.hydrology.reflectivity import MOSAIC_RULES
from climo.options import BadOption, Option, grouped, number
from climo.records.models import Import, Station
from climo.records.models.gauges import EPOCH, Gauge
from climo.records.models.radar import RadarTotal
from climo.records.radar import chosen_sources
from climo.reports.declaration import Request
from climo.reports.document import Column, Document
from climo.reports.shared.common import listed, warn_if_stale
from climo.times import parse_time

if TYPE_CHECKING:
    from climo.analysis.radar.study import Paired, Study


SPAN_OPTIONS = (
    Option("start", "From", "Such as 2015-07-25 or 2015-07-25T12:00, in the stations' standard time.", parse_time),
    Option(
        "end",
        "To",
        "The same; a date alone includes that day. Leave both out for all of the radar's time.",
        partial(parse_time, end=True),
    ),
)
RADAR_OPTIONS = grouped(
    "Radar sources and their settings",
    Option("radar", "Radar sources", "Names, separated by commas. Leave out for all that are in use.", many=True),
    Option(
        "mosaic",
        "Where radars overlap",
        "Take their mean, the highest, or the nearest radar.",
        choices=tuple(MOSAIC_RULES),
        default="mean",
    ),
    Option(
        "min_coverage",
        "Least radar coverage (%)",
        "The share of a period's time that must have scans.",
        number(1, 100),
        95.0,
    ),
    *(Option(one.name, one.label, "For reflectivity, in place of the source's own.", one.parse) for one in ZR_OPTIONS),
)
RATIO = Column("ratio", "Radar / gauge", 3)
CORRELATION = Column("correlation", "Correlation", 2)
RMS_ERROR = Column("rms_error_mm", "RMS error")


def when(time_min: int) -> str:
    return f"{EPOCH + timedelta(minutes=int(time_min)):%Y-%m-%d %H:%M}"


def clock_name(offset_min: int) -> str:
    hours, minutes = divmod(abs(offset_min), 60)
    return f"UTC{'-' if offset_min < 0 else '+'}{hours}{f':{minutes:02}' * bool(minutes)}" if offset_min else "UTC"


def prepare(request: Request) -> tuple[Study, list[Station], int]:
    """What the user asked to compare, the stations, and the standard time of most of those under the radar."""
    from climo.analysis.radar.mosaic import Mosaic, Radar
    from climo.analysis.radar.study import Study, positions

    sources = chosen_sources(request["radar"])
    if not sources:
        raise ClimoError("There is no radar source in use. Import a radar file, or a table of radar totals.")
    radars = [Radar.of(source, request.options) for source in sources if source.grid_id is not None]
    if not any(source.quantity == source.Quantity.REFLECTIVITY for source in sources if source.grid_id is not None):
        cause = "this is for reflectivity, and these radar sources hold none."
        request.note_unused((option.name for option in ZR_OPTIONS), cause)
    totals = [source for source in sources if source.grid_id is None]
    stations = request.stations_having(Gauge.objects.filter(in_use=True), RadarTotal.objects.filter(radar__in=totals))

    placed = [station for station in stations if station.latitude is not None]
    pixels = [radar.grid.locate(*positions(placed)) for radar in radars]
    under = [station for station, *found in zip(placed, *pixels, strict=True) if max(found, default=-1) >= 0]
    clocks = dict(Gauge.objects.filter(in_use=True).values_list("station", "utc_offset_min"))
    offsets = [
        clocks.get(one.pk) if one.utc_offset_min is None else one.utc_offset_min
        for one in (under if radars else stations)
    ]
    offset_min = next((offset for offset, _ in Counter(offsets).most_common() if offset is not None), 0)

    def utc_min(time: datetime | None) -> int | None:
        if time is None:
            return None
        utc = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time - timedelta(minutes=offset_min)
        return (utc - EPOCH) // timedelta(minutes=1)

    start, end = utc_min(request["start"]), utc_min(request["end"])
    if start is not None and end is not None and end <= start:
        raise BadOption("end", "this must be after --start.")
    low, high = -(10**10) if start is None else start, 10**10 if end is None else end
    active = [radar for radar in radars if len(radar.start_min[radar.during(low, high)])]
    if not active and not totals:
        spans = [
            f"{one.source} has {when(one.start_min[0] + offset_min)} to {when(one.index.end_min[-1] + offset_min)}"
            for one in radars
        ]
        raise BadOption("start", f"there are no scans in this time. In {clock_name(offset_min)}, {listed(spans, 4)}.")
    first = max(low, min((int(radar.start_min[0]) for radar in active), default=low))
    last = min(high, max((int(radar.index.end_min[-1]) for radar in active), default=high))
    study = Study(Mosaic(active, request["mosaic"], first, last), totals, request["min_coverage"] / 100, (start, end))
    return study, stations, offset_min


def describe(document: Document, study: Study, paired: Sequence[Paired]) -> None:
    """Say what the radar's numbers were made from, and warn of what may be wrong with the pairs."""
    mosaic = study.mosaic
    for radar in mosaic.radars:
        source, relation = radar.source, radar.relation
        text = f"{source}: {source.get_quantity_display().lower()} on {source.grid}."
        if relation:
            text += (
                f" Z = {relation.a:.4g} R^{relation.b:g}; echoes below {relation.floor_dbz:g} dBZ are dry, and those "
                f"above {relation.cap_dbz:g} dBZ count as that."
            )
        document.notes.append(text)
    if len(mosaic.radars) > 1:
        document.notes.append(f"Where radars overlap, the rain at each moment is {MOSAIC_RULES[mosaic.rule]}.")
    if mosaic.radars:
        files = Import.objects.filter(pk__in=mosaic.import_ids()).order_by("pk")
        document.notes.append(f"The scans come from {listed(map(str, files), 5)}.")
    if any(one.shared_scans and one.usable.any() for one in paired):
        document.notes.append(
            "The radar's steps do not end where the gauges' do. A scan that straddles two periods is shared between "
            "them by time; a ready-made total is used whole."
        )
    if assumed := [str(one.station) for one in paired if one.clock_assumed]:
        document.warnings.append(
            f"The standard time of {listed(assumed)} is not known, so the readings are taken to be on UTC, like the "
            "radar. If they are not, the pairs are hours apart: set each station's standard time."
        )
    stations = [one.station for one in paired]
    warn_if_stale(document, stations, stale_stations([station.pk for station in stations], "readings"))
