"""Stations named with markup, a spreadsheet formula and typesetting commands are plain text in every output."""

import csv
import io
import json
import re
from base64 import b64decode
from dataclasses import replace
from urllib.parse import quote, urlencode, urlsplit
from xml.etree import ElementTree

import openpyxl
import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Value
from django.db.models.functions import Concat
from django.urls import resolve, reverse
from pypdf import PdfReader

from climo.analysis.engine.recompute import recompute
from climo.records.models import AnnualMaximum, Station
from climo.reports.catalogue import build_report, reports
from climo.reports.document import Chart
from climo.reports.issued import bundle
from climo.reports.issued.issuing import issue
from climo.reports.renderers import FORMATS, only_table
from climo.reports.renderers.data import as_json
from tests.backup.contents import example_options
from tests.support.browser import logged_in_page
from tests.support.demo import coarse_maps, use_demo
from tests.support.pages import Page

START = "=1+1"
ODD = START + """"'></script><odd odd>&lt;#panic()$x$*y*\\TeX[red]{{7}}"""
"""Starts every station's ID and name. It leaves room in the 64 characters of an ID."""


def is_whole(text):
    return "".join(ODD.split()) in "".join(text.split())


def check_html(markup, where):
    """Whether it shows the name."""
    page = Page(markup)
    assert "odd" not in page.tags | page.attributes, where
    assert page.text.count(START) == page.text.count(ODD), where
    for picture in re.findall(r'data:image/svg\+xml;base64,([^"]+)', markup):
        assert not [node for node in ElementTree.fromstring(b64decode(picture)).iter() if node.tag.endswith("odd")]
    return ODD in page.text


def check_csv(content, where):
    cells = [cell for row in csv.reader(io.StringIO(content.decode())) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith("=")], where
    return any(ODD in cell for cell in cells)


def pdf_text(content):
    return "".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def shortened(document):
    """With few rows in each table, and only the charts that have a name in them: the rest would only take time."""
    tables = {table.name: replace(table, rows=table.rows[:12]) for table in document.tables}
    charts = [
        part for part in document.parts if isinstance(part, Chart) and START in json.dumps(part.spec, default=str)
    ]
    return replace(document, parts=[*tables.values(), *charts[:1]])


def check_downloads(report, whole):
    document = shortened(whole)
    kind, files = report.kind, {name: one.write(document) for name, one in FORMATS.items()}
    named = ODD in json.dumps(as_json(document)).encode().decode("unicode_escape")
    assert json.loads(files["json"]) == json.loads(json.dumps(as_json(document)))

    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(files["xlsx"])) for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink], kind
    assert any(ODD in str(cell.value) for cell in cells) == named, kind
    for table in document.tables:
        shown = check_csv(FORMATS["csv"].write(only_table(document, table.name)), kind)
        assert shown == any(ODD in str(row.get(column.name)) for row in table.rows for column in table.columns), kind

    printed = START in files["text"].decode()
    assert is_whole(files["text"].decode()) == printed, kind
    assert check_html(files["html"].decode(), kind) >= printed, kind
    assert is_whole(pdf_text(files["pdf"])) >= printed, kind
    for name, export in report.exports.items():
        if "json" in export.content_type:
            json.loads(export.write(whole))
        elif "csv" in export.content_type:
            check_csv(export.write(whole), f"{kind} as {name}")
        elif export.content_type.startswith("text/"):  # SWMM's files, where a comma parts no cells
            lines = export.write(whole).decode().splitlines()
            assert all(line.startswith(";") for line in lines if ODD in line), f"{kind} as {name}"
    return printed


def crawl(client, addresses):
    """Follow links to one page of each route and report kind. Returns those that show a name."""
    seen, showing, broken = set(), set(), []
    client.raise_request_exception = False
    for address in addresses:  # which grows
        route = resolve(urlsplit(address).path)
        key = (route.view_name, route.kwargs.get("kind"))
        if key in seen or "format=" in address:
            continue
        seen.add(key)
        response = client.get(address, follow=True)
        broken += [address] * (response.status_code >= 500)
        if response["Content-Type"].startswith("text/html"):
            if check_html(response.text, address):
                showing.add(route.view_name)
            addresses += [link for link, _ in Page(response.text).links if link.startswith("/")]
    assert not broken
    return showing


@pytest.mark.django_db(transaction=True)
def test_every_output_shows_the_name_as_it_is(client, live_server, monkeypatch):
    monkeypatch.setenv("CLIMO_AGENCY", ODD)
    use_demo()
    Station.objects.update(code=Concat(Value(ODD), F("pk")), name=Concat(Value(ODD), F("code")))
    codes = {station.name.removeprefix(ODD): station.code for station in Station.objects.all()}
    station = Station.objects.get(code=codes["SIM01"])
    client.force_login(user := User.objects.create_superuser("admin", password="password"))
    examples = {kind: example_options(report) for kind, report in reports().items()}
    for given in examples.values():
        if "station" in given:
            given["station"] = [codes[code] for code in ",".join(given["station"]).split(",")]
    examples["idf"]["station"] = [station.code]
    examples["stations"] = {"station": [station.code, codes["BINGHAMTON"]]}
    addresses = [f"/reports/{kind}/?{urlencode(given or {'units': 'mm'}, True)}" for kind, given in examples.items()]

    with transaction.atomic(), coarse_maps():
        printing = [kind for kind, one in reports().items() if check_downloads(one, build_report(kind, examples[kind]))]
        assert len(printing) > len(reports()) / 2

        issued = issue({"station": [codes["BINGHAMTON"]], "purpose": ODD}, user)
        files = bundle.unpack(issued.bundle)
        assert is_whole(pdf_text(files[bundle.PDF]))
        assert [check_csv(files[f"{name}.csv"], name) for name in ("stations", "maxima", "idf")] == [True] * 3
        edited = AnnualMaximum.objects.filter(station__code=codes["BINGHAMTON"]).first()
        edited.depth_mm *= 3
        edited.save()
        run = recompute()

        lists = [reverse(f"admin:{model._meta.db_table}_changelist") for model in admin.site._registry]
        showing = crawl(client, [*addresses, "/", station.get_absolute_url(), run.get_absolute_url(), *lists])
        assert {"station", "stations", "report", "gauge", "run", "review", "issued", "issued-report"} <= showing
        assert {"admin:records_station_changelist", "admin:records_station_change"} <= showing

        found = client.get(f"/api/v1/stations/{quote(station.code)}/")
        assert (found["Content-Type"].split(";")[0], found.json()["name"]) == ("application/json", station.name)
        for path in ("maxima/", "issued/", f"runs/{run.pk}/moves/", "reports/stations/"):
            response = client.get(f"/api/v1/{path}")
            assert response["Content-Type"].startswith("application/json") and json.dumps(ODD)[:-1] in response.text
        transaction.set_rollback(True)

    with coarse_maps(), logged_in_page(live_server.url, "admin", "password") as page:
        page.goto(next(one for one in addresses if "/map/" in one))
        mark = page.locator(".mark-symbol.role-mark path[aria-label]").last
        mark.scroll_into_view_if_needed()
        mark.hover(force=True)
        page.locator("#vg-tooltip-element").get_by_text(ODD).first.wait_for()
        assert page.locator("odd").count() == 0

        page.goto("/")
        page.locator("#map[data-ready]").wait_for()
        point = page.evaluate("climoMap(document.getElementById('map')).marks.shown.at(-1).point")
        page.locator(".map-canvas").hover(position=point)
        page.locator(".leaflet-tooltip").get_by_text(ODD).wait_for()
        page.get_by_role("combobox", name="Find a town").fill("SIM01")
        page.get_by_role("option").get_by_text(ODD).first.click()
        page.locator(".leaflet-popup").get_by_text(ODD).first.wait_for()
        assert page.locator("odd").count() == 0
