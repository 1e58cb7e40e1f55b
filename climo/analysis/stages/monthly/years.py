"""Sums up again only the years whose readings or flags have changed, and the year on each side."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from climo import __version__
from climo.analysis.engine.stage import Batch
from climo.analysis.models.checks import Flag
from climo.analysis.models.climate import YearOfRain
from climo.analysis.results.climate import YEAR_FIELDS, checked_for_totals, flags_in_force, span_for_totals
from climo.archive.digests import year_digests
from climo.db.bulk import copy_rows
from climo.db.plain import keys, query
from climo.hydrology.rain_years import rain_years
from climo.records.events import day_offsets, events_of
from climo.records.gauges import by_station, gauges_of, load_spans
from climo.records.models.gauges import Gauge

_TABLE = YearOfRain._meta.db_table
_year_fields = attrgetter(*YEAR_FIELDS)
_MOST_STEPS_LOADED = 5_000_000
_Totals = tuple[int, int, list[float], list[float]]
"""A station, a year, and its months' rain and missing days."""


def store_years(batch: Batch) -> set[int]:
    """Bring the batch's rows up to date. Returns the stations at which a complete month came, went or changed."""
    gauges = gauges_of(batch.station_ids)
    flags, digests = flags_in_force(gauges), year_digests(gauge.series_id for gauge in gauges)
    stored = _stored_keys(batch.station_ids)
    history = events_of(batch.station_ids)
    own = by_station(gauges)
    outdated, wanted = [], []
    for station in batch.station_ids:
        year_keys = _year_keys(own[station], digests, flags, day_offsets(history[station]))
        if not batch.changed(station, "".join(f"{year}{key}" for year, key in year_keys.items())):
            continue
        current = set() if station in batch.due else {year for year, _ in year_keys.items() & stored[station].items()}
        outdated += [(station, year) for year in stored[station].keys() - current]
        wanted += [_Years(own[station], first, last, year_keys) for first, last in _spans(year_keys.keys() - current)]

    new = []
    for some in _loaded_together(wanted):
        recorded = load_spans({gauge: span_for_totals(one.first, one.last) for one in some for gauge in one.gauges})
        for one in some:
            series = [checked_for_totals(recorded[gauge], flags[gauge.pk]) for gauge in one.gauges]
            station = one.gauges[0].station_id
            new += [(station, one.keys[year.year], year) for year in rain_years(series, one.first, one.last)]
    before = _complete_months(_delete(outdated))
    after = _complete_months((station, year.year, year.recorded_mm, year.missing_days) for station, _, year in new)
    rows = [(station, key, batch.run.pk, __version__, *_year_fields(year)) for station, key, year in new]
    copy_rows(YearOfRain, ["station_id", "fingerprint", "run_id", "code_version", *YEAR_FIELDS], rows)
    return {station for station, *_ in before ^ after}


class _Years(NamedTuple):
    """Consecutive years of a station that are to be summed up."""

    gauges: list[Gauge]
    first: int
    last: int
    keys: dict[int, str]


def _loaded_together(wanted: Iterable[_Years]) -> Iterator[list[_Years]]:
    """Groups that fit in memory, in which no station comes twice."""
    group: list[_Years] = []
    steps = 0
    for one in wanted:
        if group and (steps > _MOST_STEPS_LOADED or one.gauges is group[-1].gauges):
            yield group
            group, steps = [], 0
        group.append(one)
        steps += sum((one.last - one.first + 1) * 525_600 // gauge.step_min for gauge in one.gauges)
    yield group


def _delete(station_years: list[tuple[int, int]]) -> list[_Totals]:
    """Delete these rows, and return what they held."""
    return query(
        f"""DELETE FROM {_TABLE} WHERE id = ANY(ARRAY(
                SELECT (SELECT id FROM {_TABLE} WHERE station_id = given.station AND year = given.year)
                FROM unnest(%s::bigint[], %s::smallint[]) AS given (station, year)))
            RETURNING station_id, year, recorded_mm, missing_days""",
        [keys(station for station, _ in station_years), keys(year for _, year in station_years)],
    )


def _stored_keys(station_ids: list[int]) -> dict[int, dict[int, str]]:
    rows = query(
        f"""SELECT station, years.* FROM unnest(%s::bigint[]) AS station, LATERAL (
                SELECT array_agg(year), string_agg(fingerprint, ' ')
                FROM {_TABLE} WHERE station_id = station) AS years""",
        [keys(station_ids)],
    )
    return {station: dict(zip(years, text.split(" "), strict=True)) if years else {} for station, years, text in rows}


def _year_keys(
    gauges: list[Gauge],
    digests: Mapping[int, Mapping[int, str]],
    flags: Mapping[int, list[Flag]],
    hours: list[tuple[date, int]],
) -> dict[int, str]:
    """For each year that may have readings, a fingerprint of all that lies in it or in the years beside it.

    The hours of observation count too: they say where a daily gauge overlaps another.
    """
    contents: dict[int, str] = defaultdict(str)
    years: set[int] = set()
    for gauge in gauges:
        start_min, end_min = gauge.span_min
        first, last = (gauge.standard_time(time).year for time in (start_min, end_min - gauge.step_min))
        spill = (-1, 0, 1) if gauge.to_standard_min else (0,)  # the archive's years are on the gauge's own clock
        described = f"{gauge.pk} {gauge.name} {gauge.to_standard_min} {gauge.station.season}"
        for year, digest in digests[gauge.series_id].items():
            contents[year] += f"{described} {digest};"
        years |= {
            year + offset for year in digests[gauge.series_id] for offset in spill if first <= year + offset <= last
        }
        for flag in flags[gauge.pk]:
            for year in range(flag.start.year, flag.end.year + 1):
                contents[year] += f"{gauge.pk} {flag.kind} {flag.start_min} {flag.end_min} {flag.status};"
    common = f"{__version__} {hours}"
    texts = {year: f"{common}|{contents[year - 1]}|{contents[year]}|{contents[year + 1]}" for year in sorted(years)}
    return {year: hashlib.sha256(text.encode()).hexdigest()[:32] for year, text in texts.items()}


def _spans(years: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each run of consecutive years."""
    runs = groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])
    return [(run[0], run[-1]) for run in ([year for _, year in pairs] for _, pairs in runs)]


def _complete_months(rows: Iterable[_Totals]) -> set[tuple[int, int, tuple[float | None, ...]]]:
    """The station, the year and the rain of its complete months, for each year that has any."""
    return {
        (station, year, tuple([None if days else mm for mm, days in zip(recorded_mm, missing_days, strict=True)]))
        for station, year, recorded_mm, missing_days in rows
        if not all(missing_days)
    }
