"""Monthly totals as the recompute stored them, and the readings that they are summed from."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from datetime import datetime, timedelta

import numpy as np

from climo.analysis.checked import finding_of
from climo.analysis.models.checks import IN_FORCE, Flag
from climo.analysis.models.climate import YearOfRain
from climo.db.fields import filled
from climo.db.plain import among, keys, query_bytes
from climo.hydrology.checks import Check, apply
from climo.hydrology.climate import MonthlyRecord
from climo.hydrology.rain_years import REACH_DAYS, RainYear
from climo.hydrology.series import Series, State
from climo.records.gauges import load_series
from climo.records.models.gauges import Gauge

YEAR_FIELDS = [field.name for field in fields(RainYear)]
_TWELVE = np.dtype([("header", "V20"), ("months", [("size", ">i4"), ("value", ">f8")], 12)])
"""An array of twelve numbers in PostgreSQL's wire form."""
_PACKED_YEAR = np.dtype([("year", ">i2"), ("recorded", _TWELVE), ("missing", _TWELVE)])


def monthly_records(station_ids: Collection[int]) -> dict[int, MonthlyRecord]:
    """By station, for those that have a usable reading."""
    found = query_bytes(
        """SELECT station_id, string_agg(int2send(year) || array_send(recorded_mm) || array_send(missing_days), '')
           FROM analysis_yearofrain WHERE station_id = ANY(%s::bigint[]) GROUP BY 1 ORDER BY 1""",
        [keys(station_ids)],
    )
    years = {station: np.frombuffer(packed, _PACKED_YEAR) for station, packed in found}
    return {
        station: MonthlyRecord.of_arrays(
            rows["year"], rows["recorded"]["months"]["value"], rows["missing"]["months"]["value"]
        )
        for station, rows in years.items()
    }


def stored_years(station_ids: Collection[int]) -> dict[int, list[RainYear]]:
    """By station, and in order."""
    rows = YearOfRain.objects.filter(among("station", station_ids)).order_by("station", "year")
    found = defaultdict(list)
    for row in rows.values("station", *YEAR_FIELDS).iterator(5000):
        station = row.pop("station")
        found[station].append(RainYear(**row))
    return dict(found)


def flags_in_force(gauges: Iterable[Gauge]) -> dict[int, list[Flag]]:
    """By gauge, and in order."""
    by_key = {gauge.pk: gauge for gauge in gauges}
    found: dict[int, list[Flag]] = {key: [] for key in by_key}
    for flag in Flag.objects.filter(IN_FORCE, gauge__in=by_key).order_by("start_min", "end_min", "kind"):
        gauge = flag.gauge = by_key[filled(flag.gauge_id)]
        found[gauge.pk].append(flag)
    return found


def series_for_totals(gauge: Gauge, flags: list[Flag], first_year: int, last_year: int) -> Series:
    """The checked readings that bear on these years.

    A gap is a gap until a person confirms that the reading after it holds its rain; that reading waits with it.
    """
    return checked_for_totals(load_series(gauge, *span_for_totals(first_year, last_year)), flags)


def span_for_totals(first_year: int, last_year: int) -> tuple[datetime, datetime]:
    margin = timedelta(days=REACH_DAYS)
    return datetime(first_year, 1, 1) - margin, datetime(last_year + 1, 1, 1) + margin


def checked_for_totals(recorded: Series, flags: list[Flag]) -> Series:
    """`series_for_totals`, from readings that are loaded already."""
    if not flags:
        return recorded
    findings = [finding_of(flag) for flag in flags]
    checked = apply(recorded, findings)
    flagged = checked.flagged.copy()
    for flag, finding in zip(flags, findings, strict=True):
        if flag.kind == Check.ACCUMULATION and flag.status == Flag.Status.OPEN:
            steps = finding.steps(recorded)
            flagged[steps] |= (recorded.state[steps] == State.MISSING).any()
    return replace(checked, flagged=flagged)
