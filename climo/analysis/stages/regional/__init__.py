"""Fits each station with its pooling group, and knows which fits a change at another station has made stale."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.db.models import F, QuerySet

from climo.analysis.engine.edits import Edits
from climo.analysis.engine.network_stage import TOPICS, NetworkStage, network_checksum, unsettle
from climo.analysis.engine.stage import Batch, fingerprint
from climo.analysis.fitting import raise_at_each_station, regional_fit
from climo.analysis.models import Fit, Progress
from climo.analysis.models.network import Pool
from climo.analysis.network import pooled_for_yr
from climo.analysis.stages import at_site
from climo.analysis.stages.fit_store import replace_fits
from climo.analysis.stages.regional.surroundings import Directory, Pooled, Surroundings
from climo.db.bulk import copy_rows, delete_rows
from climo.errors import NotEstimable
from climo.hydrology.idf import CURVE_PERIODS_YR
from climo.hydrology.regional import fit_stations
from climo.records.models import AnnualMaximum

_NO_POSITION = "No pooling group: the station has no position."
_MOST_CHECKED_FOR_A_PAGE = 500


def compute(batch: Batch) -> None:
    checksum = network_checksum()[0]
    directory, around = Directory(), batch.cache.get("surroundings")
    if around is None or (around.directory.checksum, around.settings) != (directory.checksum, batch.settings):
        around = batch.cache["surroundings"] = Surroundings(directory, batch.settings)
        if expected := [station for station in (*batch.station_ids, *batch.ahead) if station in directory]:
            around.cover(expected)
    placed = [station for station in batch.station_ids if station in directory]
    rows = _unplaced_rows(batch, [station for station in batch.station_ids if station not in directory])
    delete_rows(Pool.objects.filter(station__in=batch.station_ids))
    if placed:
        around.cover(placed)
        changed = [station for station in placed if batch.changed(station, *around.inputs(station))]
        for minutes, pooled in around.by_duration.items():
            rows += _pooled_rows(batch, minutes, pooled, [station for station in changed if station in pooled.sites])
        raise_at_each_station(rows)
        _store_pools(around, placed)
    replace_fits(batch, set(batch.station_ids) - batch.unchanged, ["regional"], rows)
    unsettle(STAGE.name, checksum)


def _unplaced_rows(batch: Batch, station_ids: list[int]) -> list[Fit]:
    durations = defaultdict(list)
    found = AnnualMaximum.objects.filter(station__in=station_ids).values_list("station", "duration_min")
    for station, minutes in found.distinct().order_by("station_id", "duration_min"):
        durations[station].append(minutes)
    return [
        regional_fit(NotEstimable(_NO_POSITION), [], duration_min=minutes, years=(), **batch.stamp(station))
        for station in station_ids
        if batch.changed(station, durations[station])
        for minutes in durations[station]
    ]


def _pooled_rows(batch: Batch, minutes: int, pooled: Pooled, station_ids: list[int]) -> list[Fit]:
    usable = [pooled.row[station] for station in station_ids if station in pooled.row]
    fits, rows = fit_stations(pooled.network, pooled.groups, CURVE_PERIODS_YR, usable), []
    for station in station_ids:
        fit = (
            fits[pooled.row[station]] if station in pooled.row else NotEstimable(pooled.network.left_out[str(station)])
        )
        members, years = pooled.station_ids[pooled.members(station)].tolist(), pooled.sites[station].years
        rows.append(regional_fit(fit, members, duration_min=minutes, years=years, **batch.stamp(station)))
    return rows


def _store_pools(around: Surroundings, station_ids: list[int]) -> None:
    rows = []
    for station, reach_km in zip(station_ids, around.reach_km(station_ids).tolist(), strict=True):
        members = {one for _, p in around.durations(station) for one in p.station_ids[p.members(station)].tolist()}
        rows.append((station, sorted(members), reach_km, around.directory.checksum_around(station, reach_km)))
    copy_rows(Pool, ["station_id", "members", "reach_km", "surroundings"], rows)


class RegionalStage(NetworkStage):
    seen_fields = ("reach_km", "surroundings")

    def rows(self) -> QuerySet[Pool]:
        return Pool.objects.all()

    def touched(self, rows: list[Any], cache: dict[str, Any]) -> list[int]:
        directory = Directory()
        return [
            station
            for station, reach_km, seen in rows
            if station not in directory or directory.checksum_around(station, reach_km) != seen
        ]

    def reached_by(self, edits: Edits, waiting: Collection[int]) -> set[int]:
        in_reach = edits.within_reach(edits.of(TOPICS), self.rows(), F("reach_km"))
        return super().reached_by(edits, waiting) | in_reach | edits.drawing_on(Pool, waiting)

    def really_changed(self, station_ids: list[int]) -> set[int]:
        if len(station_ids) > _MOST_CHECKED_FOR_A_PAGE:
            return set(station_ids)
        directory = Directory()
        if not all(one in directory for one in station_ids):
            return set(station_ids)
        around = Surroundings(directory, self.settings())
        around.cover(station_ids)
        key = self.key(around.settings)
        stored = Progress.objects.filter(station__in=station_ids, stage=self.name).values_list("station", "fingerprint")
        changed = {station for station, mark in stored if mark != fingerprint(key, *around.inputs(station))}
        return changed | self.reaching_farther(dict(zip(station_ids, around.reach_km(station_ids), strict=True)))


STAGE = RegionalStage(
    "regional fits",
    order=25,
    topics=TOPICS,
    compute=compute,
    settings=lambda: at_site.STAGE.settings() | {"pooled_for_yr": pooled_for_yr()},
    batch_size=500,
    fit_methods=("regional",),
)
