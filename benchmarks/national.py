"""A simulated national network: how recompute and the pages grow with it, and twenty users during a recompute.

Every station has a position, so the times include the regional fits.
"""

import re
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.request import ProxyHandler, Request, build_opener

from harness import ROOT, climo, scratch_database, seconds, show
from simulated import YEARS, fill, place

USERS = 20


def pages(station: object) -> dict[str, str]:
    return {
        "home page": "/",
        "station list": "/stations/",
        "map": "/map/",
        "station page": station.get_absolute_url(),
        "admin: stations": "/admin/records/station/",
        "admin: maxima": "/admin/records/annualmaximum/",
        "admin: fits": "/admin/analysis/fit/",
        "API: stations": "/api/v1/stations/",
        "API: maxima": "/api/v1/maxima/",
        "API: one station's idf": f"/api/v1/reports/idf/?station={station.code}",
    }


def logged_in() -> object:
    from django.contrib.auth.models import User
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.filter(username="bench").first() or User.objects.create_superuser("bench"))
    return client


def page_costs(station: object) -> dict[str, tuple[float, int]]:
    """Each page's median seconds and its number of queries."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    client, costs = logged_in(), {}
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")  # as the server does by itself a little later
    for name, address in pages(station).items():
        assert client.get(address).status_code == 200, address
        with CaptureQueriesContext(connection) as queries:
            client.get(address)
        count = len(queries)
        costs[name] = statistics.median(seconds(lambda address=address: client.get(address)) for _ in range(9)), count
    return costs


def pages_after_an_edit(station: object) -> None:
    """Each page as the very first after an edit, before any worker has renewed the note of what is stale.

    It is timed in turn with the same page before the edit, which is then taken back.
    """
    from django.db import transaction

    from climo.records.models import AnnualMaximum

    client = logged_in()
    maximum = AnnualMaximum.objects.filter(station=station, year=YEARS[1], duration_min=60)
    for name, address in pages(station).items():
        load, before, after = partial(client.get, address), [], []
        for _ in range(9):
            before.append(seconds(load))
            with transaction.atomic():
                maximum.update(depth_mm=40)
                after.append(seconds(load))
                transaction.set_rollback(True)
        ratio = statistics.median(after) / statistics.median(before)
        show(f"The first page after an edit: {name}", f"{ratio:.1f} times its usual time", "2", ratio <= 2)


def twenty_users(station: object) -> None:
    """Each user visits the pages in turn, for as long as a recompute of everything runs and at most two minutes."""
    cookie = {"Cookie": logged_in().cookies.output(attrs=[], header="").strip()}
    command, quiet = [sys.executable, ROOT / "manage.py"], subprocess.DEVNULL
    with subprocess.Popen(
        [*command, "serve", "--port", "0"], stdout=subprocess.PIPE, stderr=quiet, text=True
    ) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stdout.readline())[0]
            with subprocess.Popen([*command, "recompute", "--all"], stdout=quiet, stderr=quiet) as run:
                deadline = time.monotonic() + 120

                def visit(_: int) -> list[bool]:
                    browser, results = build_opener(ProxyHandler({})), []
                    while run.poll() is None and time.monotonic() < deadline:
                        for page in pages(station).values():
                            try:
                                with browser.open(Request(address + page, headers=cookie), timeout=120) as response:
                                    results.append(bool(response.read()) and "/login/" not in response.url)
                            except OSError:
                                results.append(False)
                    return results

                with ThreadPoolExecutor(USERS) as users:
                    results = [result for some in users.map(visit, range(USERS)) for result in some]
        finally:
            server.terminate()
    errors = results.count(False) + bool(run.returncode)
    show(f"{USERS} users during a recompute", f"{errors} errors in {len(results):,} requests", "no error", not errors)


def main(small: int = 100, middle: int = 1000, large: int = 10_000) -> None:
    with scratch_database():
        from climo.analysis.engine.recompute import recompute
        from climo.records.models import AnnualMaximum

        full, costs = {}, {}
        for count in (small, middle, large):
            stations = fill(count)
            place(stations)
            full[count], memory_mb = climo("recompute")
            costs[count] = page_costs(stations[0])
        ratio, most = full[large] / full[middle], 1.2 * large / middle
        measured = f"{ratio:.1f} times ({full[large]:.0f} s against {full[middle]:.1f} s)"
        show(f"Recompute, {large:,} against {middle:,} stations", measured, f"{most:g}", ratio <= most)
        show(f"Memory for {large:,} stations", f"{memory_mb:.0f} MB", "2 GB", memory_mb < 2048)
        share = seconds(recompute, repeats=3) / full[large]
        show("Recompute with nothing changed, start-up aside", f"{share:.1%} of a full run", "3%", share < 0.03)
        pages_after_an_edit(stations[0])
        AnnualMaximum.objects.filter(station=stations[0], year=YEARS[0], duration_min=60).update(depth_mm=55)
        share = seconds(recompute) / full[large]
        show("Recompute after one edit, start-up aside", f"{share:.1%} of a full run", "5%", share < 0.05)
        for name, (taken, queries) in costs[large].items():
            before, queries_before = costs[small][name]
            most = 5 if name == "map" else 2
            measured = f"{taken / before:.1f} times ({taken * 1000:.0f} ms); {queries_before} and {queries} queries"
            met = taken <= most * before and queries <= queries_before
            show(f"{name[0].upper()}{name[1:]}, {large:,} against {small} stations", measured, str(most), met)
        twenty_users(stations[0])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
