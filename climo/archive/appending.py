"""Adds layers that lie after all that their series hold, for many series in a few statements.

Such a layer meets no earlier one, so the earlier ones need not be merged again: the result is that of `layers.add`.
"""

from collections.abc import Collection, Sequence
from typing import Any

from climo.archive import codec
from climo.archive.blocks import StepGrid, block_rows, years_said
from climo.archive.edits import Edit
from climo.archive.merging import Tally, merge
from climo.archive.strip import Strip, new_year, year_of
from climo.db.plain import keys, query
from climo.units import MINUTES_PER_DAY

_LONGEST_MIN = 366 * MINUTES_PER_DAY
"""A longer layer is merged a year at a time, to spare memory."""
_ENDS = """
    SELECT id, step_min, phase_min,
           (SELECT max(end_min) FROM archive.layer WHERE series_id = series.id),
           (SELECT data FROM archive.block WHERE series_id = series.id ORDER BY year DESC LIMIT 1)
    FROM archive.series WHERE id = ANY(%(ids)s::bigint[])"""
_ADD_LAYERS = """
    INSERT INTO archive.layer (series_id, import_id, file, replaces, withdraws, start_min, end_min, dry_gap_min)
    SELECT series_id, import_id, file, replaces, replaces, start_min, end_min, 0
    FROM unnest(%(series_id)s::bigint[], %(import_id)s::bigint[], %(file)s::text[],
                %(replaces)s::boolean[], %(start_min)s::bigint[], %(end_min)s::bigint[])
        AS given (series_id, import_id, file, replaces, start_min, end_min)
    RETURNING series_id, id"""
_ADD_LAYER_BLOCKS = """
    INSERT INTO archive.layer_block (layer_id, year, data)
    SELECT * FROM unnest(%(layer_id)s::bigint[], %(year)s::smallint[], %(data)s::bytea[])"""
_WRITE_BLOCKS = """
    INSERT INTO archive.block (series_id, year, start_min, end_min, data)
    SELECT * FROM unnest(%(series_id)s::bigint[], %(year)s::smallint[], %(start_min)s::bigint[],
                         %(end_min)s::bigint[], %(data)s::bytea[])
    ON CONFLICT (series_id, year) DO UPDATE
    SET start_min = excluded.start_min, end_min = excluded.end_min, data = excluded.data"""


class Appending:
    """At most one layer for each of some series. Nothing is written before `store`."""

    def __init__(self, series_ids: Collection[int]) -> None:
        self.grids: dict[int, StepGrid] = {}
        self._ends_min: dict[int, int | None] = {}
        self._last_blocks: dict[int, bytes | None] = {}
        self._layers: list[dict[str, Any]] = []
        self._layer_blocks: list[tuple[int, int, bytes]] = []
        self._blocks: list[dict[str, Any]] = []
        for key, step_min, phase_min, end_min, data in query(_ENDS, {"ids": keys(series_ids)}):
            self.grids[key] = StepGrid(step_min, phase_min)
            self._ends_min[key], self._last_blocks[key] = end_min, data

    def takes(self, series_id: int, given: Strip, edits: Sequence[Edit]) -> bool:
        """Whether the steps lie after every layer of the series, and after all that its corrections reach."""
        end_min = self._ends_min[series_id]
        if end_min is None or not 0 < given.end_min - given.start_min <= _LONGEST_MIN:
            return False
        return given.start_min >= max([end_min, *(edit.reach[1] for edit in edits)])

    def add(self, series_id: int, given: Strip, import_id: int, file: str, replace: bool) -> Tally:
        """Add a layer that `takes` has allowed. One that replaces also withdraws, though it finds nothing to."""
        strip = self.grids[series_id].blank(new_year(year_of(given.start_min)), given.end_min)
        if last_block := self._last_blocks[series_id]:
            strip.paste(codec.decode(last_block))
        tally = merge(strip, given, source=0, replace=replace, withdraw=replace)
        span = {"start_min": given.start_min, "end_min": given.end_min}
        self._layers.append({"series_id": series_id, "import_id": import_id, "file": file, "replaces": replace, **span})
        for year, part in years_said(given).items():
            self._layer_blocks.append((series_id, year, codec.encode(part, with_lines=True)))
        self._blocks += block_rows(series_id, strip)
        return tally

    def store(self) -> None:
        layer_ids = dict(query(_ADD_LAYERS, _columns(self._layers)))
        blocks = [{"layer_id": layer_ids[key], "year": year, "data": data} for key, year, data in self._layer_blocks]
        for statement, rows in ((_ADD_LAYER_BLOCKS, blocks), (_WRITE_BLOCKS, self._blocks)):
            if rows:
                query(statement, _columns(rows))


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
