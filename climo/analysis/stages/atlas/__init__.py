"""Stores the atlas at each station, and knows which stations a change at another has made stale."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import F, FloatField, QuerySet, Value
from django.db.models.functions import Coalesce, Greatest

from climo.analysis.atlas_network import TOPICS, StationDirectory, load_stations
from climo.analysis.engine.edits import Edits
from climo.analysis.engine.network_stage import NetworkStage, network_checksum, unsettle
from climo.analysis.engine.stage import Batch, fingerprint
from climo.analysis.fitting import ATLAS, station_atlas_fits
from climo.analysis.models import Fit, Progress
from climo.analysis.models.network import AtlasGroup
from climo.analysis.settings import min_years
from climo.analysis.stages.atlas.flag_effects import FlaggedStation, flags_to_assess, store_effects
from climo.analysis.stages.fit_store import replace_fits
from climo.db.bulk import copy_rows, delete_rows
from climo.hydrology.atlas import Atlas, AtlasStation
from climo.hydrology.atlas_groups import GROUP_RADIUS_KM
from climo.hydrology.atlas_records import StationSummary, summarise
from climo.records.maxima import step_factors

_MOST_CHECKED_FOR_A_PAGE = 200


@dataclass(frozen=True)
class _Loaded:
    mark: int
    station: AtlasStation
    summary: StationSummary
    digest: str
    """Of all that the atlas takes from the station."""


class _Network:
    """The stations that a run has loaded so far. A station that is edited meanwhile is loaded again."""

    def __init__(self, settings: Any) -> None:
        self.settings = settings
        self.loaded: dict[int, _Loaded] = {}
        self.checksum = network_checksum()[0]
        self.directory = StationDirectory()

    @classmethod
    def current(cls, cache: dict[str, Any], settings: Any) -> "_Network":
        network = cache.get("network")
        if network is None or network.settings != settings:
            network = cache["network"] = cls(settings)
        elif (checksum := network_checksum()[0]) != network.checksum:
            network.checksum, network.directory = checksum, StationDirectory()
        return network

    def groups(self, station_ids: Collection[int]) -> dict[int, list[int]]:
        """These stations' groups, with all their members loaded."""
        groups, marks = self.directory.groups(station_ids), self.directory.marks
        members = {member for group in groups.values() for member in group}
        stations = load_stations(
            key for key in members if key not in self.loaded or self.loaded[key].mark != marks[key]
        )
        for station, summary in zip(stations, summarise(stations), strict=True):
            self.loaded[int(station.id)] = _Loaded(marks[int(station.id)], station, summary, _digest(station))
        # A station that was deleted a moment ago is in the directory, and cannot be loaded.
        return {
            key: [one for one in group if one in self.loaded] for key, group in groups.items() if key in self.loaded
        }

    def inputs(self, group: list[int]) -> list[str]:
        return [self.loaded[member].digest for member in group]


def _digest(station: AtlasStation) -> str:
    arrays = (np.asarray(part) for sample in station.maxima.values() for part in sample)
    place = station.latitude, station.longitude, station.elevation_m
    return fingerprint([station.id, place, list(station.maxima)], *arrays)


def compute(batch: Batch) -> None:
    network = _Network.current(batch.cache, batch.settings)
    groups = network.groups(batch.station_ids)
    changed = [station for station, group in groups.items() if batch.changed(station, network.inputs(group))]
    flags = flags_to_assess(list(groups))
    estimated = sorted({*changed, *flags})

    keys = sorted({member for station in estimated for member in groups[station]})
    atlas = Atlas([network.loaded[key].summary for key in keys], batch.settings["min_years"])
    indexes = np.searchsorted(keys, estimated).tolist()
    fits: list[Fit] = []
    flagged = []
    for key, index, estimate in zip(estimated, indexes, atlas.at_stations(indexes), strict=True):
        station = network.loaded[key].station
        if key not in batch.unchanged:
            fits += station_atlas_fits(atlas, index, station, estimate, keys, **batch.stamp(key))
        if key in flags:
            neighbours = [network.loaded[member].summary for member in groups[key][1:]]
            flagged.append(FlaggedStation(flags[key], station, neighbours, estimate))
    replace_fits(batch, changed, [ATLAS], fits)
    store_effects(flagged, batch.settings)

    delete_rows(AtlasGroup.objects.filter(station__in=batch.station_ids))
    directory = network.directory
    rows = [(key, group, directory.checksum(group), directory.reach_km(group)) for key, group in groups.items()]
    copy_rows(AtlasGroup, ["station_id", "members", "checksum", "reach_km"], rows)
    unsettle(STAGE.name, network.checksum)


class AtlasStage(NetworkStage):
    seen_fields = ("checksum",)

    def rows(self) -> QuerySet[AtlasGroup]:
        return AtlasGroup.objects.all()

    def touched(self, rows: list[Any], cache: dict[str, Any]) -> list[int]:
        seen = dict(rows)
        directory = _Network.current(cache, self.settings()).directory
        return [key for key, group in directory.groups(seen).items() if directory.checksum(group) != seen[key]]

    def reached_by(self, edits: Edits, waiting: Collection[int]) -> set[int]:
        """The stations whose group holds an edited one, and those whose group it may have joined."""
        edited = edits.of(TOPICS)
        reached = super().reached_by(edits, waiting) | edits.drawing_on(AtlasGroup, edited | set(waiting))
        kinds = np.flatnonzero(StationDirectory(edited).layout.kinds.any(axis=0)).tolist() if edited else []
        if not kinds:
            return reached
        reach_km = Coalesce(
            Greatest(*(F(f"reach_km__{kind}") for kind in kinds), Value(None, FloatField())), GROUP_RADIUS_KM
        )
        return reached | edits.within_reach(edited, self.rows(), reach_km)

    def really_changed(self, station_ids: list[int]) -> set[int]:
        if len(station_ids) > _MOST_CHECKED_FOR_A_PAGE:
            return set(station_ids)
        network = _Network(self.settings())
        stored = Progress.objects.filter(station__in=station_ids, stage=self.name)
        key, marks = self.key(network.settings), dict(stored.values_list("station", "fingerprint"))
        groups = network.groups(station_ids)
        return {one for one, group in groups.items() if marks.get(one) != fingerprint(key, network.inputs(group))}


STAGE = AtlasStage(
    "atlas",
    order=19,  # before the other fits: after an upgrade, its moves are measured from the ones that those left
    topics=(*TOPICS, "flags"),
    compute=compute,
    settings=lambda: {"min_years": min_years(), "factors": step_factors()},
    batch_size=500,
    fit_methods=(ATLAS,),
)
