"""Which annual maxima count, and a person's decisions about them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from django.db import connection, transaction

from climo.db.plain import keys
from climo.errors import ClimoError
from climo.hydrology.fixed_steps import sliding_factors
from climo.hydrology.lmoments import Floats
from climo.hydrology.tallies import run_starts
from climo.records.models import AnnualMaximum, FixedStepFactor, RecordSource

SOURCE_RULE = (
    "Where a year has two maxima for one duration, an accepted one is used before a rejected one, "
    "and one that was typed in or imported before one derived from readings."
)


class Sample(NamedTuple):
    """The accepted maxima of one station and duration in its complete years, in the order of those years."""

    years: np.ndarray
    observed_mm: Floats
    adjusted_mm: Floats
    """Multiplied by the fixed-step factor: what the frequency fits use."""


class ExposedSample(NamedTuple):
    """As `Sample`, with the incomplete years too."""

    years: np.ndarray
    observed_mm: Floats
    adjusted_mm: Floats
    exposure: Floats
    """The share of each year's chance of holding the maximum that was seen; exactly 1 for a complete year."""

    def complete(self) -> Sample:
        whole = self.exposure == 1
        return Sample(self.years[whole], self.observed_mm[whole], self.adjusted_mm[whole])


def step_factors() -> dict[int, float]:
    return dict(FixedStepFactor.objects.values_list("steps", "factor"))


def precedence(maximum: AnnualMaximum) -> tuple[bool, bool]:
    """Sorts the maximum that SOURCE_RULE picks first."""
    return not maximum.accepted, maximum.source == RecordSource.DERIVED


_PACKED = np.dtype([("year", ">i2"), ("derived", "?"), ("step", ">i4"), ("depth", ">f8"), ("exposure", ">f8")])


def accepted_samples(
    station_ids: Iterable[int], durations_min: Iterable[int] | None = None
) -> dict[int, dict[int, Sample]]:
    """The complete years of `samples_by_exposure`, for the methods and tests that cannot weigh a year."""
    return {
        station: {duration: sample.complete() for duration, sample in own.items()}
        for station, own in samples_by_exposure(station_ids, durations_min).items()
    }


def samples_by_exposure(
    station_ids: Iterable[int], durations_min: Iterable[int] | None = None
) -> dict[int, dict[int, ExposedSample]]:
    """The maxima that enter fits, by station and then by rising duration. A duration whose maxima are all rejected
    has an empty sample."""
    factors = step_factors()
    samples: dict[int, dict[int, ExposedSample]] = defaultdict(dict)
    with connection.cursor() as cursor:
        # Packed by the server, a sample crosses as one value, not as a row per year.
        cursor.execute(
            """SELECT station_id, duration_min, string_agg(int2send(year) || boolsend(source = 'derived')
                   || int4send(coalesce(step_min, 0)) || float8send(depth_mm) || float8send(exposure), '')
                   FILTER (WHERE accepted)
               FROM records_annualmaximum
               WHERE station_id = ANY(%(stations)s::bigint[])
                   AND (%(durations)s::int[] IS NULL OR duration_min = ANY(%(durations)s))
               GROUP BY 1, 2 ORDER BY 1, 2""",
            {"stations": keys(station_ids), "durations": None if durations_min is None else list(durations_min)},
        )
        found = cursor.fetchall()

    rows = np.frombuffer(b"".join(packed or b"" for *_, packed in found), _PACKED)
    owner = np.arange(len(found)).repeat([len(packed or b"") // _PACKED.itemsize for *_, packed in found])
    used = _one_a_year(owner, rows)
    rows, owner = rows[used], owner[used]
    years, observed_mm, exposure = rows["year"].astype(int), rows["depth"].astype(float), rows["exposure"].astype(float)
    durations = np.array([duration for _, duration, _ in found], int)[owner]
    adjusted_mm = observed_mm * sliding_factors(durations, rows["step"].astype(int), factors)
    edges = owner.searchsorted(np.arange(len(found) + 1)).tolist()
    for (station, duration, _), own in zip(found, map(slice, edges, edges[1:]), strict=True):
        samples[station][duration] = ExposedSample(years[own], observed_mm[own], adjusted_mm[own], exposure[own])
    return dict(samples)


def _one_a_year(owner: np.ndarray, rows: np.ndarray) -> np.ndarray | slice:
    """Picks each sample's rows in the order of their years, and of two for one year the entered one."""
    years = owner << 16 | rows["year"]
    if (years[1:] > years[:-1]).all():
        return slice(None)
    order = (years << 1 | rows["derived"]).argsort()
    return order[run_starts(years[order])]


@transaction.atomic
def decide(maxima: Iterable[AnnualMaximum], accepted: bool, reason: str, user: Any = None) -> None:
    """Record a person's decision to accept or reject. No recompute overrides it."""
    if not reason.strip():
        raise ClimoError("A decision needs a reason.")
    locked = AnnualMaximum.objects.select_for_update()
    for maximum in sorted(maxima, key=lambda maximum: maximum.pk):
        try:
            maximum.refresh_from_db(from_queryset=locked)  # a recompute or an import may have changed its depth
        except AnnualMaximum.DoesNotExist:
            raise ClimoError(f"The maximum of {maximum.year} has been removed meanwhile. Look again.") from None
        maximum.accepted, maximum.reason, maximum.decided_by_person = accepted, reason.strip(), True
        maximum._history_user, maximum._change_reason = user, reason.strip()
        maximum.save()
