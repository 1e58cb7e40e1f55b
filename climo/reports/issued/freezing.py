"""Reads the design depths as they stand now, with everything that they follow from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import F

from climo import __version__
from climo.analysis.atlas_network import atlas_around
from climo.analysis.engine.stage import stages
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.fitting import ATLAS
from climo.analysis.network import load_sites
from climo.analysis.results.design import DEFAULT_METHOD, StationIdf, station_idfs
from climo.hydrology.frequency import RETURN_PERIODS_YR
from climo.records.maxima import precedence
from climo.records.models import AnnualMaximum, Station
from climo.reports.document import Row
from climo.reports.issued.bundle import COLUMNS, DESIGN_OPTIONS, Frozen, table_names
from climo.reports.issued.recomputing import adjustment_of, design_rows, site_fits, site_of
from climo.reports.issued.storms import storm_rows
from climo.reports.shared.idf_tables import INTERVALS_YR


@dataclass(frozen=True)
class Present:
    frozen: Frozen
    stale: list[Station]


def present_estimates(stations: list[Station], options: Mapping[str, Any]) -> tuple[list[StationIdf], list[int]]:
    """The stations' stored fits. Or else the site's, with the keys of all the stations that decide them."""
    site = site_of(options)
    if site is None:
        return station_idfs(stations, options["method"]), []
    atlas = atlas_around(*site.points)
    keys = [int(station.id) for station in atlas.stations]
    return [site_fits(site, atlas, keys)], keys


def freeze(stations: list[Station], options: Mapping[str, Any], *, with_storms: bool = False) -> Present:
    """`options` holds the values of the idf report's, and any of a bundle's DESIGN_OPTIONS. Call this inside
    `one_snapshot`."""
    usual_periods = INTERVALS_YR if options["basis"] == "partial" else RETURN_PERIODS_YR
    options = {
        "method": options["method"],
        "duration": sorted(set(options["duration"] or ())),
        "return_period": sorted(set(options["return_period"] or usual_periods)),
        "basis": options["basis"],
        "units": options["units"],
        "region": list(options["region"] or ()),
    } | {name: options[name] for name in DESIGN_OPTIONS if name in options}
    every, around = present_estimates(stations, options)
    members = [
        (found.station.code, fit.duration_min, member)
        for found in every
        for fit in found.fitted
        for member in (fit.detail or {}).get("members", ())
    ]
    method = options["method"] or DEFAULT_METHOD
    reported = {station.pk for station in stations}
    others = Station.objects.filter(pk__in={member for *_, member in members}.union(around) - reported)
    codes = {station.pk: station.code for station in (*stations, *others)}
    pooled = {(member, minutes) for _, minutes, member in members}
    tables = {
        "stations": _station_rows([*stations, *others], reported),
        "maxima": _maxima_rows(codes, reported, None if method == ATLAS else pooled),
        "pools": [
            {"station": code, "duration_min": minutes, "member": codes[member]}
            for code, minutes, member in members
            if member in codes
        ],
        "fits": [vars(fit) | {"station": found.station.code} for found in every for fit in found.fits],
        "idf": design_rows(every, options),
    }
    tables["factors"] = tables["idf"] if "adjustment" in options else []
    tables["storms"] = storm_rows(every, options.get("storms", []), adjustment_of(options)) if with_storms else []
    settings = next(stage for stage in stages() if method in stage.fit_methods).settings()
    settings["factors"] = {str(steps): factor for steps, factor in settings["factors"].items()}
    manifest = {"code_version": __version__, "options": options, "settings": settings}
    kept = {name: [{key: row[key] for key in COLUMNS[name]} for row in tables[name]] for name in table_names(manifest)}
    stale = [found.station for found in every if found.stale]
    stale += Station.objects.filter(pk__in=stale_stations(around, "readings")) if around else ()
    return Present(Frozen(manifest, kept), stale)


def _station_rows(stations: list[Station], reported: set[int]) -> list[Row]:
    totals = {site.id: site.annual_total_mm for sites in load_sites(stations).values() for site in sites}
    return [
        vars(one)
        | {"station": one.code, "key": one.pk, "reported": one.pk in reported, "annual_total_mm": totals.get(one.code)}
        for one in stations
    ]


def _maxima_rows(codes: dict[int, str], reported: set[int], pooled: set[tuple[int, int]] | None) -> list[Row]:
    """All of the reported stations' maxima, and the others' for the durations in which they were pooled.

    With no `pooled`, all of the others' too: the atlas draws on every duration.
    """
    stored = AnnualMaximum.objects.filter(station__in=codes).defer("detail")
    named = stored.annotate(file=F("origin__name"), file_sha256=F("origin__file__sha256"))
    wanted = (
        one
        for one in named
        if pooled is None or one.station_id in reported or (one.station_id, one.duration_min) in pooled
    )
    rows, previous = [], None
    for one in sorted(wanted, key=lambda one: (codes[one.station_id], one.duration_min, one.year, precedence(one))):
        key = (one.station_id, one.duration_min, one.year)
        texts = {name: str(getattr(one, name) or "") for name in ("day", "file", "file_sha256")}
        rows.append(vars(one) | texts | {"station": codes[one.station_id], "used": one.accepted and key != previous})
        previous = key
    return rows
