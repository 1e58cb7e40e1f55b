"""The `climo` command."""

import gc
import os
import sys

from climo import __version__
from climo.errors import ClimoError

_FIRST = ("demo", "serve", "import_data", "recompute", "report")


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "climo.site.settings")
    # climo's matrices are small; more threads only cost start-up time and fight the other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)
    arguments = sys.argv[1:]
    if arguments[:1] == ["demo"]:
        os.environ["CLIMO_DEMO"] = "1"
    try:
        if arguments[:1] == ["import_data"]:
            from climo.isolation.readers import start_ahead

            start_ahead()  # it loads its libraries while this process loads Django
        _run(arguments)
    except ClimoError as error:
        sys.exit(f"climo: {error}")
    except KeyboardInterrupt:
        print("climo: interrupted. Nothing was left half written.", file=sys.stderr)
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    finally:
        gc.freeze()  # else the interpreter would search all objects for garbage as it ends


def _run(arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line

    if arguments in (["--version"], ["version"]):
        print(__version__)
    elif arguments in ([], ["help"], ["--help"], ["-h"]):
        print(_overview())
    else:
        try:
            if not any(one.startswith(("--settings", "--pythonpath")) for one in arguments):  # Django reads those first
                _set_up_django()
            execute_from_command_line(["climo", *arguments])
        except Exception as error:
            if sentence := _sentence_for(error):
                raise ClimoError(sentence) from None
            raise


def _set_up_django() -> None:
    """Start-up makes many objects that all live on, so the collector need not look at them."""
    import django

    gc.disable()
    try:
        django.setup()
    finally:
        gc.freeze()
        gc.enable()


def _sentence_for(error: Exception) -> str | None:
    """For the failures that any command may meet."""
    if isinstance(error, ClimoError):
        return None
    from django.db import OperationalError

    from climo.db import faults

    cause = faults.lost_connection(error) or faults.server_fault(error)
    if cause is None and isinstance(error, OperationalError):
        cause = str(error).strip().partition("\n")[0]
    if cause:
        return f"The database failed ({cause}). Check the server and DATABASE_URL."
    return f"An argument or setting {faults.NOT_TEXT}. Write it in UTF-8." if faults.is_about_text(error) else None


def _overview() -> str:
    import textwrap

    import django
    from django.core.management import get_commands, load_command_class

    django.setup()
    apps = get_commands()
    ours = {name: load_command_class(app, name) for name, app in apps.items() if app.startswith("climo.")}
    lines = ["climo turns rain-gauge records into design rainfall. For a command's options: climo help COMMAND", ""]
    for name in [name for name in _FIRST if name in ours] + sorted(ours.keys() - set(_FIRST)):
        example = getattr(ours[name], "example", f"climo {name}")
        lines += [textwrap.fill(f"  {name:<18}{ours[name].help}", 100, subsequent_indent=" " * 20)]
        lines += [f"{'':20}$ {example}"]
    return "\n".join([*lines, "", textwrap.fill("Django's commands: " + ", ".join(sorted(apps.keys() - ours)), 100)])
