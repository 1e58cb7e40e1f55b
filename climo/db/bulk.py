"""Writes many rows of a model at once with PostgreSQL's binary COPY."""

import json
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
from django.db import connection, models

from climo.db.fields import filled, own_field
from climo.db.plain import keys

_TYPES = {"double precision": "float8", "bigint": "int8", "integer": "int4", "smallint": "int2", "boolean": "bool"}
_ARRAYS = {"double precision[]": (701, ">f8"), "integer[]": (23, ">i4"), "smallint[]": (21, ">i2")}


def _array_encoder(oid: int, element: np.dtype) -> Callable[[Any], bytes]:
    """Gives arrays in PostgreSQL's wire form, many times quicker than adapting a list number by number."""

    @cache
    def blank(length: int) -> tuple[bytearray, np.ndarray]:
        """The wire form for this length, and a view of the places where its values go."""
        header = struct.pack(">5i", 1, 0, oid, length, 1)
        wire = bytearray(header + bytes(length * element.itemsize))
        items = np.frombuffer(wire, element, offset=len(header))
        items["size"] = element.itemsize - 4
        return wire, items["value"]

    def encode(values: Any) -> bytes:
        wire, places = blank(len(values))
        places[...] = values
        return bytes(wire)

    return encode


def _jsonb_encoder() -> Callable[[Any], bytes]:
    """pydantic's is four times as quick as Python's own. It writes NaN as such, and PostgreSQL refuses that."""
    from pydantic_core import to_json

    return lambda value: b"\x01" + to_json(value, inf_nan_mode="constants")


def _wire(field: models.Field) -> tuple[str, Callable[[Any], bytes] | None]:
    """The type to send a field as, and the encoder for one that is sent as ready bytes."""
    column_type = filled(field.db_type(connection))
    if column_type in _ARRAYS:
        oid, value = _ARRAYS[column_type]
        return "bytea", _array_encoder(oid, np.dtype([("size", ">i4"), ("value", value)]))
    if column_type == "jsonb":
        return "bytea", _jsonb_encoder()
    return ("text" if column_type.startswith("varchar") else _TYPES.get(column_type, column_type)), None


def copy_rows(model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of the fields `names`. Triggers and constraints apply; `save`, history and Python defaults do not."""
    if isinstance(rows, Sized) and not len(rows):
        return
    fields = [own_field(model, name) for name in names]
    wires = [_wire(field) for field in fields]
    encoders = [(position, encode) for position, (_, encode) in enumerate(wires) if encode]
    columns = ", ".join(connection.ops.quote_name(filled(field.column)) for field in fields)
    statement = f"COPY {model._meta.db_table} ({columns}) FROM STDIN (FORMAT BINARY)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        copy.set_types([name for name, _ in wires])
        for row in rows:
            values = list(row)
            for position, encode in encoders:
                if values[position] is not None:
                    values[position] = encode(values[position])
            copy.write_row(values)


def update_rows(model: type[models.Model], names: Sequence[str], rows: Mapping[int, Sequence[Any]]) -> None:
    """Set the fields `names` of the rows with these keys, in one statement. Values are those of JSON, or dates."""
    if not rows:
        return
    table, columns = model._meta.db_table, [filled(own_field(model, name).column) for name in names]
    given = [dict(zip(("id", *columns), (key, *values), strict=True)) for key, values in rows.items()]
    changes = ", ".join(f"{name} = given.{name}" for name in map(connection.ops.quote_name, columns))
    with connection.cursor() as cursor:
        cursor.execute(
            f"""UPDATE {table} SET {changes} FROM json_populate_recordset(NULL::{table}, %s::json) AS given
                WHERE {table}.id = given.id AND {table}.id = ANY(%s::bigint[])""",
            [json.dumps(given, default=str, allow_nan=False), keys(rows)],
        )


def delete_rows(rows: models.QuerySet) -> int:
    """Delete in one statement, with no history and no cascade."""
    return rows._raw_delete(rows.db)


def copy_instances(model: type[models.Model], instances: Iterable[models.Model]) -> None:
    """`copy_rows` for unsaved instances."""
    names = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
    copy_rows(model, names, list(map(attrgetter(*names), instances)))
