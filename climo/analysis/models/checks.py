"""What checking a station's readings leaves behind, beside its maxima and index."""

from datetime import datetime, timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from climo.analysis.models.finding_kinds import FINDING_KINDS, FindingKind
from climo.analysis.models.runs import Result
from climo.db.fields import filled
from climo.hydrology.checks import Check
from climo.records.models.base import check

IN_FORCE = Q(status="confirmed") | Q(status="open", automatic=True)
NEEDS_REVIEW_PERCENT = 5
"""An open flag needs review where a verdict on it could move a 100-year depth by this much."""
NEEDS_REVIEW = Q(status="open", effect_percent__gte=NEEDS_REVIEW_PERCENT)


class Flag(models.Model):
    """A check's doubt. Recompute keeps these rows; people's verdicts are `FlagDecision`s.

    With a gauge, it is about a span of its readings. Without, it is about the station or one of its years, and
    `analysis.findings` stores it.
    """

    class Status(models.TextChoices):
        OPEN = "open"
        CONFIRMED = "confirmed"
        DISMISSED = "dismissed"

    station = models.ForeignKey("records.Station", models.CASCADE, related_name="+")
    gauge = models.ForeignKey("records.Gauge", models.CASCADE, null=True, related_name="+", db_index=False)
    kind = models.CharField("check", max_length=20)
    start_min = models.BigIntegerField(null=True, help_text="On the gauge's clock.")
    end_min = models.BigIntegerField(null=True)
    subject = models.CharField(max_length=64, default="", db_default="", help_text="Tells flags without a gauge apart.")
    year = models.SmallIntegerField(null=True)
    detail = models.JSONField(null=True, help_text="What a flag without a gauge is about.")
    depth_um = models.BigIntegerField(help_text="The rain in the span.")
    message = models.TextField()
    automatic = models.BooleanField(help_text="Acted on until it is dismissed; otherwise only once it is confirmed.")
    status = models.CharField(max_length=9, choices=Status)
    decision = models.ForeignKey("records.FlagDecision", models.PROTECT, null=True, related_name="+")
    reversal = models.JSONField(
        default=list,
        db_default=[],
        help_text="The maxima that the opposite treatment would change: year, duration_min, exposure and the adjusted "
        "depth_mm, which is null for one that would be out of use.",
    )
    duration_min = models.IntegerField(null=True, help_text="Where it moves the 100-year depth most.")
    recorded_mm = models.FloatField(null=True, help_text="That depth with the readings as recorded.")
    checked_mm = models.FloatField(null=True, help_text="That depth with the flag acted on.")
    effect_percent = models.FloatField(help_text="The size of the change.")

    class Meta:
        ordering = ["-effect_percent", "-depth_um", "pk"]
        default_permissions = ("view",)
        indexes = [models.Index(fields=["status", "-effect_percent", "-depth_um"], name="flag_queue")]
        constraints = [
            models.UniqueConstraint(fields=["gauge", "kind", "start_min", "end_min"], name="flag_unique"),
            models.UniqueConstraint(
                fields=["station", "kind", "subject"], condition=Q(gauge=None), name="finding_unique"
            ),
            check("flag_status_decided", Q(status="open") | Q(decision__isnull=False), "This needs a decision."),
        ]

    def __str__(self) -> str:
        return f"{self.label} at {self.where}, {self.when}"

    def get_absolute_url(self) -> str:
        return f"/review/{self.pk}/"

    @property
    def wording(self) -> FindingKind:
        if self.gauge_id is None:
            return FINDING_KINDS[self.kind]
        readings = FindingKind(Check(self.kind).label, "readings", "readings", "Confirm: exclude the readings")
        if self.kind == Check.ACCUMULATION:
            return readings._replace(confirm="Confirm: it is a total", when_in_force="used as a total")
        return readings

    @property
    def label(self) -> str:
        return self.wording.label

    @property
    def where(self) -> str:
        return str(self.gauge) if self.gauge_id else f"{self.station.code}, {self.wording.subject}"

    @property
    def start(self) -> datetime:
        return filled(self.gauge).standard_time(filled(self.start_min))

    @property
    def end(self) -> datetime:
        return filled(self.gauge).standard_time(filled(self.end_min))

    @property
    def when(self) -> str:
        """The span as people name it: daily readings by their dates."""
        if self.gauge_id is None:
            return str(self.year or "all years")
        if filled(self.gauge).step_min == 1440 and not self.start.hour:
            last = self.end - timedelta(days=1)
            return " to ".join(dict.fromkeys(f"{day:%Y-%m-%d}" for day in (self.start, last)))
        end = f"{self.end:%H:%M}" if self.end.date() == self.start.date() else f"{self.end:%Y-%m-%d %H:%M}"
        return f"{self.start:%Y-%m-%d %H:%M} to {end}"

    @property
    def depth_mm(self) -> float:
        return self.depth_um / 1000

    @property
    def in_force(self) -> bool:
        return self.status == self.Status.CONFIRMED or (self.status == self.Status.OPEN and self.automatic)

    @property
    def treatment(self) -> str:
        return self.wording.when_in_force if self.in_force else self.wording.otherwise


class CheckedRecord(Result):
    """A station's monthly totals, and the neighbours against which its readings were checked."""

    months = models.JSONField(help_text="The fields of hydrology.totals.Month, then the share that is missing.")
    readings_key = models.CharField(max_length=32, help_text="Of the readings and the flags in force.")
    neighbour_ids = ArrayField(models.IntegerField())
    neighbours_key = models.CharField(max_length=32)
    months_in_progress = models.JSONField(default=list, db_default=[], help_text="They follow `months`.")
    finished = models.JSONField(null=True, help_text="What the year in progress needs of the finished years.")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["station"], name="checked_record_unique")]


class CheckedMaxima(models.Model):
    """The state of the neighbours against which a station's entered maxima were checked, and what was found."""

    station = models.OneToOneField("records.Station", models.CASCADE, related_name="+")
    surroundings = models.BigIntegerField(help_text="A checksum of the neighbours and their revisions.")
    findings_key = models.CharField(max_length=32)
    reach_km = models.FloatField(db_default=100.0, help_text="No station farther away can be a neighbour.")

    class Meta:
        default_permissions = ()
