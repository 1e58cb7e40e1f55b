"""Short cuts to SQL on Django's connection, for the statements that every night runs on every station.

Building those with the ORM or SQLAlchemy costs more than running them, and SQLAlchemy takes long to load.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import psycopg
from django.db import connection
from django.db.models import F, Lookup, Model


def query(statement: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> list[Any]:
    """Run a statement, and give its rows if it has any."""
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return cursor.fetchall() if cursor.description else []


def query_bytes(statement: str, parameters: Sequence[Any]) -> list[Any]:
    """`query` for rows that hold much binary data. As text, that would take twice the room and thrice the time."""
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        return cursor.execute(statement.encode(), parameters, binary=True).fetchall()


def keys(numbers: Iterable[int]) -> str:
    """Whole numbers as one parameter, to be cast to an array. A list would be adapted number by number.

    >>> keys([3, 1])
    '{3,1}'
    """
    return "{" + ",".join(map(str, map(int, numbers))) + "}"


class _Among(Lookup):
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s::bigint[])", [*parameters, self.rhs]


def among(field: str, rows: Iterable[Model | int]) -> Lookup:
    """A filter like `field__in` for rows or their keys. The ORM would prepare each of them apart."""
    return _Among(F(field), keys(row.pk if isinstance(row, Model) else row for row in rows))
