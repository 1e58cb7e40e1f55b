"""How a change to a station's records becomes known to the results that rest on them."""

from collections.abc import Iterable

from django.db import migrations

from climo.db.plain import keys, query

DERIVED_TOPIC = "derived"
"""Counts what anyone but a recompute does to a station's derived maxima and index, which are then derived anew."""
_EVENTS = {
    "insert": "NEW TABLE AS new_rows",
    "update": "OLD TABLE AS old_rows NEW TABLE AS new_rows",
    "delete": "OLD TABLE AS old_rows",
}


def touch(station_ids: Iterable[int], topic: str) -> None:
    """Count a change that no trigger sees. Call it in the transaction that makes the change."""
    query("SELECT records_touch(%s::bigint[], %s)", [keys(station_ids), topic])


def watch(table: str, topic: str) -> migrations.RunSQL:
    """A migration step: every change to `table`, which has a column station_id, counts as a change of `topic`.

    Released migrations call this, so what it returns must never change.
    """
    create = [
        f"CREATE TRIGGER touch_on_{event} AFTER {event} ON {table} REFERENCING {rows} "
        f"FOR EACH STATEMENT EXECUTE FUNCTION records_touch_changed('{topic}')"
        for event, rows in _EVENTS.items()
    ]
    return migrations.RunSQL([*create], [f"DROP TRIGGER touch_on_{event} ON {table}" for event in _EVENTS])
