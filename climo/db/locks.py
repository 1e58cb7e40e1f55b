"""All of climo's advisory locks in PostgreSQL.

A transaction's lock makes writers take turns. A session's lock also tells live work from work whose process is gone.
A lock's key is the hash of its name, and with it a number where the lock is one of a family. Processes of two releases
may share a database, so a name never changes.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection

from climo.db.plain import keys

IMPORT = "import"
MIGRATE = "migrate"
SETTINGS = "settings"
CREATE_DATABASE = "create database"
FIRST_ADMINISTRATOR = "first administrator"

# Over TCP, the server then notices within a minute or so that a machine has vanished, and frees its locks.
_KEEPALIVE = (
    "set_config('tcp_keepalives_idle', '30', false), set_config('tcp_keepalives_interval', '10', false), "
    "set_config('tcp_keepalives_count', '3', false)"
)


def _key(name: str) -> str:
    return f"climo: {name}"


def transaction_lock(name: str) -> None:
    """Wait for a lock, and hold it until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [_key(name)])


def lock_stations(stage_name: str, station_ids: Sequence[int], *, wait: bool) -> list[int]:
    """Lock stations for a stage until the transaction ends, and return those that were locked.

    Without `wait`, those that another process holds are left out. Rising order keeps waiters from a deadlock.
    """
    if wait:
        taken = "pg_advisory_xact_lock(hashtext(%s), id) IS NOT NULL"
    else:
        taken = "pg_try_advisory_xact_lock(hashtext(%s), id)"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT id FROM unnest(%s::int[]) AS id WHERE {taken}", [keys(sorted(station_ids)), stage_name])
        return [station for (station,) in cursor.fetchall()]


@contextmanager
def awaited_session_lock(name: str, session: Any = connection) -> Iterator[None]:
    """Wait for a lock, and hold it through any number of transactions. `session` may be a connection of psycopg's."""
    with session.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext(%s))", [_key(name)])
    try:
        yield
    finally:
        with session.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(hashtext(%s))", [_key(name)])


def same_session() -> Callable[[], bool]:
    """A test of whether this thread still has its present session. Django reconnects unasked, without the locks."""
    connection.ensure_connection()
    session = connection.connection
    return lambda: connection.connection is session and not session.closed


def holders_sql(family: str) -> str:
    """A query for the numbers of the family's locks, once for each session that holds one."""
    return (
        f"SELECT objid::bigint FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2 "
        f"AND classid = hashtext('{_key(family)}')::oid "
        "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )


def holders(family: str) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(holders_sql(family))
        return [number for (number,) in cursor.fetchall()]


@contextmanager
def session_lock(family: str, number: int = 0, *, shared: bool = False) -> Iterator[bool]:
    """Hold a lock unless another session has it; yields whether it was taken."""
    arguments = f"{'_shared' * shared}(hashtext('{_key(family)}'), {int(number)})"
    connected = same_session()
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_try_advisory_lock{arguments}, {_KEEPALIVE}")
        taken = cursor.fetchone()[0]
    try:
        yield taken
    finally:
        if taken and connected():
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT pg_advisory_unlock{arguments}")
