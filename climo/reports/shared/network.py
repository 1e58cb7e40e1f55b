"""What the reports across stations share: one duration's maxima, and the words for a network test."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.db.models import Count, QuerySet

from climo.analysis.engine.staleness import stale_stations
from climo.errors import ClimoError
from climo.hydrology.change import SHUFFLES, NetworkTest, false_discovery_rates
from climo.hydrology.lmoments import Floats
from climo.options import BadOption, Option, number
from climo.records.maxima import Sample, accepted_samples
from climo.records.models import AnnualMaximum, Station
from climo.reports.declaration import Request
from climo.reports.document import Column, Document, Row, Table
from climo.reports.shared.common import listed, warn_if_stale
from climo.units import MINUTES_PER_DAY, format_duration, parse_duration

ONE_DURATION = Option(
    "duration", "Duration", "Such as 1h. Leave out for the one that most of the stations have.", parse_duration
)
LEVEL = Option("level", "Significance level (%)", "5 unless given.", number(0.5, 20), 5.0)
P_VALUE = Column("p_value", "p", 3)
ADJUSTED_P_VALUE = Column("adjusted_p_value", "Adjusted p", 3)


def stations_by_duration(maxima: QuerySet[AnnualMaximum]) -> dict[int, int]:
    """By rising duration, how many stations have accepted ones among these maxima."""
    durations = maxima.filter(accepted=True).values_list("duration_min")
    return dict(durations.annotate(Count("station", distinct=True)).order_by("duration_min"))


def usual_duration(counts: Mapping[int, int]) -> int | None:
    """The duration that most stations have; of several such, the nearest to a day."""
    return max(counts, key=lambda minutes: (counts[minutes], -abs(np.log(minutes / MINUTES_PER_DAY))), default=None)


def choose_duration(request: Request) -> int:
    """The duration asked for, or else the usual one."""
    maxima = AnnualMaximum.objects.filter(accepted=True)
    if request.stations:
        maxima = maxima.filter(station__in=request.stations)
    asked = request["duration"]
    if asked and maxima.filter(duration_min=asked).exists():
        return asked
    counts = stations_by_duration(maxima)
    usual = usual_duration(counts)
    if usual is None:
        raise ClimoError("There are no accepted annual maxima here. Import them, or import readings and recompute.")
    if asked:
        others = listed(map(format_duration, counts), 20)
        raise BadOption("duration", f"there are no maxima for {format_duration(asked)}, only for {others}.")
    return usual


def open_document(request: Request, title: str, minutes: int) -> tuple[Document, dict[Station, Sample]]:
    """A document about the stations that have this duration, and their maxima."""
    stations = request.stations_having(AnnualMaximum.objects.filter(duration_min=minutes))
    document, ids = request.document(f"{title}, {format_duration(minutes)}", stations), [one.pk for one in stations]
    warn_if_stale(document, stations, stale_stations(ids, "readings"))
    samples = accepted_samples(ids, [minutes])
    if lacking := [station.code for station in stations if station.pk not in samples]:
        document.notes.append(f"Left out, {listed(lacking)}: no maxima for {format_duration(minutes)}.")
    return document, {station: samples[station.pk][minutes] for station in stations if station.pk in samples}


def factor_note(samples: Sequence[Sample]) -> str:
    observed, adjusted = (
        np.concatenate([getattr(s, name) for s in samples]) for name in ("observed_mm", "adjusted_mm")
    )
    changed = observed != adjusted
    if not changed.any():
        return "The maxima count as sliding ones, so no fixed-step factor was applied."
    factors = " or ".join(map(str, np.unique((adjusted[changed] / observed[changed]).round(4)).tolist()))
    mixed = "" if changed[observed > 0].all() else " The rest count as sliding, and are as observed."
    return f"Maxima read from fixed steps were multiplied by {factors}.{mixed}"


def add_left_out(document: Document, reasons: Mapping[str, str]) -> None:
    """A note on the stations that could not be used, and a table with each one's reason."""
    by_reason = defaultdict(list)
    for code, reason in reasons.items():
        by_reason[reason].append(code)
    if len(by_reason) <= 5:
        document.notes += [f"Left out, {listed(codes)}: {reason}" for reason, codes in by_reason.items()]
    else:
        document.notes.append(f"{len(reasons):,} stations were left out. The table “Stations left out” says why.")
    rows = [{"station": code, "reason": reason} for code, reason in reasons.items()]
    columns = [Column("station", "Station"), Column("reason", "Reason")]
    document.add(Table("left_out", "Stations left out", columns, rows, audience="detail"))


def by_year(samples: Sequence[Sample], years: np.ndarray) -> Floats:
    """Stations x these rising years, with NaN where a station has no maximum."""
    depths = np.full((len(samples), len(years)), np.nan)
    for row, sample in enumerate(samples):
        wanted = np.isin(sample.years, years)
        depths[row, np.searchsorted(years, sample.years[wanted])] = sample.adjusted_mm[wanted]
    return depths


def adjust_p_values(rows: Sequence[Row], name: str = "p_value") -> None:
    for row, adjusted in zip(rows, false_discovery_rates([row[name] for row in rows]).tolist(), strict=True):
        row[f"adjusted_{name}"] = adjusted


def add_network_test(document: Document, test: NetworkTest, stations: int, level: float, when: str) -> None:
    """`when` ends the sentence: "between the periods", or "over the years"."""
    verdict: dict[str, Any] = {
        "significant": test.p_value <= level,
        "pattern_significant": test.pattern_p_value <= level,
    }
    if verdict["significant"]:
        finding = f"Over the network, the maxima {'rose' if test.z > 0 else 'fell'} significantly {when}"
    else:
        finding = f"Over the network, the maxima show no significant rise or fall {when}"
    finding += f" (p = {test.p_value:.3f}; level {100 * level:g}%)."
    if verdict["pattern_significant"] and not verdict["significant"]:
        finding += f" Yet single stations changed, up or down, more than chance gives (p = {test.pattern_p_value:.3f})."
    document.findings.insert(0, finding)
    columns = [
        Column("stations", "Stations"),
        Column("effective_stations", "As independent stations", 1),
        Column("z", "Common shift z", 2),
        P_VALUE,
        Column("significant", "Significant"),
        Column("pattern_p_value", "Shifts either way: p", 3),
        Column("pattern_significant", "Significant"),
    ]
    caption = (
        f"The ranks of each station's maxima against {SHUFFLES:,} shuffles of the years. A year moves with all its "
        "stations, so a storm that hit many counts once."
    )
    document.add(
        Table("network", "The network as a whole", columns, [vars(test) | verdict | {"stations": stations}], caption)
    )
