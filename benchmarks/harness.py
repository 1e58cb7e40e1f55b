"""What the benchmarks share. Import it before anything of climo's that needs Django."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.insert(0, str(ROOT))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def scratch_database() -> Iterator[Path]:
    """Set Django up on a new embedded server, which is removed afterwards. Yields a folder for scratch files."""
    home = Path(tempfile.mkdtemp(prefix="climo-benchmark-", dir="/tmp"))
    home.chmod(0o711)
    for name in [name for name in os.environ if name.startswith("CLIMO_") or name == "DATABASE_URL"]:
        del os.environ[name]
    os.environ.update(CLIMO_HOME=str(home), DJANGO_SETTINGS_MODULE="climo.site.settings")
    import django
    from django.db import connections

    from climo.site import embedded

    compileall.compile_dir(ROOT / "climo", quiet=1)  # as installing does
    django.setup()
    try:
        climo("migrate")
        yield home
    finally:
        connections.close_all()
        embedded.stop()
        shutil.rmtree(home)


def empty_database() -> None:
    from django.core.management import call_command

    call_command("flush", interactive=False, verbosity=0)


_GO_BETWEEN = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
sys.exit(status)
"""


def command_cost(*command: Any, env: dict[str, str] | None = None) -> tuple[float, float, float]:
    """Run a program to its end: its seconds, those of CPU time, and its peak memory in MB.

    A small go-between starts it, because a child's peak counts that of the process that started it.
    """
    go_between = [sys.executable, "-c", _GO_BETWEEN, *map(str, command)]
    result = subprocess.run(go_between, env=env, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(result.stderr)
    elapsed, cpu_seconds, memory_mb = map(float, result.stdout.split())
    return elapsed, cpu_seconds, memory_mb


def whole_command(*command: Any) -> tuple[float, float]:
    """`command_cost` without the CPU time."""
    elapsed, _, memory_mb = command_cost(*command)
    return elapsed, memory_mb


def climo(*arguments: Any) -> tuple[float, float]:
    """Run a command of climo's as its user would: its seconds, and its peak memory in MB."""
    return whole_command(sys.executable, ROOT / "manage.py", *arguments)


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    """The quickest of a few runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def show(what: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """One row of the benchmarks' table."""
    print(f"| {what} | {measured} | {target} | {'' if met is None else 'met' if met else 'MISSED'} |", flush=True)
