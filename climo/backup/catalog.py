"""Which of the database's objects are climo's. Whatever else an outside database holds is left alone."""

from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.db import connection
from psycopg import sql

from climo.db.plain import query

_QUEUE = "procrastinate"
_PASSING = ("accounts_loginfailure", "analysis_stalenessnote", "jobs_job")
_ARCHIVE = "archive"


def run(statement: str, *names: str | Iterable[str]) -> list[tuple[Any, ...]]:
    """Run a statement with a name, or a list of names, quoted in place of each {}."""
    return query(composed(statement, *names))


def composed(statement: str, *names: str | Iterable[str]) -> str:
    lists = ([name] if isinstance(name, str) else name for name in names)
    quoted = (sql.SQL(", ").join(sql.Identifier(*name.split(".")) for name in some) for some in lists)
    return sql.SQL(statement).format(*quoted).as_string(connection.connection)


def _own(schema: str, name: str) -> str | None:
    """Django's objects go by their bare names, so that they can move to a schema that is not `public`."""
    if schema == _ARCHIVE:
        return f"{_ARCHIVE}.{name}"
    owners = ("django", _QUEUE, *(app.label for app in apps.get_app_configs()))
    return name if name.startswith(tuple(f"{owner}_" for owner in owners)) else None


def _relations(kind: str) -> dict[str, list[str]]:
    found = run(
        f"""SELECT nspname, relname, ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid
                AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum)
            FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
            WHERE relkind = '{kind}' AND nspname IN (current_schema(), '{_ARCHIVE}')"""
    )
    return dict(sorted((own, columns) for schema, name, columns in found if (own := _own(schema, name))))


def tables() -> dict[str, list[str]]:
    """Each table's stored columns."""
    return _relations("r")


def sequences() -> list[str]:
    return list(_relations("S"))


def functions() -> list[str]:
    found = run(
        f"""SELECT nspname, proname FROM pg_proc JOIN pg_namespace n ON n.oid = pronamespace
            WHERE nspname IN (current_schema(), '{_ARCHIVE}')"""
    )
    return [own for schema, name in found if (own := _own(schema, name))]


def in_queue(name: str) -> bool:
    return name.startswith(f"{_QUEUE}_")


def lasting_tables() -> dict[str, list[str]]:
    """Those that a backup holds: all but the jobs under way, the count of failed logins, and caches."""
    return {name: columns for name, columns in tables().items() if not in_queue(name) and name not in _PASSING}


def applied_migrations() -> set[tuple[str, str]]:
    return set(run("SELECT app, name FROM django_migrations")) if "django_migrations" in tables() else set()


def use_portable_text() -> None:
    """For this transaction: values are written exactly and alike on every server, and take as long as they need."""
    run(
        """SET LOCAL extra_float_digits = 3; SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = postgres;
           SET LOCAL bytea_output = hex; SET LOCAL statement_timeout = 0;
           SET LOCAL idle_in_transaction_session_timeout = 0"""
    )
