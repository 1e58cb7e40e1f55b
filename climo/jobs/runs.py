"""A whole run: the inbox, a recompute that the workers share, and the summary by e-mail."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.db import Error as AnyDatabaseError
from django.db import connection

from climo.analysis.engine.moves import move_percent, watched_methods
from climo.analysis.engine.recompute import OnProgress, assist, lead, mark_due
from climo.analysis.engine.run_record import open_run
from climo.analysis.engine.shares import Share, divide, least_share
from climo.analysis.engine.stage import Stage
from climo.analysis.models import Run
from climo.analysis.models.issued import IssuedReport
from climo.db.locks import same_session
from climo.jobs import queue, summary
from climo.jobs.cores import Forks
from climo.jobs.models import Job

PATIENCE_S = 60
"""How long a command waits for the database to come back."""
logger = logging.getLogger(__name__)


@dataclass
class Plan:
    """What a run is to do, and how far an earlier attempt at it came."""

    trigger: str
    station_ids: list[int] | None = None
    everything: bool = False
    inbox: bool = False
    run_id: int | None = None
    processes: int = 1
    """The most that it may use on this machine. Above 1, the process is forked, so it must not be a server."""


def _recruit(run: Run, stage: Stage, station_ids: list[int], *, busy: int, forks: Forks) -> Share:
    """Give a share to each idle worker, and to as many forks as there are cores and stations for."""
    workers = max(0, min(queue.worker_count() - busy, math.ceil(len(station_ids) / stage.batch_size) - 1))
    processes = max(1 + workers, min(1 + forks.most, len(station_ids) // least_share(stage)))
    mine, *others = divide(station_ids, processes)
    task: dict[str, Any] = {"run_id": run.pk, "stage_name": stage.name, "key": stage.key(stage.settings())}
    for share in others[:workers]:
        queue.defer(queue.ASSIST, queue.RUNS, **task, station_ids=share.station_ids, own=share.own)
    forks.hand_out([partial(assist, **task, station_ids=one.station_ids, own=one.own) for one in others[workers:]])
    return mine


def _carry_out(plan: Plan, user: Any, on_progress: OnProgress, on_open: Callable[[], Any], busy: int) -> Run:
    move_percent(), watched_methods()  # a wrong setting stops the run here, not each station in turn
    with open_run(plan.trigger, user, resume=plan.run_id) as run:
        if plan.everything and plan.run_id is None:
            mark_due(plan.station_ids)
        plan.run_id = run.pk
        on_open()
        if summary.recipients():
            run.mail_due = True
            run.save(update_fields=["mail_due"])
        if plan.inbox:
            from climo.jobs.inbox import take_in

            take_in(run, on_progress)
        forks = Forks(0 if connection.in_atomic_block else plan.processes - 1)
        try:
            lead(run, plan.station_ids, on_progress, partial(_recruit, busy=busy, forks=forks))
        finally:
            forks.stop()
    facts = {"run": run.pk, "status": run.status, "refitted": run.refitted, "failures": len(run.failures)}
    logger.info("%s: %s", run, run.summary, extra=facts)
    summary.send_due(run)
    _compare_issued_reports()
    return run


def _compare_issued_reports() -> None:
    if IssuedReport.objects.exists():  # else the run need not load the reports
        from climo.reports.issued.standing import note_standings

        note_standings()


def run_here(plan: Plan, on_progress: OnProgress) -> Run:
    """Lead a run in this process, with the help of any workers. It goes on after a restart of the database."""
    for _ in range(queue.MOST_ATTEMPTS - 1):
        connected = same_session()
        try:
            return _carry_out(plan, None, on_progress, lambda: None, busy=0)
        except Exception:
            if connected():
                raise
        logger.error("Lost the database. Waiting up to %s s for it.", PATIENCE_S)
        _reconnect()
    return _carry_out(plan, None, on_progress, lambda: None, busy=0)


def _reconnect() -> None:
    deadline = time.monotonic() + PATIENCE_S
    while True:
        connection.close()
        try:
            return connection.ensure_connection()
        except AnyDatabaseError:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.5)


def run_as_job(attempt: queue.Attempt, **planned: Any) -> dict[str, Any]:
    job = attempt.job
    plan = Plan(**planned, run_id=job.result.get("run_id"))

    def remember() -> None:
        job.result = {"run_id": plan.run_id}
        job.save(update_fields=["result"])

    run = _carry_out(plan, job.user, attempt.show, remember, busy=1)
    return {"run_id": run.pk, "message": run.summary, "failed": run.status != Run.Status.FINISHED}


def start_recompute(
    station_ids: list[int] | None = None, *, everything: bool = False, trigger: str, user: Any, address: str = ""
) -> Job:
    """Queue a recompute. Once it has begun, the job's `result` holds its `run_id`."""
    planned = {"trigger": trigger, "station_ids": station_ids, "everything": everything}
    return queue.start(run_as_job, "Recompute", planned, queue.RUNS, user=user, address=address)
