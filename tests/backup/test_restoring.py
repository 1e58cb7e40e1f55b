import hashlib
import json
import zipfile

import pytest
from django.core.management import call_command
from django.db import connection

from climo.analysis.engine.recompute import recompute
from climo.analysis.engine.staleness import stale_stations
from climo.backup import catalog, restoring, writing
from climo.backup.file import MANIFEST, member
from climo.backup.restoring import restore, tables_with_data
from climo.backup.writing import back_up
from climo.errors import ClimoError
from climo.records.models import AnnualMaximum, Station
from tests.backup.contents import stored
from tests.support import simulated_network as simulated


@pytest.fixture
def backup(load, tmp_path):
    """Of two stations: A is current, and B is stale."""
    load(simulated.maxima_csv(["A", "B"]))
    recompute()
    AnnualMaximum.objects.filter(station__code="B", year=2000).update(depth_mm=0.1 + 0.2)
    back_up(tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def rewrite(path, change):
    """Let `change` edit the manifest and the members."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members[MANIFEST])
    change(manifest, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {MANIFEST: json.dumps(manifest)}).items():
            archive.writestr(name, content)


def test_a_new_database_is_empty_until_someone_uses_it(db, django_user_model):
    recompute()
    assert tables_with_data() == []
    django_user_model.objects.create_user("first")
    assert tables_with_data() == ["auth_user"]


def test_data_are_overwritten_only_when_asked_and_what_was_current_stays_so(backup):
    before = stored()
    Station.objects.create(code="LATER")
    with pytest.raises(ClimoError, match="holds data .in records_station.*--replace"):
        call_command("restore", backup)
    assert Station.objects.count() == 3

    call_command("restore", backup, replace=True)
    assert stored() == before
    a, b = Station.objects.values_list("pk", flat=True)
    assert stale_stations() == {b}
    AnnualMaximum.objects.filter(station=a, year=2000).update(depth_mm=1)
    assert stale_stations() == {a, b}


def without_stations(manifest, members):
    members[member("records_station")] = b""
    manifest["tables"]["records_station"]["sha256"] = hashlib.sha256().hexdigest()


def test_a_bad_file_changes_nothing(backup):
    whole = backup.read_bytes()
    Station.objects.create(code="LATER")
    before = stored()

    def refused(cause):
        with pytest.raises(ClimoError, match=cause):
            restore(backup, replace=True)
        backup.write_bytes(whole)

    with zipfile.ZipFile(backup) as archive:
        inside = archive.getinfo(member("analysis_fit")).header_offset + 200
    for content, cause in [
        (b"", "not a climo backup"),
        (b"station,year\n", "not a climo backup"),
        (whole[: len(whole) // 2], "cut short or damaged"),
        (whole[:-1], "cut short or damaged"),
        (whole[:inside] + bytes([whole[inside] ^ 1]) + whole[inside + 1 :], "cut short or damaged"),
    ]:
        backup.write_bytes(content)
        refused(cause)
    for change, cause in [
        (lambda manifest, _: manifest.update(format="another"), "not a climo backup"),
        (lambda manifest, _: manifest.update(version=2), "Upgrade climo"),
        (lambda manifest, _: manifest["migrations"].append(["records", "9999_later"]), "newer climo"),
        (lambda manifest, _: manifest.pop("sequences"), "damaged"),
        (lambda manifest, _: manifest["tables"].pop("auth_user"), "disagree on the tables auth_user"),
        (lambda _, members: members.pop(member("auth_user")), "damaged"),
        (lambda _, members: members.update({member("records_station"): b""}), "damaged"),
        (without_stations, "nothing was changed.*foreign key"),
    ]:
        rewrite(backup, change)
        refused(cause)
    assert stored() == before


def test_a_backup_of_an_older_schema_is_restored_and_then_migrated(db, tmp_path):
    present, path = catalog.applied_migrations(), tmp_path / "old.zip"
    first = {("records", "0001_initial"), ("records", "0002_revision_triggers"), ("analysis", "0001_initial")}
    restoring._drop_schema()
    restoring._migrate(first | {(app, name) for app, name in present if app in ("auth", "contenttypes")})
    catalog.run("INSERT INTO records_station (code, name, status, notes) VALUES ('OLD', '', 'active', '')")
    catalog.run(
        "INSERT INTO records_annualmaximum (station_id, year, duration_min, depth_mm) "
        "SELECT 1, year, 60, 20 + year * 7 % 23 FROM generate_series(2001, 2020) year"
    )
    catalog.run("CREATE TABLE my_notes AS SELECT 'mine' AS note")
    assert "archive.block" not in back_up(path).tables

    assert restore(path, replace=True)[1] > 0
    assert catalog.applied_migrations() == present
    assert (recompute().refitted, AnnualMaximum.objects.count()) == (1, 20)
    assert catalog.run("SELECT * FROM my_notes") == [("mine",)]

    catalog.run("CREATE VIEW my_view AS SELECT code FROM records_station")
    with pytest.raises(ClimoError, match="nothing was changed.*my_view"):
        restore(path, replace=True)


@pytest.mark.django_db(transaction=True)
def test_a_backup_is_of_one_moment(tmp_path):
    def edit_meanwhile(name, done, total):
        if done == 1:
            other = connection.copy()
            other.cursor().execute(
                "INSERT INTO records_station (code, name, status, notes) VALUES ('B','','active','')"
            )
            other.close()

    Station.objects.create(code="A")
    assert back_up(tmp_path / "backup.zip", edit_meanwhile).tables["records_station"].rows == 1
    assert Station.objects.count() == 2


def test_a_backup_is_private_and_replaces_only_a_backup_and_only_when_whole(backup, tmp_path, monkeypatch):
    assert backup.stat().st_mode & 0o777 == 0o600
    call_command("backup", backup)
    for path, cause in [(tmp_path / "data.csv", "not overwritten"), (tmp_path / "absent" / "b.zip", "Cannot write")]:
        with pytest.raises(ClimoError, match=cause):
            back_up(path)

    def full(*_):
        raise OSError(28, "No space left on device")

    whole = backup.read_bytes()
    monkeypatch.setattr(writing, "_write_table", full)
    with pytest.raises(ClimoError, match="No space left"):
        back_up(backup)
    assert backup.read_bytes() == whole
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backup.zip", "data.csv"]
