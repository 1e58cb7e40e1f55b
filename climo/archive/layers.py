"""Each import's readings are kept as a layer. A series' blocks are its layers merged in order, then corrected.

Undoing an import removes its layers and merges again, so imports can be undone in any order.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from sqlalchemy import delete, insert, select

from climo.archive import codec, store, tables
from climo.archive.blocks import StepGrid, years_said
from climo.archive.connection import connect
from climo.archive.edits import Edit, apply_edits
from climo.archive.merging import Tally, merge
from climo.archive.strip import Strip, new_year, year_of
from climo.hydrology.series import State


def layers_of(series_id: int) -> list[Any]:
    """The rows of `tables.layer`, oldest first."""
    layer = tables.layer
    with connect() as sql:
        return list(sql.execute(select(layer).where(layer.c.series_id == series_id).order_by(layer.c.id)))


def edge_um(layer_id: int, *, last: bool) -> int:
    """The depth that a layer itself gives its first or last step."""
    block = tables.layer_block.c
    query = select(block.data).where(block.layer_id == layer_id).order_by(block.year.desc() if last else block.year)
    with connect() as sql:
        return int(codec.decode(sql.execute(query.limit(1)).scalar_one()).depth_um[-1 if last else 0])


def series_of_import(import_id: int) -> list[int]:
    layer = tables.layer.c
    with connect() as sql:
        return list(sql.execute(select(layer.series_id).where(layer.import_id == import_id).distinct()).scalars())


def _accumulates_into(series_id: int, year: int) -> bool:
    """Whether a layer has an accumulation that runs over this New Year."""
    layer, block = tables.layer.c, tables.layer_block.c
    query = select(block.data).join_from(tables.layer, tables.layer_block)
    query = query.where(layer.series_id == series_id, block.year == year - 1, layer.end_min > new_year(year))
    with connect() as sql:
        return any(codec.decode(data).state[-1] == State.ACCUMULATING for data in sql.execute(query).scalars())


def _years(series_id: int, start_min: int, end_min: int, edits: Sequence[Edit]) -> range:
    """The years of a span, and those that a shift or an accumulation ties to them."""
    shifts = [(year_of(edit.reach[0]), year_of(edit.reach[1] - 1)) for edit in edits if edit.shift_min]
    first, last, settled = year_of(start_min), year_of(max(end_min - 1, start_min)), None
    while settled != (first, last):
        settled = (first, last)
        first -= _accumulates_into(series_id, first)
        last += _accumulates_into(series_id, last + 1)
        for low, high in shifts:
            if low <= last and high >= first:
                first, last = min(first, low), max(last, high)
    return range(first, last + 1)


def _merged(series_id: int, grid: StepGrid, years: range) -> Strip:
    """The years as imported, with no corrections."""
    layer, block = tables.layer.c, tables.layer_block.c
    query = (
        select(layer.id, layer.replaces, layer.withdraws, block.data)
        .join_from(tables.layer, tables.layer_block)
        .where(layer.series_id == series_id, block.year.between(years[0], years[-1]))
        .order_by(layer.id, block.year)
    )
    with connect() as sql:
        rows = sql.execute(query).all()
    strip = grid.blank_years(years)
    for (key, replaces, withdraws), own in groupby(rows, lambda row: (row.id, row.replaces, row.withdraws)):
        for part in _joined(grid, (codec.decode(row.data) for row in own)):
            merge(strip, part, key, replace=replaces, withdraw=withdraws)
    return strip


def _joined(grid: StepGrid, years: Iterable[Strip]) -> Iterator[Strip]:
    """A layer's years one at a time, but together where an accumulation runs from one into the next."""
    held = None
    for part in years:
        if held is not None:
            whole = grid.blank(held.start_min, part.end_min)
            whole.paste(held)
            whole.paste(part)
            part = whole
        held = part if part.state[-1] == State.ACCUMULATING else None
        if held is None:
            yield part
    if held is not None:
        yield held


def compose(series_id: int, start_min: int, end_min: int, edits: Sequence[Edit] = ()) -> Strip:
    """A span as it stands, with the source and line of each step."""
    strip = _merged(series_id, store.grid_of(series_id), _years(series_id, start_min, end_min, edits))
    apply_edits(strip, edits)
    return strip.between(start_min, end_min)


def rebuild(series_id: int, start_min: int, end_min: int, edits: Sequence[Edit] = ()) -> None:
    """Write again the blocks that a change to this span reaches."""
    years = _years(series_id, start_min, end_min, edits)
    strip = _merged(series_id, store.grid_of(series_id), years)
    apply_edits(strip, edits)
    store.write_years(series_id, years, strip)


def add(
    series_id: int,
    given: Strip,
    import_id: int,
    file: str,
    *,
    replace: bool = False,
    edits: Sequence[Edit] = (),
    dry_gap_min: int = 0,
    totals_um: tuple[int, int] | None = None,
    beside_id: int | None = None,
    withdraw: bool = False,
) -> list[Tally]:
    """Store a layer and bring the blocks up to date; what it met in each year. It must lie on the series' grid."""
    grid = store.grid_of(series_id)
    if grid != (given.step_min, given.start_min % given.step_min):
        raise ValueError("These steps do not lie on the series' grid.")
    years = _years(series_id, given.start_min, given.end_min, edits)
    strip = _merged(series_id, grid, years)
    first_total_um, last_total_um = totals_um or (None, None)
    key, parts = store_layer(
        series_id,
        given,
        import_id=import_id,
        file=file,
        replaces=replace,
        withdraws=withdraw,
        beside_id=beside_id,
        dry_gap_min=dry_gap_min,
        first_total_um=first_total_um,
        last_total_um=last_total_um,
    )
    tallies = [merge(strip, part, key, replace=replace, withdraw=withdraw) for part in _joined(grid, parts)]
    apply_edits(strip, edits)
    store.write_years(series_id, years, strip)
    return tallies


def store_layer(series_id: int, given: Strip, **columns: Any) -> tuple[int, list[Strip]]:
    """Store a layer, and leave the series' blocks as they are. Returns its key and what it says of each year."""
    parts = years_said(given)
    row = {"series_id": series_id, "start_min": given.start_min, "end_min": given.end_min, **columns}
    with connect() as sql:
        key = sql.execute(insert(tables.layer).values(row).returning(tables.layer.c.id)).scalar_one()
        if parts:
            blocks = [{"year": year, "data": codec.encode(part, with_lines=True)} for year, part in parts.items()]
            sql.execute(insert(tables.layer_block).values(layer_id=key), blocks)
    return key, list(parts.values())


def remove(series_id: int, import_id: int, edits: Sequence[Edit] = ()) -> bool:
    """Take an import's layers out of a series; whether it has any left."""
    return remove_layers(series_id, [row.id for row in layers_of(series_id) if row.import_id == import_id], edits)


def remove_layers(series_id: int, layer_ids: Sequence[int], edits: Sequence[Edit] = ()) -> bool:
    """Take layers out of a series, with the gaps beside them; whether it has any left."""
    before = layers_of(series_id)
    with connect() as sql:
        sql.execute(delete(tables.layer).where(tables.layer.c.id.in_(layer_ids)))
    left = {row.id for row in layers_of(series_id)}
    if gone := [row for row in before if row.id not in left]:
        rebuild(series_id, min(row.start_min for row in gone), max(row.end_min for row in gone), edits)
    return bool(left)
