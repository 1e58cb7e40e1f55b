"""Makes and removes series, and writes the blocks that hold their readings as they stand."""

from collections.abc import Iterable

from sqlalchemy import delete, insert, select

from climo.archive import tables
from climo.archive.blocks import StepGrid, block_rows
from climo.archive.connection import connect
from climo.archive.strip import Strip


def create_series(step_min: int, phase_min: int = 0) -> int:
    with connect() as sql:
        added = insert(tables.series).values(step_min=step_min, phase_min=phase_min).returning(tables.series.c.id)
        return sql.execute(added).scalar_one()


def delete_series(series_ids: Iterable[int]) -> None:
    """Remove series with their blocks and layers."""
    with connect() as sql:
        sql.execute(delete(tables.series).where(tables.series.c.id.in_(list(series_ids))))


def grid_of(series_id: int) -> StepGrid:
    series = tables.series.c
    with connect() as sql:
        return StepGrid(*sql.execute(select(series.step_min, series.phase_min).where(series.id == series_id)).one())


def write_years(series_id: int, years: range, strip: Strip) -> None:
    """Make these years hold the strip's readings and nothing else."""
    rows = [row for row in block_rows(series_id, strip) if row["year"] in years]
    block = tables.block.c
    with connect() as sql:
        sql.execute(delete(tables.block).where(block.series_id == series_id, block.year.between(years[0], years[-1])))
        if rows:
            sql.execute(insert(tables.block), rows)
