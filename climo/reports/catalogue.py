"""Finds the report kinds, and builds one from the options as the user typed them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.db import connection, transaction

from climo.discovery import declared
from climo.errors import ClimoError
from climo.options import BadOption, Option, read_options
from climo.records.agency.setting import fresh_settings
from climo.reports.declaration import Report, Request, Section, counted
from climo.reports.document import Document, Units
from climo.reports.selection import SELECTION_OPTIONS, selected_stations
from climo.reports.shared.seasons import mark_seasons
from climo.reports.size import check_size

UNITS = Option("units", "Units", "Millimetres or inches. JSON is always metric.", choices=("mm", "in"), default="mm")
_LONGEST_PURPOSE = 500


def _purpose(text: str) -> str:
    if len(text) > _LONGEST_PURPOSE:
        raise ValueError(f"write at most {_LONGEST_PURPOSE} characters")
    return " ".join(text.split())


PURPOSE = Option(
    "purpose", "Purpose", "Printed on the report, such as: Culvert at Mill Road.", _purpose, "", group="For the PDF"
)


@cache
def reports() -> dict[str, Report]:
    """By kind: the most used first, then the others in alphabetical order."""
    found = sorted(declared("climo.reports.kinds", "REPORT"), key=lambda report: (report.order, report.kind))
    return {report.kind: report for report in found}


def find_report(kind: str) -> Report:
    if kind not in reports():
        raise ClimoError(f"There is no report '{kind}'. The kinds are: {', '.join(sorted(reports()))}.")
    return reports()[kind]


@cache
def _all_sections() -> list[Section]:
    return [one for some in declared("climo.reports.kinds", "SECTIONS") for one in some]


def _sections(report: Report) -> list[Section]:
    return [one for one in _all_sections() if one.kind == report.kind]


def options_of(report: Report) -> list[Option]:
    """All that a report takes, in the order of its form."""
    selection = {"any": SELECTION_OPTIONS, "one": SELECTION_OPTIONS[:1], "none": ()}[report.stations]
    added = [option for section in _sections(report) for option in section.options]
    return list({option.name: option for option in (*selection, *report.options, *added, UNITS, PURPOSE)}.values())


@contextmanager
def one_snapshot() -> Iterator[None]:
    """Read the database as it stands at one moment, so that numbers and their stale marks belong together."""
    outermost = not connection.in_atomic_block
    with transaction.atomic(), fresh_settings():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def build_report(kind: str, given: Mapping[str, Any], *, refuse_unused: bool = False) -> Document:
    """Build a report. `given` holds a text, or a list of texts, by option name.

    An option that changes nothing gets a warning, or with `refuse_unused` raises BadOption.
    """
    report = find_report(kind)
    with one_snapshot():
        options = read_options(options_of(report), given)
        stations = selected_stations(given) if report.stations != "none" else []
        if report.stations == "one" and len(stations) > 1:
            raise BadOption("station", "this report is about one station at a time.")
        check_size(options, len(stations))
        request = Request(stations, Units(options["units"]), options)
        document = report.build(request)
        for section in _sections(report):
            section.add(request, document)
        mark_seasons(document, stations, rests_on_maxima=report.rests_on_maxima)
    for name, cause in request.unused.items():
        objection = BadOption(name, cause)
        if refuse_unused:
            raise objection
        document.warnings.append(f"Not used: {objection}")
    document.purpose, document.options = options["purpose"], options_of(report)
    _count_stations_shown(document)
    return document


def _count_stations_shown(document: Document) -> None:
    """Where the subtitle counts the stations and the answer has fewer, say both: "34 of 42 stations"."""
    if document.subtitle == counted(len(document.sites)) and document.tables:
        answers = [table for table in document.tables if table.role == "answer" and table.audience == "all"]
        shown = {row.get("station") for table in (document.tables[0], *answers) for row in table.rows} - {None}
        if 0 < len(shown) < len(document.sites):
            document.subtitle = f"{len(shown):,} of {document.subtitle}"
