"""All that a database holds and reports, for comparing two. As a program, it prints that for DATABASE_URL."""

import hashlib
import json
import shlex


def _digest(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()


def stored():
    """Every table, sequence and rule, found without the backup's own idea of which there are."""
    from django.db import connection

    own = "relnamespace::regnamespace::text IN ('public', 'archive')"
    found = {}
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT oid::regclass::text, relkind = 'S' FROM pg_class WHERE relkind IN ('r', 'S') AND {own}")
        for name, is_sequence in cursor.fetchall():
            if not name.startswith(("procrastinate_", "jobs_job", "accounts_loginfailure", "analysis_stalenessnote")):
                cursor.execute(f"SELECT {'last_value, is_called' if is_sequence else 't::text'} FROM {name} t")
                found[name] = _digest(sorted(cursor.fetchall()))
        cursor.execute(
            """SELECT conname::text || pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'
               UNION ALL SELECT tgrelid::regclass::text || tgname || tgenabled::text FROM pg_trigger
               WHERE NOT tgisinternal"""
        )
        return found | {"references and triggers": _digest(sorted(cursor.fetchall()))}


def example_options(report):
    """The options of a report's example, as a page would send them."""
    from argparse import ArgumentParser

    from climo.reports.catalogue import options_of
    from climo.site.command import add_options

    parser = ArgumentParser()
    add_options(parser, options_of(report))
    return {
        name: value for name, value in vars(parser.parse_known_args(shlex.split(report.example))[0]).items() if value
    }


def reported():
    from climo.analysis.engine.staleness import stale_stations
    from climo.reports.catalogue import build_report, reports
    from climo.reports.renderers.data import as_json
    from tests.support.demo import coarse_maps

    with coarse_maps():
        documents = {kind: build_report(kind, example_options(report)) for kind, report in reports().items()}
    return {kind: _digest(as_json(one)) for kind, one in documents.items()} | {"stale": sorted(stale_stations())}


if __name__ == "__main__":
    import django

    django.setup()
    print(json.dumps([stored(), reported()]))
