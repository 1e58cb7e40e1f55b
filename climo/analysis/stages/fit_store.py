"""The one place where return-period fits are written."""

from collections.abc import Collection, Sequence
from operator import itemgetter
from typing import Any

from climo.analysis.engine.moves import record_moves
from climo.analysis.engine.stage import Batch
from climo.analysis.models import Fit
from climo.analysis.models.fits import as_fits
from climo.db.bulk import copy_rows, delete_rows
from climo.db.plain import among

_FIELDS = [field.attname for field in Fit._meta.concrete_fields if not field.primary_key]


def replace_fits(
    batch: Batch, station_ids: Collection[int], methods: Collection[str], rows: Sequence[Fit | dict[str, Any]]
) -> None:
    """Replace these stations' fits by these methods with unsaved ones, which carry `batch.stamp`."""
    fits = as_fits(rows)
    record_moves(batch, station_ids, methods, fits)
    delete_rows(Fit.objects.filter(among("station", station_ids), method__in=methods))
    copy_rows(Fit, _FIELDS, map(itemgetter(*_FIELDS), map(vars, fits)))
