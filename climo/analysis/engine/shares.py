"""Divides a stage's stations between processes, so that each loads only its own part of the network."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from climo.analysis.engine.stage import Stage
from climo.db.plain import among
from climo.records.models import Station

_LEAST_SHARE = 100


def least_share(stage: Stage) -> int:
    """Fewer stations are not worth another process."""
    return min(stage.batch_size, _LEAST_SHARE)


class Share(NamedTuple):
    """A process's order of work: its own stations, and then the others' from their far ends."""

    station_ids: list[int]
    own: int
    """How many of them are its own."""

    def batches(self, size: int) -> list[list[int]]:
        """Of even length, up to `size`."""
        parts = self.station_ids[: self.own], self.station_ids[self.own :]
        return [some for part in parts for some in _cut(part, math.ceil(len(part) / size))]


def _cut(station_ids: list[int], count: int) -> list[list[int]]:
    edges = [len(station_ids) * edge // count for edge in range(count)] + [len(station_ids)]
    return [station_ids[start:end] for start, end in pairwise(edges)]


def divide(station_ids: list[int], processes: int) -> list[Share]:
    """Equal, consecutive shares."""
    parts, shares = _cut(station_ids, processes), []
    for process, own in enumerate(parts):
        others = [station for part in (*parts[process + 1 :], *parts[:process]) for station in part]
        shares.append(Share(own + others[::-1], len(own)))
    return shares


def in_order_of_work(stage: Stage, station_ids: Collection[int]) -> list[int]:
    """For a stage that watches places, and so draws on neighbours, stations that are close come together."""
    if "place" not in stage.topics or len(station_ids) <= least_share(stage):
        return sorted(station_ids)
    placed = Station.objects.filter(among("pk", station_ids), latitude__isnull=False).order_by("pk")
    rows = np.array(list(placed.values_list("pk", "latitude", "longitude")), dtype=float).reshape(-1, 3)
    rows[:, 2] *= np.cos(np.radians(rows[:, 1]))
    ordered = _by_halves(rows, stage.batch_size)
    return ordered + sorted(set(station_ids) - set(ordered))


def _by_halves(rows: np.ndarray, batch_size: int) -> list[int]:
    """The keys in rows of key, north and east, with the area halved across its longer side again and again."""
    if len(rows) <= max(1, batch_size // 4):
        return rows[:, 0].astype(int).tolist()
    longer = 1 + np.ptp(rows[:, 1:], axis=0).argmax()
    halves = np.array_split(rows[rows[:, longer].argsort(kind="stable")], 2)
    return [key for half in halves for key in _by_halves(half, batch_size)]
