"""Tests each station against its neighbours, and queues for review the clear breaks that no event explains."""

from collections.abc import Collection, Iterable

import numpy as np

from climo.analysis.engine.stage import Batch, Stage
from climo.analysis.findings import StationFinding, latest_decisions, store_findings
from climo.analysis.models.climate import BREAK, BREAKS_TOPIC, BreakTest
from climo.analysis.results.homogeneity import Neighbourhood, describe_break
from climo.db.bulk import copy_instances, delete_rows
from climo.db.plain import among
from climo.hydrology.geography import distance_km
from climo.hydrology.homogeneity import Break
from climo.records import events
from climo.records.models import Station
from climo.records.revisions import touch

_SAME_BREAK_YR = 3
_MARGIN_KM = 0.01


def compute(batch: Batch) -> None:
    ids = batch.station_ids
    neighbourhood, history = Neighbourhood(ids), events.events_of(ids)
    judged = list(latest_decisions(ids, [BREAK]))
    tests, findings = [], []
    for station in ids:
        test = neighbourhood.test(station)
        breaks = test.comparison.breaks if test.comparison else []
        unexplained = [one for one in breaks if one.is_clear and not events.events_near(history[station], one.year)]
        findings += _findings(station, unexplained, [subject for key, _, subject in judged if key == station])
        batch.changed(station, [vars(one) for one in unexplained], list(test.neighbours))
        latitude, longitude = neighbourhood.positions.get(station, (None, None))
        rests_on = {"reach_km": test.reach_km, "neighbour_ids": list(test.neighbours)}
        tests.append(BreakTest(**batch.stamp(station), latitude=latitude, longitude=longitude, **rests_on))
    delete_rows(BreakTest.objects.filter(among("station", ids)))
    copy_instances(BreakTest, tests)
    store_findings(ids, [BREAK], findings)


def _findings(station: int, breaks: Iterable[Break], judged: list[str]) -> list[StationFinding]:
    """More years can move a break a little. It then keeps the subject under which it was judged, and so its verdict."""
    findings: list[StationFinding] = []
    for one in breaks:
        direction = "fall" if one.ratio < 1 else "rise"
        own = f"{direction} {one.year}"
        nearby = [f"{direction} {year}" for year in range(one.year - _SAME_BREAK_YR, one.year + _SAME_BREAK_YR + 1)]
        taken = {finding.subject for finding in findings}
        subject = next((old for old in reversed(judged) if old in nearby and old not in taken), own)
        message = f"{describe_break(one)} No event in its history explains this."
        if subject not in taken:
            findings.append(StationFinding(station, BREAK, subject, message, one.year, detail={"ratio": one.ratio}))
    return findings


def mark_affected(station_ids: Collection[int], with_new_totals: Collection[int]) -> None:
    """Make stale the tests that rest on those of these stations whose complete months or position have changed."""
    now = Station.objects.filter(pk__in=station_ids).values_list("pk", "latitude", "longitude")
    tested = set(
        BreakTest.objects.filter(among("station", station_ids)).values_list("station", "latitude", "longitude")
    )
    known = {station for station, *_ in tested}
    changed = [row for row in now if row[0] in with_new_totals or (row[0] in known and row not in tested)]
    if not changed:
        return
    affected = {station for station, *_ in changed}
    affected.update(BreakTest.objects.filter(neighbour_ids__overlap=list(affected)).values_list("station", flat=True))
    others = BreakTest.objects.filter(reach_km__gt=0).values_list("station", "latitude", "longitude", "reach_km")
    keys, north, east, reach_km = np.array(others).reshape(-1, 4).T
    for _, latitude, longitude in changed:
        if latitude is not None and longitude is not None:
            in_reach = distance_km(latitude, longitude, north, east) <= reach_km + _MARGIN_KM
            affected.update(keys[in_reach].astype(int).tolist())
    touch(sorted(affected), BREAKS_TOPIC)


STAGE = Stage("breaks", order=75, topics=(BREAKS_TOPIC, events.TOPIC), compute=compute, batch_size=1000)
