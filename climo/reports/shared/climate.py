"""What the reports on monthly totals share."""

import calendar
from collections.abc import Collection, Sequence

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.climate import TOTALS_STAGE
from climo.errors import ClimoError
from climo.hydrology.climate import STANDARD_PERIOD
from climo.options import Option, year_span
from climo.records.models import Station
from climo.reports.declaration import Request
from climo.reports.document import Column, Document
from climo.reports.shared import holdings
from climo.reports.shared.common import listed, warn_if_stale

READINGS_IN_USE = holdings.READINGS.filter(in_use=True)
MONTH = Column("month", "Month", show=lambda month: calendar.month_abbr[month])
NORMAL = Option(
    "normal", "Normal period", "The years of the normals; 1991-2020 unless given.", year_span, STANDARD_PERIOD
)
COMPLETE_MONTHS = (
    "A month is complete if no reading is missing or excluded, or if an accumulation within it covers the gap "
    "(WMO-No. 1203)."
)


def open_document(request: Request, title: str) -> tuple[Document, list[Station]]:
    """A document about the stations with readings, which warns of stale totals."""
    stations = request.stations_having(READINGS_IN_USE)
    document = request.document(title, stations)
    warn_if_stale(document, stations, stale_stations([station.pk for station in stations], TOTALS_STAGE))
    return document, stations


def with_totals(document: Document, stations: Sequence[Station], stored: Collection[int]) -> list[Station]:
    """The stations that have stored totals. A note names the others."""
    if not stored:
        raise ClimoError("There are no monthly totals here. Import a gauge's readings, and recompute.")
    if without := [station.code for station in stations if station.pk not in stored]:
        document.notes.append(f"Left out, {listed(without)}: no monthly totals.")
    kept = [station for station in stations if station.pk in stored]
    if without:
        document.subtitle = str(kept[0]) if len(kept) == 1 else counted(len(kept), "station")
    return kept


def counted(number: int, thing: str) -> str:
    """Such as "1 station" or "1,200 stations"."""
    return f"{number:,} {thing}{'s' * (number != 1)}"
