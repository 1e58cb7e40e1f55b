from calendar import month_abbr
from dataclasses import replace
from operator import attrgetter, itemgetter

from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.storms import STAGE_NAME
from climo.analysis.results.storms import StationPool, load_pool
from climo.hydrology.annual_storms import DURATIONS_H
from climo.hydrology.frequency import FEWEST_YEARS
from climo.hydrology.interduration import CLASSES, FEWEST_STORMS, MIN_YEARS, StationYearPool
from climo.options import BadOption, Option, whole_number
from climo.records.models import Station
from climo.records.models.gauges import Gauge
from climo.records.stations import named_stations
from climo.reports.charts import Axis, Layer, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Column, Document, Pivot, Row, Table
from climo.reports.kinds.interduration import tables
from climo.reports.shared import holdings
from climo.reports.shared.common import listed, station_column, warn_if_stale, year_ranges
from climo.units import parse_duration

_STORM = Column("storm_h", "Storm", show="{} h".format)
_RAINFALL = Column("rainfall_h", "Rainfall", show="{} h".format)
_CLASS = Column("storm_class", "Class", show="Class {}".format)
_N = Column("n", "Storms")
_KEY = [_STORM, _RAINFALL, _CLASS]
_PERCENT = Column("percent", "Percent", 1)
_CHARTED = ("V", "III", "I")
_FEW = f"A star marks fewer than {FEWEST_STORMS} storms."


def whole_hours(text: str) -> int:
    """One of Frederick's durations, in hours. A bare number is hours here."""
    minutes = parse_duration(f"{text}h" if text.isdecimal() else text)
    if minutes / 60 not in DURATIONS_H:
        raise ValueError(f"'{text}' is not one of 1h, 2h, 3h, 6h, 12h and 24h")
    return minutes // 60


def _only(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def _by_class(row: Row) -> str:
    return f"Class {row['storm_class']} (n = {row['n']})"


def _add_ratios(document: Document, pool: StationYearPool, storm_h: int, rainfall_h: int) -> None:
    rows = tables.ratio_rows(pool)
    pair = _only(rows, storm_h=storm_h, rainfall_h=rainfall_h)
    shorter, longer = sorted((storm_h, rainfall_h))
    at_08 = [
        f"{row['ratio']:.2f} for class {row['storm_class']} (n = {row['n']})"
        for row in pair
        if row["probability"] == 0.8 and row["storm_class"] in _CHARTED
    ]
    document.findings.append(
        f"With {storm_h} h storms, the {shorter} h / {longer} h ratio at probability 0.8 is {', '.join(at_08)}."
    )
    probability = Axis("probability", "Probability that the rainfall is at most this deep")
    ratio = Axis("ratio", f"{shorter} h depth over {longer} h depth")
    title = f"{storm_h} h storms and their {rainfall_h} h rainfalls"
    document.add(
        plot("ratios", title, probability, ratio, [Layer("line", pair, _by_class)], document.units, table="ratios")
    )
    columns = [*_KEY, Column("probability", "Probability", 2), Column("ratio", "Ratio", 3), _N]
    document.add(Table("ratios", "All ratio curves", columns, rows, audience="data"))
    for name in _CHARTED:
        if own := _only(rows, storm_h=storm_h, storm_class=name):
            title = f"Class {name} {storm_h} h storms (n = {own[0]['n']}) and each rainfall"
            layers = [Layer("line", own, lambda row: f"{row['rainfall_h']} h")]
            ratio = Axis("ratio", "Shorter depth over longer")
            document.add(
                plot(
                    f"class_{name}",
                    title,
                    probability,
                    ratio,
                    layers,
                    document.units,
                    table="ratios",
                    legend="Rainfall",
                )
            )
    tenths = [
        row | {"label": _by_class(row)}
        for row in _only(rows, storm_h=storm_h)
        if round(row["probability"] * 20) % 2 == 0
    ]
    grid = Pivot(
        f"ratios of {storm_h} h storms, by rainfall", "probability", "rainfall_h", "ratio", mark="few", split="label"
    )
    columns = [*columns, Column("label", "Class")]
    document.add(Table("storm_ratios", f"Ratios of {storm_h} h storms", columns, tenths, _FEW, [grid], "detail"))


def _add_frequencies(document: Document, pool: StationYearPool) -> None:
    joint, together = tables.joint_rows(pool)
    sizes = Pivot("Storms in each class", "storm_h", "storm_class", "n")
    limits = "Class V is under 2 years, IV from 2, III from 5, II from 10, and I from 25 years."
    document.add(
        Table("classes", sizes.title, [_STORM, _CLASS, _N, _PERCENT], tables.class_rows(pool), limits, [sizes])
    )
    grid = Pivot(
        "percent of storms whose rainfall is of that class too",
        "rainfall_h",
        "storm_h",
        "percent",
        mark="few",
        split="storm_class",
    )
    ends = [row for row in together if row["storm_class"] in ("V", "I")]
    columns = [*_KEY, _PERCENT, _N]
    caption = f"A column for each storm duration. {_FEW}"
    document.add(Table("co_occurrence_ends", "Co-occurrence of classes V and I", columns, ends, caption, [grid]))
    document.add(Table("co_occurrence", "Co-occurrence of every class", columns, together, audience="data"))
    columns = [*_KEY, Column("rainfall_class", "Rainfall's class"), Column("count", "Count"), Column("pair", "Pair")]
    grid = Pivot("counts by the storm's class", "rainfall_class", "storm_class", "count", split="pair")
    document.add(
        Table("joint_frequencies", "The 30 joint frequency tables", columns, joint, grids=[grid], audience="detail")
    )


def _add_seasons(document: Document, pool: StationYearPool) -> None:
    rows = tables.season_rows(pool)
    month = Axis("month", "Month", ticks={number: month_abbr[number] for number in range(1, 13)})
    lines = Layer(
        "line", _only(rows, storm_class=tables.TWO_YEARS_OR_MORE), lambda row: f"{row['storm_h']} h (n = {row['n']})"
    )
    title = "When storms of 2 years or more begin"
    columns = [
        _STORM,
        _CLASS,
        Column("month", "Month", show=month_abbr.__getitem__),
        Column("count", "Count"),
        _PERCENT,
        _N,
    ]
    document.add(
        plot("seasonality", title, month, Axis("percent", "Storms (%)"), [lines], document.units, table="seasonality"),
        Table("seasonality", "Storms by month", columns, rows, audience="data"),
    )


def _add_wetness(document: Document, pool: StationYearPool) -> None:
    rows, dry_hours = tables.wetness_rows(pool)
    columns = [
        *_KEY,
        _N,
        Column("all_wet_percent", "Wet in every hour (%)", 0),
        Column("wet_hours_percent", "Hours that are wet (%)", 0),
        Column("no_trailing_percent", "No trailing zeros (%)", 0),
        Column("trailing_zeros", "Mean trailing zeros", 1),
    ]
    caption = "Where the two durations are equal, the row is about the storm itself."
    document.add(Table("wet_hours", "Wet hours and trailing zeros", columns, rows, caption, audience="detail"))
    names = {24: "24 h storms", 1: "Around 1 h storms"}
    middling = [row for row in dry_hours if row["storm_class"] == "III" and row["storm_h"] in names]
    if middling:
        layers = [Layer("line", middling, lambda row: f"{names[row['storm_h']]} (n = {row['n']})")]
        across, up = Axis("dry_hours", "Dry hours of the 24, at most"), Axis("percent", "Storms or rainfalls (%)")
        title = "Dry hours in 24, for class III storms"
        document.add(plot("dry_hours", title, across, up, layers, document.units, table="dry_hours"))
    columns = [*_KEY, Column("dry_hours", "Dry hours, at most"), _PERCENT, _N]
    document.add(Table("dry_hours", "Dry hours in 24", columns, dry_hours, audience="data"))


def _add_timing(document: Document, pool: StationYearPool, storm_h: int, rainfall_h: int) -> None:
    hourly, likeliest = tables.timing_rows(pool)
    shorter, longer = sorted((storm_h, rainfall_h))
    pair = _only(hourly, storm_h=storm_h, rainfall_h=rainfall_h)
    commonest = _only(pair, storm_class=max(pair, key=itemgetter("n"))["storm_class"])
    layers = [Layer("line", commonest, "Observed", y="observed"), Layer("dashed", commonest, "Expected", y="expected")]
    title = f"Where the {shorter} h begins in the {longer} h: {storm_h} h storms, {_by_class(commonest[0])}"
    hour = Column("hour", "Beginning hour")
    across, up = (
        Axis("hour", hour.label, ticks={row["hour"]: str(row["hour"]) for row in commonest}),
        Axis("share", "Share of the storms"),
    )
    shares = [Column(name, name.capitalize(), 4) for name in ("observed", "expected")]
    grid = Pivot("most likely beginning hour", "rainfall_h", "storm_h", "hour", mark="few", split="storm_class")
    caption = f"The hour of the longer duration in which the shorter begins; a column for each storm duration. {_FEW}"
    columns = [*_KEY, hour, *shares, Column("ratio", "Observed over expected", 2), _N]
    document.add(
        plot("timing", title, across, up, layers, document.units, table="timing"),
        Table(
            "beginning_hours", "Most likely beginning hours", [*_KEY, hour, _N], likeliest, caption, [grid], "detail"
        ),
        Table("timing", "Observed and expected timing", columns, hourly, audience="data"),
    )


def _groups(request: Request, stations: list[Station]) -> dict[str, tuple[list[str], list[str]]]:
    """The user's two groups, or else the halves of the pool by latitude and by longitude."""
    codes = [station.code for station in stations]
    first, second = ([one.code for one in named_stations(request[name] or ())] for name in ("first", "second"))
    if first or second:
        first, second = (group or [code for code in codes if code not in first + second] for group in (first, second))
        if not first or not second or set(first) & set(second):
            raise BadOption("second", "the two groups each need a station, and may share none.")
        if outside := [code for code in first + second if code not in codes]:
            raise BadOption("first" if outside[0] in first else "second", f"not in the pool: {listed(outside)}.")
        return {"As given": (first, second)}
    placed = [station for station in stations if None not in (station.latitude, station.longitude)]
    groups = {}
    for name, axis in (("North, south", "latitude"), ("East, west", "longitude")) if len(placed) > 1 else ():
        ordered = [station.code for station in sorted(placed, key=attrgetter(axis), reverse=True)]
        groups[name] = ordered[: len(placed) // 2], ordered[len(placed) // 2 :]
    return groups


def _add_homogeneity(document: Document, pool: StationYearPool, groups: dict[str, tuple[list[str], list[str]]]) -> None:
    rows = [row for name, pair in groups.items() for row in tables.homogeneity_rows(pool, name, *pair)]
    columns = [Column("groups", "Groups"), _STORM, _RAINFALL]
    for side in ("first", "second"):
        columns += [Column(f"{side}_mean", f"Mean, {side}", 3), Column(f"{side}_sd", "SD", 3), Column(f"{side}_n", "n")]
        columns.append(Column(f"{side}_stations", f"Stations, {side}", shown=False))
    columns += [
        Column("gap_sd", "Gap in SD", 2),
        Column("t", "t", 2),
        Column("p_value", "p", 3),
        Column("differ", "Differ"),
    ]
    caption = (
        "The 1 h / 24 h ratio of each station's three largest storms. Frederick pooled groups whose means lay a "
        "fraction of a standard deviation apart; the t-test, at 0.05, is climo's addition."
    )
    document.add(Table("homogeneity", "Homogeneity of two groups of stations", columns, rows, caption))


def _add_sources(document: Document, found: StationPool, pool: StationYearPool, stations: list[Station]) -> None:
    station = replace(station_column(stations), shown=True)
    years = {one.code: pool.storms.year[pool.stations == one.code].tolist() for one in stations}
    rows = [
        {"station": code, "n_years": len(own), "years": year_ranges(own), "reason": found.reasons.get(code)}
        | {"years_left_out": len(found.years_left_out.get(code, ()))}
        for code, own in years.items()
    ]
    columns = [station, Column("n_years", "Years used"), Column("years_left_out", "Screened out")]
    columns += [Column("reason", "Not used because"), Column("years", "Years", shown=False)]
    document.add(Table("stations", "Stations", columns, rows, audience="detail"))
    rows = [
        {"station": code, "year": year, "reason": reason}
        for code, reasons in found.years_left_out.items()
        for year, reason in sorted(reasons.items())
    ]
    columns = [station, Column("year", "Year"), Column("reason", "Reason")]
    document.add(Table("screening", "Years screened out", columns, rows, audience="data"))
    columns = [station, Column("year", "Year"), _STORM, Column("start", "Start"), _CLASS]
    columns += [Column(f"depth_{hours}h_mm", f"{hours} h") for hours in DURATIONS_H]
    document.add(
        Table("storms", "Annual storms and their rainfalls", columns, tables.storm_rows(pool), audience="data")
    )


def build(request: Request) -> Document:
    storm_h = request["storm"] or (24 if request["rainfall"] == 1 else 1)
    rainfall_h = request["rainfall"] or (1 if storm_h == 24 else 24)
    if storm_h == rainfall_h:
        raise BadOption("rainfall", "it must differ from the storm's duration.")
    stations = request.stations_having(Gauge.objects.filter(step_min__lte=60, in_use=True))
    found = load_pool(stations, request["min_years"])
    pool = found.require()
    document = request.document("Storms and their concurrent rainfalls", found.used)
    warn_if_stale(document, stations, stale_stations([station.pk for station in stations], STAGE_NAME))
    document.findings.append(f"{len(pool.storms):,} station-years pass the screening.")
    if any(pool.in_classes(storm_h, [number]).sum() < FEWEST_STORMS for number in range(len(CLASSES))):
        document.warnings.append(
            f"Some classes hold fewer than {FEWEST_STORMS} storms, too few to design with. Pool more stations."
        )
    _add_ratios(document, pool, storm_h, rainfall_h)
    _add_frequencies(document, pool)
    _add_seasons(document, pool)
    _add_wetness(document, pool)
    _add_timing(document, pool, storm_h, rainfall_h)
    if groups := _groups(request, found.used):
        _add_homogeneity(document, pool, groups)
    elif len(found.used) > 1:
        document.notes.append("The homogeneity test needs the stations' positions, or groups in --first and --second.")
    _add_sources(document, found, pool, stations)
    document.notes[:0] = [
        "After Frederick (1979). A storm is a year's largest rain in 1, 2, 3, 6, 12 or 24 clock hours. Its rainfalls "
        "are the largest totals of the other durations that lie within it or around it. Each begins with a wet hour.",
        "A ratio is the shorter duration's depth over the longer's. At probability p, the rainfall is at most that "
        "deep with chance p. Classes come from Gumbel's fit to each station's own storms.",
    ]
    document.notes += [f"{code} is not used. {reason}" for code, reason in found.reasons.items()]
    document.set_roles(data=["classes"], diagnostics=["homogeneity"])
    return document


REPORT = Report(
    "interduration",
    "Storms and their concurrent rainfalls",
    "How much rain of other durations comes with a year's largest storm, in which hour, and in which season.",
    Task.STORMS,
    build,
    (
        Option("storm", "Storm to draw", "1h (the default), 2h, 3h, 6h, 12h or 24h. The tables hold all.", whole_hours),
        Option("rainfall", "Rainfall to draw", "Another of those durations. Default 24h.", whole_hours),
        Option(
            "min_years",
            "Fewest years",
            f"Of a station, after screening. Default {MIN_YEARS}.",
            whole_number(FEWEST_YEARS, 200),
            MIN_YEARS,
        ),
        Option("first", "First group", "Station IDs for the homogeneity test. Default: by position.", many=True),
        Option("second", "Second group", "Station IDs. Default: the rest of the pool.", many=True),
    ),
    example="--storm 6h --rainfall 1h",
    offered_for=(holdings.HOURLY_READINGS,),
)
