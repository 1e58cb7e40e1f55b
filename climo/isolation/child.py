"""The reader process. It parses one file after another, each under its limits, and never sees the database."""

import gc
import os
import pickle
import queue
import resource
import signal
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from climo.errors import ClimoError, MachineFault, causes, system_fault
from climo.formats.radar.records import ScansRecord
from climo.formats.reader import ParsedFile, all_formats
from climo.formats.timeseries.readings import ReadingsRecord
from climo.isolation import spool
from climo.isolation.limits import Crashed, Limits, TooCostly
from climo.isolation.messages import READY, Answer, ReadTask, encode

_RETIRE_ABOVE_BYTES = 400_000_000
"""A reader that keeps this much memory after a file ends, and so gives it back."""


class _Results:
    """Writes a file's records to the spool, and holds them to the limits on expansion."""

    def __init__(self, task: ReadTask, path: Path, writer: spool.SpoolWriter) -> None:
        self.name, self.limits, self.path, self.writer = task.name, task.limits, path, writer
        self.records = self.gauges = 0

    def add(self, parsed: ParsedFile) -> spool.Entry:
        self.records += len(parsed.records)
        self.gauges += sum(isinstance(record, ReadingsRecord) for record in parsed.records)
        if self.gauges > self.limits.gauges:
            raise TooCostly(self.name, f"it holds more than {self.limits.gauges:,} gauges")
        if self.records > self.limits.records:
            raise TooCostly(self.name, f"it holds more than {self.limits.records:,} records")
        records = [self._with_scans(one) if isinstance(one, ScansRecord) else one for one in parsed.records]
        return self._write(parsed._replace(records=records))

    def _with_scans(self, record: ScansRecord) -> ScansRecord:
        """The record with its scans read here, so that the importer never opens the file itself."""
        return replace(record, read=spool.Replay(self.path, [self._write(scan) for scan in record.read()]))

    def _write(self, value: Any) -> spool.Entry:
        entry = self.writer.write(value)
        if self.writer.object_bytes > self.limits.result_bytes:
            raise TooCostly(self.name, f"it expands to more than {self.limits.result_bytes / 1e9:.2g} GB of values")
        return entry


def _parse(task: ReadTask) -> spool.Replay:
    path = task.folder / "records"
    with path.open("wb") as stream:
        results = _Results(task, path, spool.SpoolWriter(stream))
        return spool.Replay(path, list(map(results.add, task.read(task.path, task.options, task.name))))


@contextmanager
def _capped(limits: Limits) -> Iterator[None]:
    """When the time is up, SIGPROF ends the process, even in the middle of a library's compiled code."""
    before, most = resource.getrlimit(resource.RLIMIT_AS)
    cap = limits.memory_bytes if before == resource.RLIM_INFINITY else min(before, limits.memory_bytes)
    with suppress(ValueError, OSError):  # macOS has no cap on address space
        resource.setrlimit(resource.RLIMIT_AS, (cap, most))
    signal.setitimer(signal.ITIMER_PROF, limits.processor_s)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (before, most))


def _explained(error: BaseException, task: ReadTask) -> ClimoError:
    if any(isinstance(cause, MemoryError) for cause in causes(error)):
        return TooCostly(task.name, f"reading it takes more than {task.limits.memory_bytes / 1e9:.1f} GB of memory")
    if words := system_fault(error):
        place = f"Its temporary files go to {task.folder.parent}."
        return MachineFault(f"{task.name}: the machine failed while reading it ({words}). {place} Mend that and retry.")
    if isinstance(error, ImportError):
        return MachineFault(f"{task.name}: a library that reads it cannot be loaded ({error}). Install climo again.")
    if isinstance(error, ClimoError):
        return error
    crash = Crashed(task.name, f"{type(error).__name__}: {' '.join(str(error).split())[:200]}")
    crash.add_note("".join(traceback.format_exception(error)))
    return crash


def _kept_bytes() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # macOS tells only the peak


def _answer(task: ReadTask) -> Answer:
    tempfile.tempdir = str(task.folder)
    result: spool.Replay | ClimoError
    try:
        with _capped(task.limits):
            result = _parse(task)
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        result = _explained(error, task)
    return Answer(result, reusable=_kept_bytes() < _RETIRE_ABOVE_BYTES and not isinstance(result, Crashed | TooCostly))


def _listen(importer: Connection, tasks: queue.SimpleQueue[bytes]) -> None:
    """Pass tasks on, and end the process as soon as the importer is gone."""
    with suppress(EOFError, OSError):
        while True:
            tasks.put(importer.recv_bytes())
    os._exit(0)


def main() -> None:
    # A service that is being stopped signals all its processes. That must not look like a fault of the file.
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):  # If the machine runs out of memory, Linux is to end this process and not the database.
        Path("/proc/self/oom_score_adj").write_text("1000")
    gc.set_threshold(50_000)
    importer = Connection(int(sys.argv[1]))
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(importer, tasks), daemon=True).start()
    all_formats()
    importer.send_bytes(READY)
    while True:
        importer.send_bytes(encode(_answer(pickle.loads(tasks.get()))))


if __name__ == "__main__":
    main()
