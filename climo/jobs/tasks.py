"""The tasks that a worker gives Procrastinate: jobs, help with a run, and the chores that come round by the clock."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from django.utils import timezone
from procrastinate import App, RetryStrategy

from climo.analysis.engine.recompute import assist
from climo.analysis.engine.staleness import note_staleness
from climo.db.locks import holders
from climo.jobs import queue, saved_reports, schedule
from climo.jobs.tidy import tidy

_EVERY_SECOND = "* * * * * *"
_EVERY_FEW_SECONDS = "* * * * * */5"
_EVERY_MINUTE = "* * * * *"
_HOURLY = "0 * * * *"


def add_jobs(app: App) -> None:
    """A job keeps its own failure for its user. Its task fails only if the database is lost, and is then retried."""
    app.task(name=queue.PERFORM, retry=RetryStrategy(max_attempts=queue.MOST_ATTEMPTS, wait=1))(queue.perform)
    app.task(name=queue.ASSIST)(assist)


def add_chores(app: App, worker_started: datetime) -> None:
    """Each time of a chore falls to one worker, however many there are."""
    app.periodic_defaults["max_delay"] = 3600  # so that a worker which starts makes up the last hour's tidying
    names_seconds = len((schedule.cron_line() or "").split()) > 5
    look_at_the_clock = _EVERY_SECOND if names_seconds else _EVERY_MINUTE  # for runs and for mail alike
    _add_chore(app, "schedule", look_at_the_clock, partial(_start_scheduled_run, worker_started))
    _add_chore(app, "mail", look_at_the_clock, saved_reports.send_due)
    _add_chore(app, "tidy", _HOURLY, tidy)
    _add_chore(app, "staleness", _EVERY_FEW_SECONDS, _renew_staleness_note)
    # This one frees the locks that a dead worker held, so it cannot wait for one itself.
    _add_chore(app, "recover", _EVERY_FEW_SECONDS, queue.hand_out_stalled, alone=False)


def _add_chore(app: App, name: str, cron: str, do: Callable[[], Any], *, alone: bool = True) -> None:
    """At most one of its kind waits. With `alone`, that one waits until the one before has ended."""

    def chore(timestamp: int) -> None:
        do()

    task = app.task(name=f"climo.{name}", queue=queue.CHORES, queueing_lock=name, lock=name if alone else None)(chore)
    app.periodic(cron=cron)(task)


def _start_scheduled_run(worker_started: datetime) -> None:
    schedule.start_if_due(timezone.now(), worker_started)


def _renew_staleness_note() -> None:
    """After an edit, so that no page has to. A run voids the note with each batch, and renews it when it ends."""
    if not holders("run"):
        note_staleness()
