"""A network of simulated gauges with 50 years of readings: a full run, a day's delivery, and the night after it.

    python benchmarks/nightly.py [GAUGES ...] [--released CHECKOUT] [--server URL] [--compare] [--rounds N]

Of every 21 gauges, one is hourly and the others daily. At most 420 are simulated; a larger network is copies of those,
side by side. The first size is also run on the released commit, and each further size is set against the first.
Each round has one full run and three days, and each figure is the quickest of its kind. It is of a whole command:
the time that passed, and the CPU time of climo's processes.
"""

import argparse
import compileall
import os
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psycopg
from harness import ROOT, command_cost, scratch_database, show
from psycopg.conninfo import make_conninfo

from climo.archive import codec
from climo.archive.blocks import block_rows
from climo.archive.strip import Strip, minutes
from climo.hydrology.simulation import Weather

_SIMULATED, _COLUMNS, _SPACING_KM, _KM_PER_DEGREE = 420, 21, 15, 111.2
_TILES_IN_A_ROW = 5
_DAY = date(date.today().year, 6, 17)
"""Of the first delivery. The records end the day before."""
_NIGHTS = 3
_RESULTS = [f"records_{name}" for name in ("annualmaximum", "precipitationindex", "excessivestorm")] + [
    f"analysis_{name}"
    for name in ("flag", "checkedrecord", "stormsummary", "yearofrain", "recentpeak", "latestrain", "fit")
]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    memory_mb: float

    def less(self, other: "Cost") -> "Cost":
        return Cost(self.seconds - other.seconds, self.cpu_seconds - other.cpu_seconds, self.memory_mb)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU, {self.memory_mb:.0f} MB"


class Site(NamedTuple):
    """A checkout of climo with a database of its own."""

    checkout: Path
    url: str

    def run(self, *arguments: Any) -> Cost:
        environment = os.environ | {"DATABASE_URL": self.url, "PYTHONPATH": str(self.checkout)}
        return Cost(*command_cost(sys.executable, self.checkout / "manage.py", *arguments, env=environment))


class Gauge(NamedTuple):
    step_min: int
    east_km: float
    north_km: float
    blocks: list[dict[str, Any]]
    last_layer: Strip
    delivered_mm: list[list[float]]
    """By day."""


def simulate(count: int) -> list[Gauge]:
    weather, gauges = Weather(_DAY.year - 49, _DAY.year, seed=1), []
    random, day_min = np.random.default_rng(1), minutes(np.datetime64(_DAY))
    for number in range(min(count, _SIMULATED)):
        row, column = divmod(number, _COLUMNS)
        east_km, north_km = (np.array([column, row]) - 10 + random.uniform(-0.3, 0.3, 2)) * _SPACING_KM
        step_min = 60 if column == 5 * row % _COLUMNS else 1440
        series = weather.gauge(step_min, number, east_km, north_km, tip_mm=0.1)
        whole = Strip.of(series, np.ones(len(series), np.int32))
        stored = whole.between(whole.start_min, day_min)
        delivered_mm = (whole.between(day_min, day_min + _NIGHTS * 1440).depth_um / 1000).reshape(_NIGHTS, -1).tolist()
        last_year = list(stored.years())[-1][1].copy()
        gauges.append(Gauge(step_min, east_km, north_km, block_rows(0, stored), last_year, delivered_mm))
    return gauges


def fill(site: Site, gauges: list[Gauge], count: int) -> None:
    """Write the network straight into the tables. Only the last year, which the delivery meets, has its layer."""
    stations = []
    for number in range(count):
        tile, gauge = number // len(gauges), gauges[number % len(gauges)]
        north, east = divmod(tile, _TILES_IN_A_ROW)
        latitude = 30 + 3 * north + gauge.north_km / _KM_PER_DEGREE
        longitude = -110 + 4 * east + gauge.east_km / _KM_PER_DEGREE / 0.8
        stations.append(f"G{number:05},{latitude:.4f},{longitude:.4f},200\n")
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as listed:
        listed.writelines(["station,latitude,longitude,elevation_m\n", *stations])
        listed.flush()
        site.run("import_data", listed.name)

    with psycopg.connect(site.url) as sql:
        each = [(number + 1, gauges[number % len(gauges)]) for number in range(count)]
        series = ((key, gauge.step_min, 0) for key, gauge in each)
        _copy(sql, "archive.series (id, step_min, phase_min)", series)
        blocks = (
            (key, *map(row.get, ("year", "start_min", "end_min", "data"))) for key, one in each for row in one.blocks
        )
        _copy(sql, "archive.block (series_id, year, start_min, end_min, data)", blocks)
        layers = (
            (key, key, 1, "simulated", False, one.last_layer.start_min, one.last_layer.end_min, 0) for key, one in each
        )
        _copy(sql, "archive.layer (id, series_id, import_id, file, replaces, start_min, end_min, dry_gap_min)", layers)
        said = ((key, _DAY.year, codec.encode(one.last_layer, with_lines=True)) for key, one in each)
        _copy(sql, "archive.layer_block (layer_id, year, data)", said)
        for table in ("archive.series", "archive.layer"):
            sql.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, count])
        sql.execute(
            """INSERT INTO records_gauge
                   (station_id, label, step_min, in_use, notes, series_id, start_min, end_min, digest)
               SELECT station.id, '', step_min, true, '', series.id, min(start_min), max(end_min),
                      encode(sha256(string_agg(sha256(data), '' ORDER BY year)), 'hex')
               FROM archive.series JOIN archive.block ON series_id = series.id
               JOIN records_station station ON code = 'G' || lpad((series.id - 1)::text, 5, '0')
               GROUP BY station.id, series.id ORDER BY series.id"""
        )
        sql.execute("ANALYZE")


def _copy(sql: psycopg.Connection, into: str, rows: Iterator[tuple]) -> None:
    with sql.cursor().copy(f"COPY {into} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def write_delivery(folder: Path, gauges: list[Gauge], count: int, night: int) -> list[Path]:
    """A file of the daily gauges' day, and one of the hourly gauges'."""
    day = _DAY + timedelta(days=night)
    daily, hourly = ["station,date,rain_mm"], ["station,time,rain_mm"]
    for number in range(count):
        gauge = gauges[number % len(gauges)]
        if gauge.step_min == 1440:
            daily.append(f"G{number:05},{day},{gauge.delivered_mm[night][0]}")
            continue
        for hour, depth_mm in enumerate(gauge.delivered_mm[night], 1):
            hourly.append(f"G{number:05},{day + timedelta(days=hour // 24)} {hour % 24:02}:00,{depth_mm}")
    (folder / "daily.csv").write_text("\n".join(daily) + "\n")
    (folder / "hourly.csv").write_text("\n".join(hourly) + "\n")
    return [folder / "daily.csv", folder / "hourly.csv"]


@contextmanager
def installed(checkout: Path) -> Iterator[Path]:
    """A compiled copy, as installing makes one. The checkout itself may be read-only."""
    with tempfile.TemporaryDirectory() as folder:
        for part in {"climo", "migrations", "fixtures"} & {path.name for path in checkout.iterdir()}:
            shutil.copytree(checkout / part, Path(folder, part), copy_function=shutil.copyfile)
        for directory, _, _ in os.walk(folder):
            Path(directory).chmod(0o700)
        shutil.copyfile(checkout / "manage.py", Path(folder, "manage.py"))
        compileall.compile_dir(folder, quiet=1)
        yield Path(folder)


@contextmanager
def new_site(checkout: Path, server: str) -> Iterator[Site]:
    name = f"climo_nightly_{os.getpid()}"
    with psycopg.connect(server, autocommit=True) as sql:
        sql.execute(f"CREATE DATABASE {name}")
        try:
            site = Site(checkout, make_conninfo(server, dbname=name))
            site.run("migrate")
            yield site
        finally:
            sql.execute(f"DROP DATABASE {name} WITH (FORCE)")


def results(site: Site) -> dict[str, str]:
    """A digest of each table of results, without the rows' keys and the runs that wrote them."""
    row = "(to_jsonb(one) - 'id' - 'run_id')::text"
    with psycopg.connect(site.url) as sql:
        query = f"SELECT sum(hashtextextended({row}, 0)) FROM {{}} one"
        return {table: sql.execute(query.format(table)).fetchall()[0][0] for table in _RESULTS}


def measure(
    checkout: Path, server: str, gauges: list[Gauge], count: int, *, night: bool, compare: bool
) -> dict[str, Cost]:
    with installed(checkout) as copy, new_site(copy, server) as site, tempfile.TemporaryDirectory() as folder:
        fill(site, gauges, count)
        costs = {"full run": site.run("recompute")}
        with psycopg.connect(site.url, autocommit=True) as sql:
            sql.execute("VACUUM ANALYZE")  # as the server would have by the next night
        days: dict[str, list[Cost]] = defaultdict(list)
        for day in range(_NIGHTS):
            if night:
                days["nothing to do"].append(site.run("recompute"))
            days["delivery"].append(site.run("import_data", *write_delivery(Path(folder), gauges, count, day)))
            if night:
                days["night"].append(site.run("recompute"))
        costs |= {what: min(each) for what, each in days.items()}
        if compare:
            after_the_night = results(site)
            site.run("recompute", "--all")
            differing = [table for table, digest in results(site).items() if digest != after_the_night[table]]
            show("Tables that `--all` then changes", ", ".join(differing) or "none", "none", not differing)
        return costs


def _times(what: str, larger: Cost, smaller: Cost, target: float, at_least: bool) -> None:
    ratio, by_cpu = larger.seconds / smaller.seconds, larger.cpu_seconds / smaller.cpu_seconds
    show(
        what,
        f"{ratio:.1f} times ({by_cpu:.1f} by CPU)",
        f"{target:g}",
        ratio >= target if at_least else ratio <= target,
    )


def quickest(rounds: Sequence[dict[str, Cost]], name: str) -> dict[str, Cost]:
    costs = {what: min(one[what] for one in rounds) for what in rounds[0]}
    for what, cost in costs.items():
        show(f"{name}: {what}", str(cost))
    return costs


def report(server: str, options: argparse.Namespace) -> None:
    gauges, (first, *further) = simulate(max(options.gauges)), options.gauges
    ours, theirs = [], []
    for number in range(options.rounds):  # in turn, so that a slow spell of the machine meets both
        ours.append(measure(ROOT, server, gauges, first, night=True, compare=options.compare and not number))
        if options.released:
            theirs.append(measure(options.released, server, gauges, first, night=False, compare=False))
    costs = quickest(ours, f"{first:,} gauges")
    _show_the_nights_share(costs)
    if theirs:
        released = quickest(theirs, f"{first:,} gauges, released")
        for what in ("full run", "delivery"):
            _times(f"Faster than the released commit: {what}", released[what], costs[what], 4, True)
    for count in further:
        larger = quickest([measure(ROOT, server, gauges, count, night=True, compare=False)], f"{count:,} gauges")
        _show_the_nights_share(larger)
        what = f"Full run, {count:,} gauges against {first:,}"
        _times(what, larger["full run"], costs["full run"], 1.2 * count / first, False)


def _show_the_nights_share(costs: dict[str, Cost]) -> None:
    full, night = (costs[what].less(costs["nothing to do"]) for what in ("full run", "night"))
    share = night.seconds / full.seconds
    shares = f"{share:.1%} ({night.cpu_seconds / full.cpu_seconds:.1%} by CPU)"
    show("The night over a full run, each less a run with nothing to do", shares, "5%", share < 0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gauges", type=int, nargs="*", default=[_SIMULATED])
    parser.add_argument("--released", type=Path, help="a checkout of the commit to compare with")
    parser.add_argument("--server", help="a PostgreSQL URL whose user may create databases; else an embedded server")
    parser.add_argument("--compare", action="store_true", help="also check that `recompute --all` changes nothing")
    parser.add_argument("--rounds", type=int, default=1, help="how often to run the first size")
    options = parser.parse_args()
    if options.server:
        report(options.server, options)
        return
    with scratch_database():
        from django.db import connection

        from climo.site import embedded

        report(make_conninfo(dbname=connection.settings_dict["NAME"], **embedded.connection_parameters()), options)


if __name__ == "__main__":
    main()
