"""Brings stale results up to date.

A batch of stations is locked, computed and marked current in one transaction. So a recompute can be killed at any
moment, and several at once share the work between them. A station's revisions are read before its inputs: an edit
made meanwhile leaves it stale, never wrongly current.
"""

import json
import logging
import os
import platform
from collections.abc import Callable, Collection, Iterator
from typing import Any

from django.db import transaction
from django.utils import timezone

from climo.analysis.engine import progress
from climo.analysis.engine.run_record import open_run, tally
from climo.analysis.engine.shares import Share, in_order_of_work, least_share
from climo.analysis.engine.stage import Batch, Stage, stages
from climo.analysis.engine.staleness import note_staleness
from climo.analysis.models import Progress, Run
from climo.analysis.models.runs import RunPart
from climo.db.locks import lock_stations, same_session
from climo.errors import ClimoError
from climo.records.agency.setting import fresh_settings
from climo.records.models import Station

OnProgress = Callable[[str, int, int], None]
"""Told the stage's name, the stations done and the stations to do."""
Recruit = Callable[[Run, Stage, list[int]], Share | None]
"""Told of a stage's stations where they are worth sharing, so that it can have other processes `assist`.

It may return the share that it leaves to this process.
"""

_PASSES = 3
logger = logging.getLogger(__name__)


def _unwatched(stage: str, done: int, total: int) -> None:
    pass


def recompute(
    station_ids: Collection[int] | None = None,
    *,
    everything: bool = False,
    trigger: str = "command",
    user: Any = None,
    on_progress: OnProgress = _unwatched,
) -> Run:
    """Recompute what is stale, or everything, at these stations or at all. A station's failure is in the run."""
    with open_run(trigger, user) as run:
        if everything:
            mark_due(station_ids)
        lead(run, station_ids, on_progress)
    return run


def lead(
    run: Run, station_ids: Collection[int] | None, on_progress: OnProgress, recruit: Recruit | None = None
) -> None:
    """Work through the stages of an open run. A stage is complete, whoever assisted, before the next begins."""
    work = _Work(run, on_progress)
    try:
        for _ in range(_PASSES):  # a further pass takes up what was edited during the one before
            if not sum(work.drain(stage, station_ids, recruit) for stage in stages()):
                break
    finally:
        run.caches.clear()
    note_staleness()


@fresh_settings()
def assist(run_id: int, stage_name: str, key: str, station_ids: list[int], own: int | None = None) -> None:
    """Compute batches of another process's run. A process with other settings or code than `key` stays out.

    With `own`, the stations are a `Share`.
    """
    stage = next((stage for stage in stages() if stage.name == stage_name), None)
    if stage is None or stage.key(stage.settings()) != key:
        logger.warning("Not assisting run %s: this worker has other settings or another version.", run_id)
        return
    work = _Work(Run.objects.get(pk=run_id), _unwatched)
    for some in work.batches(stage, Share(station_ids, len(station_ids) if own is None else own)):
        if not Run.objects.filter(pk=run_id, status=Run.Status.RUNNING).exists():
            return
        if left := sorted(set(some) - progress.done(work.run, stage, some)):
            work.attempt(stage, left, wait=False)


def mark_due(station_ids: Collection[int] | None = None) -> None:
    """Have results computed again although nothing has changed."""
    rows = Progress.objects.all() if station_ids is None else Progress.objects.filter(station__in=station_ids)
    with transaction.atomic():
        # Rows that another run holds are being computed at this moment.
        Progress.objects.filter(pk__in=rows.select_for_update(skip_locked=True).values("pk")).update(due=True)


class _Work:
    """One process's share of a run."""

    def __init__(self, run: Run, on_progress: OnProgress) -> None:
        self.run, self.on_progress = run, on_progress
        self.connected = same_session()
        self.ahead: list[int] = []

    def batches(self, stage: Stage, share: Share) -> Iterator[list[int]]:
        reached = 0
        for some in share.batches(stage.batch_size):
            reached += len(some)
            self.ahead = share.station_ids[reached : share.own]
            yield some

    @fresh_settings()
    def drain(self, stage: Stage, station_ids: Collection[int] | None, recruit: Recruit | None) -> int:
        """Do the stage's stale stations: first those that no other process holds, then the rest. Returns how many."""
        waiting = in_order_of_work(stage, stage.stale(station_ids, run=self.run))
        if not waiting:
            return 0
        self._note_settings()
        again = progress.done(self.run, stage, waiting)
        share = recruit(self.run, stage, waiting) if recruit and len(waiting) > least_share(stage) else None
        held: list[list[int]] = []
        reached = 0
        for some in self.batches(stage, share or Share(waiting, len(waiting))):
            self.on_progress(stage.name, reached - sum(map(len, held)), len(waiting))
            left = sorted(set(some) - (progress.done(self.run, stage, some) - again)) if share else some
            held = [rest for group in (left, *held) if group and (rest := self.attempt(stage, group, wait=False))]
            reached += len(some)
        for group in held:
            self.attempt(stage, group, wait=True)
        tally(self.run)
        self.on_progress(stage.name, len(waiting), len(waiting))
        return len(waiting)

    def _note_settings(self) -> None:
        if not self.run.settings_used:
            self.run.settings_used = json.loads(json.dumps({one.name: one.settings() for one in stages()}, default=str))
            self.run.save(update_fields=["settings_used"])

    def attempt(self, stage: Stage, station_ids: list[int], wait: bool) -> list[int]:
        """Compute a batch, or after a failure each station alone. Returns the stations that another process holds."""
        try:
            return self._compute(stage, station_ids, wait)
        except Exception as error:
            if not self.connected():  # the database's failure, not the stations'
                raise
            if len(station_ids) > 1:
                return [held for station in station_ids for held in self.attempt(stage, [station], wait)]
            if getattr(error.__cause__, "sqlstate", None) == "40P01":  # a deadlock with an edit; the next pass retries
                return []
            self._record_failure(stage, station_ids[0], error)
            return []

    @fresh_settings()
    def _compute(self, stage: Stage, station_ids: list[int], wait: bool) -> list[int]:
        with transaction.atomic():
            locked = lock_stations(stage.name, station_ids, wait=wait)
            part = self._part(stage)
            todo = sorted(stage.stale(locked, run=self.run)) if locked else []
            if todo and (fresh := self._compute_locked(stage, todo)):
                part.station_ids = sorted(fresh)
                part.save()
        return sorted(set(station_ids) - set(locked))

    def _part(self, stage: Stage, **fields: Any) -> RunPart:
        process = f"{platform.node()}:{os.getpid()}"
        return RunPart(run=self.run, stage=stage.name, began_at=timezone.now(), process=process, **fields)

    def _compute_locked(self, stage: Stage, station_ids: list[int]) -> set[int]:
        seen = progress.seen(stage, station_ids)
        stored = {one.station: one.fingerprint for one in seen if one.fingerprint is not None and not one.due}
        due = {one.station for one in seen if one.due}
        settings = stage.settings()
        key = stage.key(settings)
        batch = Batch(self.run, station_ids, settings, key, stored, self.run.caches[stage.name], self.ahead, due)
        stage.compute(batch)
        progress.save(self.run, stage, seen, batch.fingerprints, key)
        return set(station_ids) - batch.unchanged

    @transaction.atomic
    def _record_failure(self, stage: Stage, station_id: int, error: Exception) -> None:
        station = Station.objects.filter(pk=station_id).first()
        if station is None:  # deleted meanwhile
            return
        logger.warning("%s failed at %s", stage.name, station.code, exc_info=error, extra={"run": self.run.pk})
        text = str(error) if isinstance(error, ClimoError) else f"{type(error).__name__}: {error}"
        progress.save(self.run, stage, [progress.Seen(station_id)], {}, error=text)
        self._part(stage, failure={"station": station.code, "stage": stage.name, "error": text}).save()
