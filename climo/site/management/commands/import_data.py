from argparse import ArgumentParser
from functools import cache, partial
from pathlib import Path
from typing import Any

from climo.errors import ClimoError
from climo.formats.option_use import WHERE_THEY_APPLY, UnusedOptions
from climo.formats.reader import all_options
from climo.isolation.readers import parsed_apart
from climo.options import read_options
from climo.records.importing import import_file
from climo.records.importing.loading import ON_CONFLICT, ImportOutcome
from climo.site.command import ClimoCommand, add_options


def _unused_by(given: dict[str, Any], path: Path) -> set[str]:
    """The names of the given options that a file has no use for. One with another fault may have a use for all."""
    try:
        with parsed_apart(path, read_options(all_options(), given), path.name):
            return set()
    except UnusedOptions as error:
        return error.names
    except (ClimoError, OSError):
        return set()


class Command(ClimoCommand):
    help = "Load station lists, annual maxima, gauge files or radar grids. Each file goes in whole or not at all."
    example = "climo import_data maxima.csv --station OAKS --unit mm"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="Show what would be stored, and store nothing.")
        add_options(parser, [ON_CONFLICT, *all_options()])

    def handle(self, *args: Any, files: list[Path], dry_run: bool, **options: Any) -> None:
        given = {option.name: options[option.name] for option in all_options() if options.get(option.name)}
        read_options(all_options(), given)
        on_conflict = ON_CONFLICT.read(options["on_conflict"])
        refused, unused_by = 0, cache(partial(_unused_by, given))

        def imported(path: Path) -> ImportOutcome:
            """An option that this file has no use for is refused, unless it is meant for another of the files."""
            load = partial(import_file, path, on_conflict=on_conflict, dry_run=dry_run)
            try:
                return load(given)
            except UnusedOptions as error:
                others = [Path(other) for other in files if Path(other) != path]
                if any(all(name in unused_by(other) for other in others) for name in error.names):
                    raise
            return load(given | {WHERE_THEY_APPLY.name: "yes"})

        for path in files:
            try:
                self.show(imported(Path(path)), dry_run)
            except ClimoError as error:
                if len(files) == 1:
                    raise
                refused += 1
                self.remark(str(error))
        if refused:
            raise ClimoError(f"{refused} of {len(files)} files were refused, and nothing of those was stored.")

    def show(self, outcome: ImportOutcome, dry_run: bool) -> None:
        ending = " Dry run: nothing was stored." if dry_run else ""
        if outcome.import_id:
            ending = f" This is import {outcome.import_id}."
        self.stdout.write(f"{outcome.name} ({', '.join(outcome.formats)}): {outcome.summary}{ending}")
        for preview in outcome.previews if dry_run else ():
            rows = [preview.columns, *preview.rows]
            widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
            lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
            self.stdout.write("\n".join(["", preview.title, *lines]))
        for remark in outcome.remarks:
            self.remark(remark)
