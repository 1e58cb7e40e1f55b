from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from climo.analysis.engine.staleness import stale_stations
from climo.site.command import ClimoCommand
from climo.site.progress import shown_progress


class Command(ClimoCommand):
    help = "Load a backup into an empty database, and upgrade it. It goes in whole or not at all."
    example = "climo restore climo-backup.zip"
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--replace", action="store_true", help="Erase what the database holds now.")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        from climo.backup.restoring import restore

        with shown_progress() as on_progress:
            manifest, migrations = restore(Path(file), replace=replace, on_progress=on_progress)
        upgrade = f" Upgraded by {migrations} migration{'s' * (migrations > 1)}." if migrations else ""
        self.stdout.write(f"Restored {manifest.summary}, as of {manifest.created_at}.{upgrade}")
        if stale := len(stale_stations()):
            self.remark(
                f"{stale:,} station{'s are' if stale > 1 else ' is'} stale under this version and these "
                "settings. Check them with climo settings, then run: climo recompute"
            )
