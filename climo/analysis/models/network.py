from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper

from climo.hydrology.frequency import METHODS
from climo.records.models import Station
from climo.records.models.base import Tracked, check

PUBLISHED_CURVES = "published"
RATE_SOURCES = (PUBLISHED_CURVES, *METHODS, "regional")


class Pool(models.Model):
    """What a station's regional fits saw of the stations around it. It is written with those fits."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True, related_name="+")
    members = ArrayField(models.IntegerField(), help_text="The stations pooled for any duration.")
    reach_km = models.FloatField(help_text="No change farther away can alter a pooling group.")
    surroundings = models.BigIntegerField(help_text="A checksum of the revisions of the stations within that reach.")

    class Meta:
        default_permissions = ()


class AtlasGroup(models.Model):
    """The stations that a station's atlas fits drew on. It is written with those fits."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True, related_name="+")
    members = ArrayField(models.IntegerField())
    checksum = models.BigIntegerField(help_text="Of the members' revisions.")
    reach_km = ArrayField(
        models.FloatField(), db_default=[], help_text="For each kind of station, how near one must be to join."
    )

    class Meta:
        default_permissions = ()


class SettledNetwork(models.Model):
    """The checksum of all stations' revisions when a recompute last found every result of a stage current."""

    stage = models.CharField(max_length=32, unique=True, db_default="")
    checksum = models.BigIntegerField()

    class Meta:
        default_permissions = ()


class Calibration(Tracked):
    """A local index model. It keeps the rates that it was fitted to, and changes only when it is calibrated again."""

    name = models.CharField(max_length=100, help_text="Such as coast-2024. Use it as: index-rain --calibration NAME")
    stations = models.ManyToManyField(Station, related_name="+", help_text="Each needs an index, and fits or a curve.")
    rates = models.CharField(
        "rates from",
        max_length=16,
        blank=True,
        choices=[(source, source) for source in RATE_SOURCES],
        help_text="Empty: a station's published curve if it has one, else its gumbel fits, as in the paper.",
    )
    durations_min = ArrayField(
        models.PositiveIntegerField(),
        verbose_name="durations (min)",
        default=list,
        blank=True,
        help_text="Such as 15,60,1440. Empty: those up to 24 hours that the stations share.",
    )
    with_temperature = models.BooleanField(default=False, help_text="Regress on the yearly temperature range too.")
    notes = models.TextField(blank=True)
    inputs = models.JSONField(editable=False)
    model = models.JSONField(editable=False)
    code_version = models.CharField(max_length=40, editable=False)
    calibrated_at = models.DateTimeField(editable=False)

    class Meta:
        verbose_name = "index calibration"
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Upper("name"), name="calibration_name_unique", violation_error_message="Another one has this name."
            ),
            check("calibration_name_given", Q(name__regex=r"^\S(.*\S)?$"), "A calibration needs a name."),
        ]

    def __str__(self) -> str:
        return self.name
