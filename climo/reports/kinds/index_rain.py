from climo.analysis.calibration import find_calibration, is_stale
from climo.analysis.engine.staleness import stale_stations
from climo.analysis.models.network import Calibration
from climo.errors import NotEstimable
from climo.hydrology import index_rain
from climo.hydrology.frequency import RETURN_PERIODS_YR
from climo.hydrology.index_calibration import LocalModel
from climo.hydrology.index_rain import PUBLISHED, IndexModel, return_period_for_risk, risk_of_exceedance
from climo.options import BadOption, Option, grouped, number
from climo.records.index import Index, choose_index, index_records
from climo.records.models import PrecipitationIndex, Station
from climo.reports.charts import MOST_BANDS, Axis, Layer, duration_axis, plot
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Chart, Column, Document, Pivot, Row, Table
from climo.reports.shared import holdings
from climo.reports.shared.common import (
    DURATION,
    RETURN_PERIOD,
    durations_option,
    listed,
    return_periods_option,
    warn_if_stale,
)
from climo.units import MM_PER_INCH, format_duration

_TYPED = "typed index"
_USUAL_RISK_PERCENT = 10.0
OPTIONS = (
    *grouped(
        "A place with no station",
        Option(
            "index_in", "Index (in per wet day)", "Such as 0.75, in place of a station's.", number(0, 20, above=True)
        ),
        Option(
            "annual_total_mm",
            "Or the yearly total (mm)",
            "With the wet days, in place of the index.",
            number(0, 30_000, above=True),
        ),
        Option("wet_days", "Wet days a year", "Days with at least the threshold.", number(0, 366, above=True)),
        Option(
            "threshold_mm",
            "Wet-day threshold (mm)",
            "0.254 (0.01 in) unless given; other counts are converted.",
            number(0.01, 30),
        ),
    ),
    durations_option("Such as 1h, 12h. Leave out for 5 min to 24 h."),
    return_periods_option("Such as 30, 100. Leave out for 2 to 1000 years.", 100_000),
    *grouped(
        "Risk over a service life",
        Option(
            "exposure",
            "Exposure (years)",
            "A service life, to turn a risk into a return period and back.",
            number(0.1, 1000),
        ),
        Option("risk", "Risk (%)", "Of an exceedance during the exposure; 10 unless given.", number(0.1, 99)),
    ),
    *grouped(
        "A local model",
        Option("calibration", "Calibration", "The name of a local model, to use in place of the published one."),
        Option(
            "temperature_range_c",
            "Yearly temperature range (°C)",
            "For a calibration that uses it, in place of the station's.",
            number(0, 80),
        ),
    ),
)


def _typed_index(request: Request) -> Index | None:
    total, days = request["annual_total_mm"], request["wet_days"]
    if bool(total) != bool(days):
        raise BadOption("wet_days" if total else "annual_total_mm", "give both the yearly total and the wet days.")
    if request["index_in"] and total:
        raise BadOption("index_in", "give the index, or the total and the wet days, but not both.")
    if request.stations and (request["index_in"] or total):
        request.unused["station"] = "the index that you typed in stands in place of the stations'."
    if total:
        threshold_mm = request["threshold_mm"] or index_rain.WET_DAY_MM
        return choose_index(
            [PrecipitationIndex(annual_total_mm=total, wet_days=days, wet_day_threshold_mm=threshold_mm)]
        )
    request.note_unused(["threshold_mm"], "this is for the wet days that you type in, with --wet-days.")
    return Index(request["index_in"] * MM_PER_INCH, "typed in") if request["index_in"] else None


def _indexes(request: Request) -> tuple[Document, dict[str, Index]]:
    title = "Extreme rain from the precipitation index"
    if typed := _typed_index(request):
        return Document(title, f"Index {request.units.depth(typed.index_mm)} per wet day", request.units), {
            _TYPED: typed
        }
    stations = request.stations_having(PrecipitationIndex.objects)
    document, records, found = request.document(title, stations), index_records(one.pk for one in stations), {}
    warn_if_stale(document, stations, stale_stations([station.pk for station in stations], "readings"))
    for station in stations:
        try:
            found[station.code] = choose_index(records.get(station.pk, []))
        except NotEstimable as reason:
            (document.findings if len(stations) == 1 else document.notes).append(f"{station.code}: {reason}")
    if not stations:
        document.findings.append(
            "No station has an index. Import a station list with totals and wet days, or give --index-in."
        )
    return document, found


def _estimate(
    model: IndexModel | LocalModel, index_mm: float, minutes: int, period: float, range_c: float | None = None
) -> Row:
    if isinstance(model, LocalModel):
        rate = float(model.intensity_mm_h(index_mm, minutes, period, range_c))
    else:
        rate = float(model.intensity_mm_h(index_mm, minutes, period))
    return {
        "duration_min": minutes,
        "return_period_yr": period,
        "intensity_mm_h": rate if rate > 0 else None,
        "rms_mm_h": float(model.rms_mm_h(minutes, period)),
        "depth_mm": rate * minutes / 60 if rate > 0 else None,
        "outside_range": bool(model.outside_range(index_mm, minutes, period)),
    }


def _durations(request: Request, calibration: Calibration | None) -> list[int]:
    """A calibration knows nothing of durations beyond its own: daily records give no 5-minute rate."""
    fitted = calibration.inputs["durations_min"] if calibration else index_rain.DURATIONS_MIN
    durations = sorted(set(request["duration"] or fitted))
    if calibration and (durations[0] < fitted[0] or durations[-1] > fitted[-1]):
        span = " to ".join(dict.fromkeys(map(format_duration, (fitted[0], fitted[-1]))))
        raise BadOption("duration", f"the calibration {calibration} covers only {span}.")
    return durations


def _temperature_ranges(
    request: Request, document: Document, model: IndexModel | LocalModel, codes: list[str]
) -> dict[str, float | None]:
    """The temperature range to use for each place. A place that needs one and has none is left out, with a note."""
    typed = request["temperature_range_c"]
    if not (isinstance(model, LocalModel) and model.uses_temperature):
        if typed is not None:
            raise BadOption("temperature_range_c", "only a calibration made with the temperature range takes it.")
        return dict.fromkeys(codes)
    if typed is not None:
        return dict.fromkeys(codes, typed)
    stations = Station.objects.filter(code__in=codes, temperature_range_c__isnull=False)
    known = dict(stations.values_list("code", "temperature_range_c"))
    if codes and not known:
        raise BadOption("temperature_range_c", "this calibration needs the yearly temperature range.")
    if lacking := [code for code in codes if code not in known]:
        document.notes.append(f"{listed(lacking)}: no yearly temperature range, which this calibration needs.")
    return known


def _describe_model(document: Document, calibration: Calibration | None) -> None:
    if calibration is None:
        document.notes.append(
            "The model of Lenhard and Sissenwine (1973) was fitted to 27 stations in moist, warm climates and holds "
            "only there. Where a station has annual maxima, its own fit is the better estimate."
        )
        return
    document.notes.append(
        f"The local calibration {calibration} of {calibration.calibrated_at:%Y-%m-%d} follows Lenhard and Sissenwine "
        f"(1973) on {len(calibration.inputs['stations'])} stations, and holds only in their climate. The report "
        "index-calibration gives its error at stations left out."
    )
    if is_stale(calibration):
        document.warnings.append(f"Stale: the records behind {calibration} have changed since. Calibrate it again.")


def build(request: Request) -> Document:
    calibration = find_calibration(request["calibration"]) if request["calibration"] else None
    model = LocalModel.from_dict(calibration.model) if calibration else PUBLISHED
    document, indexes = _indexes(request)
    _describe_model(document, calibration)
    ranges_c = _temperature_ranges(request, document, model, list(indexes))
    indexes = {code: index for code, index in indexes.items() if code in ranges_c}
    durations, periods = _durations(request, calibration), set(request["return_period"] or RETURN_PERIODS_YR)
    if exposure := request["exposure"]:
        risk_percent = request["risk"] or _USUAL_RISK_PERCENT
        periods.add(period := return_period_for_risk(exposure, risk_percent / 100))
        document.findings.append(
            f"A {risk_percent:g}% risk in {exposure:g} years is a return period of {period:.1f} years."
        )
    else:
        request.note_unused(["risk"], "give the years in which it is run too, with --exposure.")
    rows = [
        {
            "station": None if code == _TYPED else code,
            **_estimate(model, index.index_mm, minutes, period, ranges_c[code]),
        }
        for code, index in indexes.items()
        for minutes in durations
        for period in sorted(periods)
    ]
    station, rate = Column("station", "Station", shown=len(indexes) > 1), Column("intensity_mm_h", "Intensity")
    columns = [
        station,
        DURATION,
        RETURN_PERIOD,
        rate,
        Column("rms_mm_h", "RMS error"),
        Column("depth_mm", "Depth"),
        Column("outside_range", "Outside the fitted range"),
    ]
    grids = [
        Pivot("Intensity", "duration_min", "return_period_yr", "intensity_mm_h", mark="outside_range", split="station")
    ]
    if len(indexes) == 1:
        grids.append(
            Pivot("RMS error of the intensity", "duration_min", "return_period_yr", "rms_mm_h", mark="outside_range")
        )
        document.add(*([_chart(rows, request)] if len(durations) > 1 else []))
    caption = "Annual-maximum basis. A star marks a value outside the range that the model was fitted for."
    document.add(Table("rates", "Rates from the index", columns, rows, caption, grids))
    index_rows = [vars(index) | {"station": None if code == _TYPED else code} for code, index in indexes.items()]
    index_columns = [
        station,
        Column("index_mm", "Per wet day", 2),
        Column("basis", "Basis"),
        Column("converted", "Converted"),
    ]
    document.add(Table("index", "Precipitation index", index_columns, index_rows))
    if exposure:
        risks = [
            {"return_period_yr": one, "risk_percent": 100 * risk_of_exceedance(exposure, one)}
            for one in sorted(periods)
            if one > 1
        ]
        document.add(
            Table(
                "risk",
                f"Risk of an exceedance in {exposure:g} years",
                [RETURN_PERIOD, Column("risk_percent", "Risk (%)", 1)],
                risks,
            )
        )
    document.add(_standard_table())
    if any(row["intensity_mm_h"] is None for row in rows):
        document.warnings.append("Where a rate is blank, the model gives none above zero: the inputs are too far out.")
    _add_cautions(document, model, indexes, durations, sorted(periods))
    return document


def _add_cautions(
    document: Document,
    model: IndexModel | LocalModel,
    indexes: dict[str, Index],
    durations: list[int],
    periods: list[float],
) -> None:
    usual = model.duration_range_min[0], model.return_period_range_yr[0]
    if outside := {
        code: left for code, index in indexes.items() if (left := model.outside_range(index.index_mm, *usual))
    }:
        document.warnings.append(
            f"Outside the model's range: {listed(outside)}. It was fitted for {next(iter(outside.values()))[0]}."
        )
    usual_index_mm = model.index_range_in[0] * MM_PER_INCH
    if left := sorted({text for d in durations for p in periods for text in model.outside_range(usual_index_mm, d, p)}):
        document.notes.append(f"Starred values are extrapolated, outside the fitted range of {' and '.join(left)}.")
    if converted := [code for code, index in indexes.items() if index.converted]:
        document.warnings.append(
            f"The wet days were converted from another threshold ({listed(converted)}). The conversion can give far "
            "too many days, and so too low an index and rates. Prefer a count from readings."
        )


def _standard_table() -> Table:
    rows = [
        {"exposure_yr": exposure, **_estimate(PUBLISHED, index_rain.MIL_STD_INDEX_MM, minutes, period)}
        for minutes in index_rain.MIL_STD_DURATIONS_MIN
        for exposure, period in index_rain.MIL_STD_RETURN_PERIODS_YR.items()
    ]
    exposure = Column("exposure_yr", "Exposure", show=lambda years: f"{years} years")
    return Table(
        "mil_std_210b",
        "MIL-STD-210B design intensities",
        [DURATION, exposure, RETURN_PERIOD, Column("intensity_mm_h", "Intensity")],
        rows,
        "By the published model, for the standard's index of 0.75 in, with a 10% risk during the exposure.",
        [Pivot("MIL-STD-210B intensity", "duration_min", "exposure_yr", "intensity_mm_h")],
        audience="detail",
    )


def _chart(rows: list[Row], request: Request) -> Chart:
    is_crowded = len({row["return_period_yr"] for row in rows}) > MOST_BANDS
    points = [
        {**row, "low": row["intensity_mm_h"] - row["rms_mm_h"], "high": row["intensity_mm_h"] + row["rms_mm_h"]}
        for row in rows
        if row["intensity_mm_h"]
    ]

    def name(row: Row) -> str:
        return f"{row['return_period_yr']:.4g} years"

    layers = [Layer("line", points, name), Layer("band", [] if is_crowded else points, name, y="low", y2="high")]
    axes = duration_axis(row["duration_min"] for row in rows), Axis("intensity_mm_h", "Intensity", "log")
    caption = "" if is_crowded else "Bands are one RMS error either way."
    return plot(
        "index_rates",
        "Intensity by duration",
        *axes,
        layers,
        request.units,
        table="rates",
        caption=caption,
        legend="Return period",
        ordered=is_crowded,
    )


REPORT = Report(
    "index-rain",
    "Estimate from yearly rain",
    "Extreme rates in moist, warm climates where only the yearly total and the wet days are known.",
    Task.DESIGN,
    build,
    OPTIONS,
    example="--index-in 0.75 --units in",
    offered_for=(holdings.INDEX,),
    rests_on_maxima=False,
)
