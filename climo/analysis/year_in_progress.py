"""Parts a record into its finished years and the year in progress, so that a new day costs no more than its year.

A stage works out each part from its own readings alone. It keeps the finished years' results for as long as the digest
of their readings stays the same, which is why a night's run ends where a full one would.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple, Self

import numpy as np

from climo.analysis.engine.stage import fingerprint
from climo.archive.digests import extents
from climo.db.fields import filled
from climo.hydrology.series import Series
from climo.records.gauges import load_spans, own_minutes
from climo.records.models.gauges import Gauge
from climo.units import MINUTES_PER_DAY

_LEAST_REACH_DAYS = 10
_SPARE_DAYS = 2


@dataclass(frozen=True)
class Turn:
    """The start of the year in progress, in standard time."""

    year: int
    start: np.datetime64
    lead_in: np.datetime64
    """No window that reaches into the year starts before this."""
    finished_until: np.datetime64
    """The finished years rest on the readings before this, since a storm over the turn may belong to the old year."""
    recent_from: np.datetime64
    """The year in progress is checked together with the twelve months before it."""

    @classmethod
    def of(cls, year: int, first_month: int, longest_min: int = 0) -> Self:
        month = np.datetime64(f"{year - (first_month > 1):04}-{first_month:02}")
        margin = np.timedelta64(max(-(-longest_min // MINUTES_PER_DAY), _LEAST_REACH_DAYS) + _SPARE_DAYS, "D")
        start = month.astype("datetime64[m]")
        return cls(year, start, start - margin, start + margin, (month - 12).astype("datetime64[m]"))

    @property
    def first_day(self) -> date:
        return self.start.astype(datetime).date()

    def is_young(self, gauge: Gauge) -> bool:
        """Whether the recent readings are the gauge's whole record."""
        return filled(gauge.start_min) >= own_minutes(gauge, self.recent_from)

    def reaches(self, gauge: Gauge) -> bool:
        """Whether the gauge has readings of the year in progress."""
        return filled(gauge.end_min) > own_minutes(gauge, self.start)


class Recent(NamedTuple):
    series: Series
    """From `Turn.recent_from`, within the gauge's record. It is empty for a gauge that closed before."""
    finished_digest: str
    """Of the readings before `Turn.finished_until`."""


def recent_readings(gauges: Collection[Gauge], turn: Turn) -> dict[Gauge, Recent]:
    """Each gauge's recent readings, and the digest of its finished years, for which no earlier block is decoded."""
    if not gauges:
        return {}
    since = turn.recent_from.astype(datetime)
    earlier = extents([gauge.series_id for gauge in gauges], last_year=since.year)
    spans = {gauge: (None if turn.is_young(gauge) else since, None) for gauge in gauges}
    found = {}
    for gauge, series in load_spans(spans, whole_year=True).items():
        end = series.between(series.start, turn.finished_until)
        described = [gauge.pk, gauge.start_min, gauge.to_standard_min, gauge.station.season]
        digest = fingerprint([*described, earlier[gauge.series_id].digest], end.depth_um, end.state, end.flagged)
        found[gauge] = Recent(series.in_season(gauge.station.open_season), digest)
    return found


def finished_readings(gauges: Collection[Gauge], turn: Turn) -> dict[Gauge, Series]:
    """Each gauge's readings before `Turn.finished_until`."""
    until = turn.finished_until
    spans = {gauge: (None, until if filled(gauge.end_min) > own_minutes(gauge, until) else None) for gauge in gauges}
    return load_spans(spans)
