"""Reading a station's dated events."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from climo.db.plain import among
from climo.records.models import Station, StationEvent

TOPIC = "events"
"""The revision topic that counts every change to a station's events."""
CHANGES_THE_CATCH = (StationEvent.Kind.MOVED, StationEvent.Kind.GAUGE, StationEvent.Kind.TIP, StationEvent.Kind.HOUR)
"""The kinds of event that can explain a break in a record."""


def events_of(stations: Iterable[Station | int]) -> dict[int, list[StationEvent]]:
    """The events by station key, oldest first, in one query. A station with none has an empty list."""
    found = defaultdict(list)
    for event in StationEvent.objects.filter(among("station", stations)):
        found[event.station_id].append(event)
    return found


def events_near(events: Iterable[StationEvent], year: int, within_yr: int = 2) -> list[StationEvent]:
    """The events that could explain a break whose new level starts in `year`."""
    first, last = year - 1 - within_yr, year + within_yr
    return [event for event in events if event.kind in CHANGES_THE_CATCH and first <= event.day.year <= last]


def day_offsets(events: Iterable[StationEvent]) -> list[tuple[date, int]]:
    """Each day from which a new hour of observation holds, with its `StationEvent.day_offset_min`."""
    return [(event.day, offset_min) for event in events if (offset_min := event.day_offset_min) is not None]
