"""A strip as bytes. docs/reference/archive.md describes the layout; a change to it takes a new version number."""

import struct
import zlib
from collections.abc import Iterable
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from climo.archive.strip import Strip
from climo.errors import ClimoError
from climo.hydrology.series import Series

VERSION = 1
_HEADER = struct.Struct("<BBHqI")
"""Version, planes, step in minutes, start in minutes since 1970, steps."""
_FLAGGED = 8
_STATE = np.uint8(_FLAGGED - 1)


def _runs(values: NDArray) -> bytes:
    """The number of runs of equal values, then their values and lengths, with like bytes together."""
    starts = np.concatenate(([True], values[1:] != values[:-1])).nonzero()[0]
    pairs = np.empty((len(starts), 2), "<i4")
    pairs[:, 0] = values[starts]
    pairs[:-1, 1], pairs[-1, 1] = starts[1:] - starts[:-1], len(values) - starts[-1]
    return struct.pack("<I", len(starts)) + pairs.view(np.uint8).T.tobytes()


def encode(strip: Strip, *, with_lines: bool = False) -> bytes:
    planes = [strip.depth_um, strip.state | strip.flagged.view(np.uint8) * np.uint8(_FLAGGED)]
    if with_lines:
        planes.append(np.diff(strip.line, prepend=np.int32(0)))
    header = _HEADER.pack(VERSION, len(planes), strip.step_min, strip.start_min, len(strip))
    return header + zlib.compress(b"".join(map(_runs, planes)), 3)


def _unpacked(data: bytes) -> tuple[int, int, int, list[NDArray[np.uint8]]]:
    """A block's start, step and number of steps, and the runs of each plane as they are stored."""
    if data[0] != VERSION:
        raise ClimoError(f"The archive holds a block of layout {data[0]}, which a newer climo wrote. Upgrade climo.")
    _, plane_count, step_min, start_min, count = _HEADER.unpack_from(data)
    try:
        body = zlib.decompress(data[_HEADER.size :])
    except zlib.error:
        when = np.datetime64(start_min, "m")
        raise ClimoError(f"The archive's block that starts at {when} is damaged. Restore a backup.") from None
    planes, at = [], 0
    for _ in range(plane_count):
        (runs,) = struct.unpack_from("<I", body, at)
        planes.append(np.frombuffer(body, np.uint8, 8 * runs, at + 4).reshape(8, runs))
        at += 4 + 8 * runs
    return start_min, step_min, count, planes


def _values(runs: NDArray[np.uint8], kind: type = np.int32) -> NDArray:
    pairs = runs.T.copy().view("<i4")
    return pairs[:, 0].astype(kind).repeat(pairs[:, 1])


def decode(data: bytes) -> Strip:
    start_min, step_min, count, planes = _unpacked(data)
    kinds, none = _values(planes[1], np.uint8), np.broadcast_to(np.int32(0), count)
    line = np.cumsum(_values(planes[2]), dtype=np.int32) if len(planes) > 2 else none
    return Strip(start_min, step_min, _values(planes[0]), kinds & _STATE, kinds >= _FLAGGED, line, none)


def decode_span(blocks: Iterable[bytes], start_min: int, step_min: int, count: int) -> Series:
    """So many steps from a start on the blocks' grid. Those that no block holds are missing."""
    unpacked = sorted(map(_unpacked, blocks), key=itemgetter(0))
    origin_min = reached_min = min(start_min, unpacked[0][0]) if unpacked else start_min
    runs = []
    for block_start_min, _, length, planes in unpacked:
        if block_start_min > reached_min:
            runs.append(_missing((block_start_min - reached_min) // step_min))
        runs.append(planes)
        reached_min = block_start_min + length * step_min
    runs.append(_missing(max((start_min - reached_min) // step_min + count, 0)))
    skipped = (start_min - origin_min) // step_min
    depth_um, kinds = (
        _values(np.concatenate([planes[plane] for planes in runs], axis=1), kind)[skipped : skipped + count]
        for plane, kind in enumerate((np.int32, np.uint8))
    )
    return Series(np.datetime64(start_min, "m"), step_min, depth_um, kinds & _STATE, kinds >= _FLAGGED)


def _missing(count: int) -> list[NDArray[np.uint8]]:
    """The planes of so many missing steps."""
    return [np.frombuffer(struct.pack("<ii", 0, count), np.uint8).reshape(8, 1)] * 2
