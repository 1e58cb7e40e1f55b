"""Lets a command's run use the machine's other cores, in copies of its own process.

A fork takes milliseconds, where a new interpreter would take a second to load the libraries. It is safe only on Linux.
"""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from django.db import connection

MOST_PROCESSES = 8
"""Beyond this the database sets the pace, and each process holds memory and a connection."""
logger = logging.getLogger(__name__)


def usable_cores() -> int:
    return min(len(os.sched_getaffinity(0)), MOST_PROCESSES) if sys.platform == "linux" else 1


class _Fork(NamedTuple):
    process: Any
    tasks: Connection


class Forks:
    """Up to `most` processes, each kept from one work to the next. None outlives this one."""

    def __init__(self, most: int) -> None:
        self.most = most if sys.platform == "linux" else 0
        self._running: list[_Fork] = []

    def hand_out(self, works: Sequence[Callable[[], None]]) -> None:
        """Give each to a process of its own. If the machine refuses a process, its work is left to the others."""
        self._running = [fork for fork in self._running if fork.process.is_alive()]
        try:
            for place, work in enumerate(works):
                if place == len(self._running):
                    self._running.append(_start())
                self._running[place].tasks.send(work)
        except OSError as error:
            logger.warning("Cannot start another process (%s).", error)

    def stop(self) -> None:
        """Safe at any moment: a batch that is under way is rolled back."""
        while self._running:
            process, tasks = self._running.pop()
            process.kill()
            process.join()
            tasks.close()


def _start() -> _Fork:
    theirs, ours = multiprocessing.Pipe(duplex=False)
    with theirs:
        process = multiprocessing.get_context("fork").Process(target=_as_a_fork, args=[theirs])
        gc.freeze()  # else the collector would write to every object, and so copy all of the memory
        process.start()
    return _Fork(process, ours)


def _as_a_fork(tasks: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__  # the progress bars' thread is not copied
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # The parent's session must neither be ended from here nor kept open by this copy of its socket.
    inherited, connection.connection = connection.connection, None
    os.dup2(os.open(os.devnull, os.O_RDWR), inherited.fileno())
    try:
        while True:
            tasks.recv()()
    except Exception as error:  # the parent takes up what is left, and reports a failure that it meets too
        logger.warning("A process of the run stopped (%s).", error)
    os._exit(0)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
