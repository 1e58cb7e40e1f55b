"""Reads a span of one series, or of many in one query."""

from collections.abc import Collection, Mapping

import numpy as np

from climo.archive.blocks import StepGrid
from climo.archive.strip import minutes
from climo.db.plain import keys, query_bytes
from climo.hydrology.series import Series

_UNBOUNDED_MIN = 2**62


def read(series_id: int, start: np.datetime64 | None = None, end: np.datetime64 | None = None) -> Series:
    """The steps that start in [start, end), missing where nothing is stored. A bound left out is the record's own."""
    start_min = -_UNBOUNDED_MIN if start is None else minutes(start)
    end_min = _UNBOUNDED_MIN if end is None else minutes(end)
    [(step_min, phase_min, first_min, last_min, blocks)] = query_bytes(
        """SELECT step_min, phase_min, blocks.* FROM archive.series, LATERAL (
               SELECT min(start_min), max(end_min), array_agg(data) FROM archive.block
               WHERE series_id = id AND end_min > %s AND start_min < %s) AS blocks
           WHERE id = %s""",
        [start_min, end_min, series_id],
    )
    grid = StepGrid(step_min, phase_min)
    if not blocks:
        bounds = [minutes(time) for time in (start, end) if time is not None] or [0]
        return grid.blank(bounds[0], bounds[-1]).series
    return grid.decoded(blocks, first_min if start is None else start_min, last_min if end is None else end_min)


def read_spans(spans: Mapping[int, tuple[int, int]]) -> dict[int, Series]:
    """For each series, the steps that start in its own [start, end), missing where nothing is stored."""
    return {key: grid.decoded(blocks, *spans[key]) for key, grid, blocks in _blocks_of(spans)}


def read_many(series_ids: Collection[int], start_min: int, end_min: int) -> dict[int, Series]:
    """Each series' steps that start in [start, end). A series with no block there is left out."""
    found = _blocks_of(dict.fromkeys(series_ids, (start_min, end_min)))
    return {key: grid.decoded(blocks, start_min, end_min) for key, grid, blocks in found if blocks}


def _blocks_of(spans: Mapping[int, tuple[int, int]]) -> list[tuple[int, StepGrid, list[bytes]]]:
    """Each series with the blocks that reach into its span."""
    if not spans:
        return []
    bounds_min = np.array(list(spans.values()), dtype=np.int64).T
    years = (bounds_min - [[0], [1]]).astype("datetime64[m]").astype("datetime64[Y]").astype(int) + 1970
    rows = query_bytes(
        """SELECT id, step_min, phase_min, ARRAY(
               SELECT data FROM archive.block WHERE series_id = id AND year BETWEEN first_year AND last_year
                   AND end_min > from_min AND start_min < until_min)
           FROM unnest(%s::bigint[], %s::bigint[], %s::bigint[], %s::int[], %s::int[])
               AS span (id, from_min, until_min, first_year, last_year)
           JOIN archive.series USING (id)""",
        [keys(column) for column in (spans, *bounds_min.tolist(), *years.tolist())],
    )
    return [(key, StepGrid(step_min, phase_min), blocks) for key, step_min, phase_min, blocks in rows]
