from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.base import ModelState

from climo.analysis.models.runs import Result
from climo.db.fields import filled
from climo.hydrology.lognormal import RainRateDistribution
from climo.records.models.base import check
from climo.units import format_duration


def _floats(help_text: str = "") -> ArrayField:
    return ArrayField(models.FloatField(), null=True, help_text=help_text)


class Fit(Result):
    """Return-period depths for one station, method and duration, or the reason why there are none."""

    method = models.CharField(max_length=16)
    duration_min = models.IntegerField("duration (min)")
    years = ArrayField(models.SmallIntegerField(), verbose_name="years used")
    seed = models.IntegerField(help_text="Of the simulation behind the limits.")
    reason = models.TextField(blank=True, help_text="Why there is no fit.")
    warning = models.TextField(blank=True)
    location_mm = models.FloatField(null=True)
    scale_mm = models.FloatField(null=True)
    shape = models.FloatField(null=True, help_text="Hosking's k: negative for a heavy upper tail, 0 for Gumbel.")
    correlation = models.FloatField(null=True, help_text="On the probability plot.")
    rms_error_mm = models.FloatField(null=True)
    p_value = models.FloatField(null=True, help_text="Under 0.05, the distribution does not suit the maxima.")
    return_periods_yr = _floats()
    depth_mm = _floats()
    lower_mm = _floats("90% limits.")
    upper_mm = _floats()
    repaired = models.BooleanField(default=False, help_text="A depth or limit was raised to a shorter duration's.")
    detail = models.JSONField(null=True, blank=True, help_text="What only this method has.")

    class Meta:
        verbose_name = "return-period fit"
        constraints = [
            models.UniqueConstraint(fields=["station", "method", "duration_min"], name="fit_unique"),
            check(
                "fit_depths_or_reason",
                Q(reason="", depth_mm__isnull=False) | (~Q(reason="") & Q(depth_mm=None)),
                "A fit has depths or a reason, never both.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.station.code}, {self.method}, {format_duration(self.duration_min)}"


_BLANK_FIT = {field.attname: field.get_default() for field in Fit._meta.concrete_fields}


def new_fit(*more_fields: Mapping[str, Any], **fields: Any) -> Fit:
    """An unsaved fit, as `Fit(**fields)` gives it but many times quicker. A national run makes half a million."""
    fit = Fit.__new__(Fit)
    fit.__dict__ = values = _BLANK_FIT | fields
    values["_state"] = ModelState()
    for more in more_fields:
        values.update(more)
    return fit


def as_fits(rows: Sequence[Fit | dict[str, Any]]) -> list[Fit]:
    """Unsaved fits, from fits or from dictionaries of their fields."""
    return [Fit(**row) if isinstance(row, dict) else row for row in rows]


class LognormalFit(Result):
    """Lin's distribution of rain rate for one integration time, or the reason why there is none."""

    duration_min = models.IntegerField("integration time (min)")
    basis = models.CharField(max_length=16, help_text="Annual maxima, or a published curve.")
    years = ArrayField(models.SmallIntegerField(), verbose_name="years used")
    annual_rain_mm = models.FloatField("W (mm)")
    reason = models.TextField(blank=True)
    warning = models.TextField(blank=True)
    alpha = models.FloatField(null=True)
    u = models.FloatField("U", null=True)
    p0 = models.FloatField("P0", null=True)
    median_mm_h = models.FloatField("Rm (mm/h)", null=True)
    sigma = models.FloatField("S", null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["station", "duration_min"], name="lognormal_unique"),
            check(
                "lognormal_root_or_reason",
                Q(reason="", p0__isnull=False) | (~Q(reason="") & Q(p0=None)),
                "A fit has parameters or a reason, never both.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.station.code}, {format_duration(self.duration_min)}"

    @property
    def distribution(self) -> RainRateDistribution:
        return RainRateDistribution(filled(self.p0), filled(self.median_mm_h), filled(self.sigma))


class IndexEstimate(Result):
    """A station's index on the 0.01 in threshold, and Lenhard and Sissenwine's rates from it."""

    index_mm = models.FloatField("index (mm per wet day)", null=True)
    basis = models.TextField(blank=True)
    reason = models.TextField(blank=True)
    durations_min = ArrayField(models.IntegerField())
    return_periods_yr = _floats()
    intensity_mm_h = _floats("All return periods of the first duration, then of the next.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station"], name="index_estimate_unique")]

    def __str__(self) -> str:
        return self.station.code
