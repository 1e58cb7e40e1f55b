import email
import socket
from datetime import UTC, datetime, time, timedelta
from time import sleep

import pytest
from aiosmtpd.controller import Controller
from django.contrib.auth.models import User
from django.utils import timezone

from climo.accounts.roles import give_role
from climo.db.locks import holders_sql
from climo.jobs.models import MailAddress, SavedReport
from climo.jobs.saved_reports import RETRY_AFTER, next_due, send_due
from tests.support.service import maxima_table, running, until

FIFTH = datetime(2026, 3, 5, 7, tzinfo=UTC)
NEW = "/saved/new/?address=/reports/bulletin/%3Fnormal%3D1961-1990"
MONTHLY = {"saved-name": "Bulletin", "saved-every": "month", "saved-day": "5", "saved-at": "07:00"}


def person(name, role):
    return give_role(User.objects.create(username=name, email=f"{name}@example.org"), role)


@pytest.fixture
def saved(load):
    load(maxima_table(["OAKS"]))
    owner = person("ann", "editor")
    one = SavedReport.objects.create(owner=owner, name="Maxima", kind="maxima", every="month", day=5, due_at=FIFTH)
    one.accounts.add(owner)
    return one


def test_the_next_time_follows_the_wall_clock_and_short_months():
    def after(when, **schedule):
        return next_due(SavedReport(**schedule), datetime.fromisoformat(f"{when}Z")).isoformat()[:16]

    assert after("2026-03-05T07:00", every="month", day=5) == "2026-04-05T07:00"
    assert after("2026-02-01T00:00", every="month", day=31) == "2026-02-28T07:00"
    assert after("2026-03-05T07:00", every="week", day=1) == "2026-03-09T07:00"
    with timezone.override("Europe/Berlin"):  # 02:30 comes twice on this day
        assert after("2026-10-25T00:30", every="day", at=time(2, 30)) == "2026-10-26T01:30"


def test_it_goes_once_when_due_and_only_to_those_still_allowed(saved, mailoutbox):
    gone = person("bob", "viewer")
    saved.accounts.add(gone)
    saved.addresses.add(MailAddress.objects.create(address="board@example.org"))
    User.objects.filter(pk=gone.pk).update(is_active=False)
    late = FIFTH + timedelta(days=70)
    assert [send_due(now) for now in (FIFTH - timedelta(seconds=1), late, late + RETRY_AFTER)] == [0, 1, 0]
    [message] = mailoutbox
    assert message.to == ["ann@example.org", "board@example.org"]
    assert message.attachments[0][1].startswith(b"%PDF")
    saved.refresh_from_db()
    assert saved.due_at == datetime(2026, 6, 5, 7, tzinfo=UTC)


def test_a_mail_server_that_is_down_delays_it(saved, mailoutbox, monkeypatch):
    def refuse(message):
        raise ConnectionRefusedError("down")

    with monkeypatch.context() as patch:
        patch.setattr("django.core.mail.EmailMessage.send", refuse)
        assert send_due(FIFTH) == 0
    assert "not sent (down)" in SavedReport.objects.get().outcome
    assert [send_due(FIFTH + RETRY_AFTER / 2), send_due(FIFTH + RETRY_AFTER)] == [0, 1]


def test_only_the_owner_hears_of_a_report_that_cannot_be_made(saved, mailoutbox):
    saved.accounts.set([person("bob", "viewer")])
    SavedReport.objects.update(options={"station": ["GONE"]})
    assert send_due(FIFTH) == 0
    [message] = mailoutbox
    assert (message.to, message.subject) == (["ann@example.org"], "Not sent: Maxima")
    assert "GONE" in message.body and SavedReport.objects.get().due_at > FIFTH


def test_who_may_save_what_and_mail_whom(db, client):
    viewer, editor = person("vic", "viewer"), person("ed", "editor")
    board = MailAddress.objects.create(address="board@example.org")
    client.force_login(viewer)
    assert 'value="1961-1990"' in client.get(NEW).text
    own = {"saved-accounts": viewer.pk}
    for wrong in (
        {},
        {"saved-accounts": editor.pk},
        own | {"month": "July"},
        own | {"saved-every": "week", "saved-day": 8},
    ):
        assert client.post(NEW, MONTHLY | wrong).status_code == 400
    assert client.post(NEW, MONTHLY | own | {"normal": "1961-1990", "saved-addresses": board.pk}).status_code == 302
    mine = SavedReport.objects.get()
    assert (mine.options, mine.due_at.day, mine.addresses.count()) == ({"normal": ["1961-1990"]}, 5, 0)

    client.force_login(editor)
    assert client.get(f"/saved/{mine.pk}/").status_code == client.post(f"/saved/{mine.pk}/delete/").status_code == 404
    assert client.post(NEW, MONTHLY | own | {"saved-addresses": board.pk}).status_code == 302
    assert "board@example.org, vic@example.org" in client.get("/saved/").text


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(envelope)
        return "250 OK"


def test_two_workers_mail_a_bulletin_once_at_its_time(installation, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "date,rain_mm\n" + "".join(f"2021-01-{d:02},{d * d % 37 / 10}\n" for d in range(1, 32))
    )
    installation.run("import_data", path, "--station", "A")
    installation.run("recompute")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = Controller(mailbox := Mailbox(), "127.0.0.1", port)
    server.start()
    # A schedule that names seconds has the workers look at the clock each second.
    env = {"CLIMO_MAIL_SERVER": f"smtp://127.0.0.1:{port}", "CLIMO_SCHEDULE": "0 0 29 2 * 1"}
    installation.sql(
        """INSERT INTO auth_user (id, username, email, password, first_name, last_name, is_superuser, is_staff,
                                  is_active, date_joined) VALUES (9, 'ann', 'ann@example.org', '', '', '', false, false,
                                  true, now());
           INSERT INTO jobs_savedreport (id, owner_id, name, kind, options, every, day, at, outcome)
               VALUES (1, 9, 'Monthly', 'bulletin', '{}', 'month', 5, '07:00', '');
           INSERT INTO jobs_savedreport_accounts (savedreport_id, user_id) VALUES (1, 9)"""
    )
    try:
        with running(installation, "worker", **env), running(installation, "worker", **env):
            until(lambda: len(installation.sql(holders_sql("worker"))) == 2)
            [(due_at,)] = installation.sql("UPDATE jobs_savedreport SET due_at = now() + '1 s' RETURNING due_at")
            until(lambda: mailbox)
            assert timezone.now() >= due_at
            until(lambda: installation.sql("SELECT 1 FROM jobs_savedreport WHERE retry_at IS NULL AND due_at > now()"))
            sleep(2)  # a round of each worker
    finally:
        server.stop()
    [envelope] = mailbox
    message = email.message_from_bytes(envelope.content)
    assert (envelope.rcpt_tos, message["Subject"]) == (["ann@example.org"], "Monthly: Rainfall bulletin, January 2021")
    assert message.get_payload(1).get_payload(decode=True).startswith(b"%PDF")
