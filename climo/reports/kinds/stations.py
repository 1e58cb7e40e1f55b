from climo.analysis.engine.staleness import stale_stations
from climo.records.models import Station
from climo.reports.declaration import Report, Request, Task
from climo.reports.document import Column, Document, Table


def build(request: Request) -> Document:
    stations = request.stations or list(Station.objects.all())
    stale = stale_stations([station.pk for station in request.stations] or None)
    pages = {station.code: station.get_absolute_url() for station in stations}
    columns = [
        Column("station", "ID", link=lambda row: pages[row["station"]]),
        Column("name", "Name"),
        Column("latitude", "Latitude", 4),
        Column("longitude", "Longitude", 4),
        Column("elevation_m", "Elevation (m)", 0),
        Column("utc_offset_h", "Standard time", show=lambda hours: f"UTC{hours:+g}"),
        Column("status", "Status"),
        Column("stale", "Results", show=lambda is_stale: "stale" if is_stale else "current"),
    ]
    rows = [
        {
            **{name: getattr(station, name) for name in ("name", "latitude", "longitude", "elevation_m", "status")},
            "station": station.code,
            "utc_offset_h": None if station.utc_offset_min is None else station.utc_offset_min / 60,
            "stale": station.pk in stale,
        }
        for station in stations
    ]
    document = request.document("Stations", stations)
    document.add(Table("stations", "Stations", columns, rows))
    if not stations:
        document.findings.append("There are no stations yet. Load a file with: climo import_data FILE")
    return document


REPORT = Report(
    "stations",
    "Station list",
    "Every station, its position, and whether its results are current.",
    Task.RECORDS,
    build,
    order=70,
    rests_on_maxima=False,
)
