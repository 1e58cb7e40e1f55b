"""The recomputed demo, for a test with an empty database. It is made once, and later tests restore a backup of it."""

from unittest import mock

from climo.analysis.engine.recompute import recompute
from climo.backup.restoring import restore
from climo.backup.writing import back_up
from climo.demo import load_demo
from climo.environment import home


def use_demo():
    kept = home() / "demo-backup.zip"
    if kept.exists():
        restore(kept, replace=True)
    else:
        load_demo()
        assert not recompute(trigger="demo").failures
        back_up(kept)


def coarse_maps():
    """A context for tests that draw the demo's map, and do not look at how fine it is."""
    return mock.patch.multiple("climo.reports.kinds.isohyets", _POINTS_ESTIMATED=600, _FEWEST_COLUMNS=30)
