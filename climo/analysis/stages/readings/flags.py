"""A gauge's flags: what the checks find, overruled by what people have decided."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from climo.analysis.checked import finding_of
from climo.analysis.models.checks import Flag
from climo.db.bulk import copy_instances, delete_rows, update_rows
from climo.db.fields import filled
from climo.db.plain import among
from climo.hydrology.checks import Check, Finding
from climo.hydrology.series import Series
from climo.records.gauges import own_minutes
from climo.records.models.gauges import Correction, Gauge
from climo.records.models.reviews import FlagDecision

_TOO_LARGE = {Check.SPIKE, Check.SORTED_GAP, Check.OUTLIER, Check.NEIGHBOURS}
"""One question about one reading, which moves between these checks as the record grows."""
_SAME_RAIN = 0.05
_KEY = ("gauge_id", "kind", "start_min", "end_min")
_VALUES = ("depth_um", "message", "automatic", "status", "decision_id", "reversal")
"""The effect is not among them: the atlas's stage works it out from the reversal."""


class Verdicts(NamedTuple):
    """What people have said of one gauge's readings."""

    decisions: list[FlagDecision]
    """The oldest first."""
    vouched_spans: list[tuple[int, int]]
    """Where a correction set the depth or cleared the flags."""


def verdicts_on(gauges: Collection[Gauge]) -> dict[int, Verdicts]:
    """By gauge."""
    found: dict[int, Verdicts] = defaultdict(lambda: Verdicts([], []))
    keys = [gauge.pk for gauge in gauges]
    for decision in FlagDecision.objects.filter(among("gauge", keys)).order_by("pk"):
        found[filled(decision.gauge_id)].decisions.append(decision)
    kinds = [Correction.Kind.DEPTH, Correction.Kind.UNFLAG]
    vouched = Correction.objects.filter(among("gauge", keys), undone_at=None, kind__in=kinds)
    for gauge, start_min, end_min in vouched.values_list("gauge", "start_min", "end_min"):
        found[gauge].vouched_spans.append((start_min, end_min))
    return found


def flags_of(
    gauge: Gauge,
    series: Series,
    findings: Iterable[Finding],
    review_only: Sequence[str],
    verdicts: Verdicts | None = None,
) -> list[Flag]:
    """Unsaved flags: one for each decision that still stands, and one for each finding that none of them settles."""

    def flag(kind: str, start_min: int, end_min: int, **fields: object) -> Flag:
        made = Flag(station_id=gauge.station_id, gauge=gauge, kind=kind, start_min=start_min, end_min=end_min, **fields)
        made.depth_um = int(series.depth_um[finding_of(made).steps(series)].sum(dtype=np.int64))
        made.effect_percent = 0.0
        return made

    decisions, vouched_spans = verdicts or verdicts_on([gauge])[gauge.pk]
    decided: dict[tuple[str, int, int], Flag] = {}
    for one in decisions:
        status = Flag.Status.CONFIRMED if one.confirmed else Flag.Status.DISMISSED
        start_min, end_min = filled(one.start_min), filled(one.end_min)
        key = one.kind, start_min, end_min
        made = flag(*key, message=one.message, automatic=False, status=str(status), decision_id=one.pk)
        # A verdict is about the readings that the person saw: once they are corrected, it no longer speaks for them.
        allowed_um = _SAME_RAIN * one.depth_um if end_min - start_min > gauge.step_min else 0
        if abs(made.depth_um - one.depth_um) <= allowed_um:
            decided[key] = made

    found = {}
    for finding in findings:
        start_min, end_min = own_minutes(gauge, finding.start), own_minutes(gauge, finding.end)
        judged_from = end_min - gauge.step_min if finding.check == Check.ACCUMULATION else start_min
        is_vouched = finding.check != Check.BOUNDS and any(a <= judged_from and end_min <= b for a, b in vouched_spans)
        automatic = finding.automatic and finding.check not in review_only and not is_vouched
        for span in _unsettled(finding.check, start_min, end_min, decided):
            key = finding.check.value, *span
            found[key] = flag(*key, message=finding.message, automatic=automatic, status=str(Flag.Status.OPEN))
    return [*decided.values(), *found.values()]


def _unsettled(check: Check, start: int, end: int, decided: Iterable[tuple[str, int, int]]) -> list[tuple[int, int]]:
    """The parts of a finding that no decision covers: a streak or a dry spell may have grown since it was judged."""
    alike = [(low, high) for kind, low, high in decided if kind == check or {kind, check} <= _TOO_LARGE]
    if check == Check.ACCUMULATION:
        return [] if any(high == end for _, high in alike) else [(start, end)]
    parts = [(start, end)]
    for low, high in alike:
        parts = [
            (a, b) for first, last in parts for a, b in ((first, min(last, low)), (max(first, high), last)) if a < b
        ]
    return parts


def store_flags(station_id: int, flags: list[Flag]) -> None:
    """Make these the flags of the station's gauges."""
    replace_flags(Flag.objects.filter(station=station_id).exclude(gauge=None), flags)


def replace_flags(old: Iterable[Flag], flags: Iterable[Flag]) -> None:
    """A flag that is found again keeps its row, and so its address."""
    stored = {_fields(flag, _KEY): flag for flag in old}
    new, changed = [], []
    for flag in flags:
        before = stored.pop(_fields(flag, _KEY), None)
        if before is None:
            new.append(flag)
        elif _fields(before, _VALUES) != _fields(flag, _VALUES):
            flag.pk = before.pk
            changed.append(flag)
    delete_rows(Flag.objects.filter(pk__in=[flag.pk for flag in stored.values()]))
    update_rows(Flag, _VALUES, {flag.pk: _fields(flag, _VALUES) for flag in changed})
    copy_instances(Flag, new)


def _fields(flag: Flag, names: Sequence[str]) -> tuple[object, ...]:
    return tuple(getattr(flag, name) for name in names)
