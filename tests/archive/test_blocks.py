import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

import climo.archive.radar  # noqa: F401 (declares its tables)
from climo.archive import codec, schema, spans, store, tables
from climo.archive.connection import connect
from climo.archive.strip import Strip
from climo.errors import ClimoError
from climo.hydrology.series import Series
from climo.records.models import Station
from tests.support.gauge_files import spelled

STEP = st.tuples(st.integers(0, 2**31 - 1), st.integers(0, 4), st.booleans(), st.integers(-1, 2**30))


@given(st.lists(STEP, min_size=1, max_size=30), st.integers(-(10**8), 10**8))
def test_a_block_gives_back_what_went_in(steps, start_min):
    kinds = (np.int32, np.uint8, bool, np.int32)
    columns = [
        np.repeat(np.array(column, kind), 3) for column, kind in zip(zip(*steps, strict=True), kinds, strict=True)
    ]
    back = codec.decode(codec.encode(Strip(start_min, 5, *columns, columns[0]), with_lines=True))
    assert (back.start_min, back.step_min) == (start_min, 5)
    assert [column.tolist() for column in back.columns[:4]] == [column.tolist() for column in columns]


def test_a_block_of_layout_1_stays_readable():
    stored = bytes.fromhex("01020a00c04391010000000004000000785e636600827f200202981819116c200bc6638632002c3e010d")
    series = codec.decode(stored).series
    assert (str(series.start), series.step_min, spelled(series)) == ("2020-01-01T00:00", 10, "0 0 0.254 -")
    with pytest.raises(ClimoError, match="newer climo"):
        codec.decode(b"\2" + stored[1:])
    with pytest.raises(ClimoError, match="damaged"):
        codec.decode(stored[:-1] + b"\0")


def test_a_span_is_read_across_years_and_filled_with_missing_steps(db):
    key = store.create_series(60)
    store.write_years(key, range(2019, 2021), Strip.of(Series.from_mm("2019-12-31T22:00", 60, [np.nan, 1, 2, 0])))
    assert spelled(spans.read(key)) == "1 2 0"
    assert spelled(spans.read(key, np.datetime64("2019-12-31T21:30"), np.datetime64("2020-01-01T03:00"))) == "- 1 2 0 -"
    assert spelled(spans.read(key, np.datetime64("2030-01-01T00:00"), np.datetime64("2030-01-01T02:00"))) == "- -"


def test_one_transaction_covers_the_records_and_the_archive(db):
    with pytest.raises(RuntimeError), transaction.atomic():
        Station.objects.create(code="A")
        key = store.create_series(5)
        raise RuntimeError
    with connect() as sql:
        assert not sql.execute(tables.series.select().where(tables.series.c.id == key)).all()
    assert not Station.objects.exists()


def test_migrate_applies_every_revision_and_they_match_the_tables(db):
    def ours(name, kind, parents):
        return name == "archive" if kind == "schema" else True

    with connect() as sql:
        options = {"include_schemas": True, "include_name": ours, "version_table_schema": "archive"}
        context = MigrationContext.configure(sql, opts=options)
        assert context.get_current_revision() == ScriptDirectory.from_config(schema.configuration()).get_current_head()
        assert compare_metadata(context, tables.metadata) == []
