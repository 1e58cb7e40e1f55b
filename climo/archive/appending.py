"""Adds layers at the ends of many series in a few statements, as a day's delivery needs.

Only the layers that a new one overlaps are merged again, and only over its span. Without an accumulation there, no
step depends on another, so the result is that of `layers.add`.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from climo.archive import codec
from climo.archive.blocks import StepGrid, block_rows, years_said
from climo.archive.edits import Edit
from climo.archive.merging import Tally, merge
from climo.archive.strip import Strip, new_year, year_of
from climo.db.plain import keys, query, query_bytes
from climo.hydrology.series import State
from climo.units import MINUTES_PER_DAY

_LONGEST_MIN = 366 * MINUTES_PER_DAY
"""A longer layer is merged a year at a time, to spare memory."""
_FARTHEST_BACK_MIN = 62 * MINUTES_PER_DAY
_ENDS = """
    SELECT id, step_min, phase_min, (SELECT max(end_min) FROM archive.layer WHERE series_id = series.id)
    FROM archive.series WHERE id = ANY(%(ids)s::bigint[])"""
_SPANS = (
    "unnest(%s::bigint[], %s::bigint[], %s::bigint[], %s::int[]) AS span (series_id, from_min, until_min, from_year)"
)
_BLOCKS = f"SELECT series_id, year, data FROM {_SPANS} JOIN archive.block USING (series_id) WHERE year >= from_year"
_OVERLAPPED = f"""
    SELECT series_id, replaces, withdraws, data
    FROM {_SPANS} JOIN archive.layer USING (series_id) JOIN archive.layer_block ON layer_id = id
    WHERE end_min > from_min AND start_min < until_min AND year >= from_year ORDER BY id, year"""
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

_DELETE_BLOCKS = """
    DELETE FROM archive.block
    WHERE (series_id, year) IN (SELECT * FROM unnest(%(series_id)s::bigint[], %(year)s::smallint[]))"""


class _Part(NamedTuple):
    """A year of a stored layer."""

    replaces: bool
    withdraws: bool
    data: bytes


class Appending:
    """At most one layer for each of some series: ask what it `takes`, `prepare` those, `add` each, and `store`."""

    def __init__(self, series_ids: Collection[int]) -> None:
        self.grids: dict[int, StepGrid] = {}
        self._ends_min: dict[int, int] = {}
        self._stored: dict[int, dict[int, bytes]] = defaultdict(dict)
        self._overlapped: dict[int, list[_Part]] = defaultdict(list)
        self._layers: list[dict[str, Any]] = []
        self._layer_blocks: list[tuple[int, int, bytes]] = []
        self._blocks: list[dict[str, Any]] = []
        self._emptied: list[dict[str, Any]] = []
        for key, step_min, phase_min, end_min in query(_ENDS, {"ids": keys(series_ids)}):
            self.grids[key] = StepGrid(step_min, phase_min)
            if end_min is not None:
                self._ends_min[key] = end_min

    def takes(self, series_id: int, given: Strip, edits: Sequence[Edit]) -> bool:
        """Whether the steps lie at the series' end or after it, and after all that its corrections reach."""
        if series_id not in self._ends_min or not 0 < given.end_min - given.start_min <= _LONGEST_MIN:
            return False
        earliest_min = self._ends_min[series_id] - _FARTHEST_BACK_MIN
        return given.start_min >= max([earliest_min, *(edit.reach[1] for edit in edits)])

    def prepare(self, taken: Mapping[int, Strip]) -> None:
        """Read what the layers for these series will meet."""
        spans = [(key, given.start_min, given.end_min, year_of(given.start_min)) for key, given in taken.items()]
        if not spans:
            return
        columns = [keys(column) for column in zip(*spans, strict=True)]
        for key, year, data in query_bytes(_BLOCKS, columns):
            self._stored[key][year] = data
        for key, *part in query_bytes(_OVERLAPPED, columns):
            self._overlapped[key].append(_Part(*part))

    def add(self, series_id: int, given: Strip, import_id: int, file: str, replace: bool) -> Tally | None:
        """One that replaces also withdraws. None, and nothing is added, where it overlaps amid accumulations."""
        span = self._as_imported(series_id, given)
        if span is None:
            return None
        tally = merge(span, given, source=0, replace=replace, withdraw=replace)
        end_min = max(given.end_min, self._ends_min[series_id])
        strip = self.grids[series_id].blank(new_year(year_of(given.start_min)), end_min)
        for data in self._stored[series_id].values():
            strip.paste(codec.decode(data))
        strip.paste(span)
        rows = block_rows(series_id, strip)
        emptied = self._stored[series_id].keys() - {row["year"] for row in rows}
        self._blocks += rows
        self._emptied += [{"series_id": series_id, "year": year} for year in emptied]
        bounds = {"start_min": given.start_min, "end_min": given.end_min}
        self._layers.append(
            {"series_id": series_id, "import_id": import_id, "file": file, "replaces": replace, **bounds}
        )
        for year, part in years_said(given).items():
            self._layer_blocks.append((series_id, year, codec.encode(part, with_lines=True)))
        return tally

    def _as_imported(self, series_id: int, given: Strip) -> Strip | None:
        """The given span as the earlier layers left it. Unlike a block, it tells what was only presumed."""
        span = Strip.blank(given.start_min, given.step_min, len(given))
        for replaces, withdraws, data in self._overlapped[series_id]:
            part = codec.decode(data).between(given.start_min, given.end_min)
            if max(part.state.max(initial=0), given.state.max()) >= State.ACCUMULATING.value:
                return None
            if len(part):
                merge(span, part, source=0, replace=replaces, withdraw=withdraws)
        return span

    def store(self) -> None:
        layer_ids = dict(query(_ADD_LAYERS, _columns(self._layers)))
        blocks = [{"layer_id": layer_ids[key], "year": year, "data": data} for key, year, data in self._layer_blocks]
        for statement, rows in (
            (_ADD_LAYER_BLOCKS, blocks),
            (_WRITE_BLOCKS, self._blocks),
            (_DELETE_BLOCKS, self._emptied),
        ):
            if rows:
                query(statement, _columns(rows))


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
