import gc
import os
import shutil
from types import SimpleNamespace

import pytest
from django.db import connection
from hypothesis import HealthCheck, settings

from tests.support.installation import Installation, maintenance

settings.register_profile(
    "climo", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("climo")

gc.set_threshold(50_000)  # as in the command
collect_ignore = ["mypy_settings.py"]  # importing it would change the environment


def pytest_make_parametrize_id(val, argname):
    """An archive holds the time at which it was made, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None


def pytest_unconfigure():
    if os.environ.get("TEST_CLIMO_OWNER") == str(os.getpid()):
        from climo.site import embedded

        embedded.stop()
        shutil.rmtree(os.environ["TEST_CLIMO_HOME"], ignore_errors=True)


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """Yields a copy of the tests' database as it was migrated. Their own server need not wait for the disk."""
    with django_db_blocker.unblock():
        if connection.settings_dict.get("EMBEDDED"):
            for statement in ("ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()"):
                maintenance(statement)
        connection.close()
        copy = Installation(SimpleNamespace(database=connection.settings_dict["NAME"])).__enter__()
    yield copy
    with django_db_blocker.unblock():
        copy.__exit__()


@pytest.fixture(autouse=True)
def empty_archive_afterwards(request):
    """After a test that commits, Django empties only its own tables."""
    mark = request.node.get_closest_marker("django_db")
    if not (
        {"transactional_db", "live_server"} & set(request.fixturenames) or (mark and mark.kwargs.get("transaction"))
    ):
        yield
        return
    request.getfixturevalue("transactional_db")
    yield
    from climo.archive.tables import metadata
    from climo.backup import catalog

    catalog.run("TRUNCATE {} CASCADE", list(metadata.tables))


@pytest.fixture
def load(db, tmp_path):
    """Import a file, or a text as a file: load("station,year,...", unit="mm", on_conflict="keep")."""
    from climo.records.importing import import_file

    def run(content, name="data.csv", on_conflict="refuse", dry_run=False, **given):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return import_file(path, given, on_conflict=on_conflict, dry_run=dry_run)

    return run


@pytest.fixture(scope="session")
def migrated_template(django_db_setup):
    return django_db_setup


@pytest.fixture
def installation(migrated_template, django_db_blocker):
    """An empty, migrated database of its own, for commands run as real processes."""
    with django_db_blocker.unblock(), Installation(migrated_template) as fresh:
        yield fresh


@pytest.fixture
def page(live_server, admin_user):
    """A page of headless Chromium, logged in as an administrator. Any script error fails the test."""
    from tests.support.browser import logged_in_page

    with logged_in_page(live_server.url, "admin", "password") as opened:
        yield opened
