"""Stores the few largest depths of each station's last twelve months, among which rare storms are looked for.

They are rated when they are read, so they need nothing from the fits and never disagree with them.
Each gauge's last days are stored too, for the home page and the station's.
"""

from datetime import timedelta

import numpy as np

from climo.analysis import checked
from climo.analysis.engine.stage import Batch, Stage
from climo.analysis.models.climate import RECENT_DAYS, RecentPeak
from climo.analysis.models.latest import LatestRain
from climo.analysis.results.climate import flags_in_force
from climo.analysis.stages.readings.settings import DURATIONS
from climo.db.bulk import copy_rows, delete_rows
from climo.db.plain import among
from climo.hydrology.checks import Finding, apply
from climo.hydrology.latest_rain import last_reading_end, rain_days
from climo.hydrology.series import Series
from climo.hydrology.storm_peaks import cut_out, separate_peaks
from climo.records.gauges import gauges_of, load_series, load_spans
from climo.records.models.gauges import EPOCH, Gauge
from climo.units import MINUTES_PER_DAY

LONGEST_MIN = 4 * MINUTES_PER_DAY
"""Rain over a longer time is a wet spell, not a storm."""
PEAKS_KEPT = 3
"""For each gauge and duration."""
LATEST_DAYS = 31
"""One more than the longest total shown, to see whether a total over several days runs into it."""
_MINUTE = timedelta(minutes=1)
_FIELDS = ("station_id", "step_min", "duration_min", "start_min", "depth_mm")
_LATEST_FIELDS = ("gauge", "digest", "last_min", "last_day", "depths_mm", "states")


def durations() -> list[int]:
    return [minutes for minutes in DURATIONS.value() if minutes <= LONGEST_MIN]


def compute(batch: Batch) -> None:
    """A peak that is found again keeps its row, and with it the run that first found it."""
    gauges = gauges_of(batch.station_ids)
    flags = flags_in_force(gauges)
    found: dict[int, set[tuple]] = {station: set() for station in batch.station_ids}
    latest = []
    ends = {gauge: gauge.end for gauge in gauges}
    # Room after the last reading keeps a window's start the same from one delivery to the next.
    before, after = timedelta(days=RECENT_DAYS + 1), timedelta(minutes=LONGEST_MIN)
    for gauge, recorded in load_spans({gauge: (end - before, end + after) for gauge, end in ends.items()}).items():
        start = ends[gauge] - timedelta(days=RECENT_DAYS)
        findings = [checked.finding_of(flag) for flag in flags[gauge.pk]]
        series = apply(recorded, findings)
        latest.append(_latest_rain(gauge, series, findings))
        recent = cut_out(series, np.datetime64(start), series.end)
        for peaks in separate_peaks(recent, dict.fromkeys(batch.settings, 0.0), PEAKS_KEPT):
            found[gauge.station_id].update(
                (gauge.station_id, gauge.step_min, peak.duration_min, (peak.start - EPOCH) // _MINUTE, peak.depth_mm)
                for peak in peaks
            )
    delete_rows(LatestRain.objects.filter(among("gauge__station", batch.station_ids)))
    copy_rows(LatestRain, _LATEST_FIELDS, filter(None, latest))
    changed = [station for station, own in found.items() if batch.changed(station, sorted(own))]
    rows = RecentPeak.objects.filter(among("station", changed))
    stored = {tuple(values): key for key, *values in rows.values_list("pk", *_FIELDS)}
    wanted = {peak for station in changed for peak in found[station]}
    delete_rows(RecentPeak.objects.filter(pk__in=[key for values, key in stored.items() if values not in wanted]))
    new = [batch.stamp(row[0]) | dict(zip(_FIELDS, row, strict=True)) for row in sorted(wanted - stored.keys())]
    if new:
        copy_rows(RecentPeak, list(new[0]), (list(row.values()) for row in new))


def _latest_rain(gauge: Gauge, last_year: Series, findings: list[Finding]) -> tuple | None:
    """The `_LATEST_FIELDS`. None for a gauge that has no reading at all."""
    series, end = last_year, last_reading_end(last_year)
    if end is None or end - np.timedelta64(LATEST_DAYS + 1, "D") < series.start:
        # The record ends in a long run of missing steps.
        series = apply(load_series(gauge), findings)
        end = last_reading_end(series)
    if end is None:
        return None
    days = rain_days(series, end, LATEST_DAYS)
    last_min = int(end.astype("datetime64[m]").astype(np.int64))
    return gauge.pk, gauge.digest, last_min, days.last_day, days.depths_mm, days.states


STAGE = Stage("recent peaks", order=80, topics=(checked.TOPIC,), compute=compute, settings=durations, batch_size=100)
