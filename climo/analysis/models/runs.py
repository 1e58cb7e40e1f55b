from collections import defaultdict
from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from climo.analysis.models.moved_depth import MovedDepth
from climo.records.models import Station
from climo.units import format_duration


class Run(models.Model):
    """One recompute."""

    class Status(models.TextChoices):
        RUNNING = "running"
        FINISHED = "finished"
        FAILED = "failed"
        INTERRUPTED = "interrupted"

    started_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    status = models.CharField(max_length=12, choices=Status, default=Status.RUNNING)
    trigger = models.CharField(max_length=40, help_text="What started it.")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    code_version = models.CharField(max_length=40)
    refitted = models.PositiveIntegerField(default=0, help_text="Stations for which anything was computed anew.")
    counts = models.JSONField(default=dict, help_text="Those stations, by stage.")
    failures = models.JSONField(default=list, help_text="Station, stage and error of each failure.")
    error = models.TextField(blank=True, db_default="", help_text="What went wrong with the run as a whole.")
    files = models.JSONField(default=list, db_default=[], help_text="Name, state and detail of each inbox file.")
    settings_used = models.JSONField(default=dict, db_default={}, help_text="By stage; empty if nothing was stale.")
    mail_due = models.BooleanField(default=False, db_default=False, help_text="Its summary is still to be sent.")
    mail_note = models.TextField(blank=True, db_default="", help_text="To whom the summary went, or why it did not.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/runs/{self.pk}/"

    @cached_property
    def caches(self) -> dict[str, dict[str, Any]]:
        """By stage, what this process keeps while it works on the run."""
        return defaultdict(dict)

    @property
    def refused_files(self) -> list[dict[str, str]]:
        return [file for file in self.files if file["state"] == "refused"]

    @property
    def summary(self) -> str:
        stages = ", ".join(f"{stage}: {number:,}" for stage, number in self.counts.items() if number)
        text = f"Refitted {self.refitted:,} station{'s' * (self.refitted != 1)}" + (f" ({stages})" if stages else "")
        failed = len({failure["station"] for failure in self.failures})
        return text + (f"; {failed:,} failed." if failed else ".")


class RunPart(models.Model):
    """One batch of a run, written with its results by whichever process computed it."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="parts")
    stage = models.CharField(max_length=32)
    began_at = models.DateTimeField()
    process = models.TextField(help_text="Machine and process number.")
    station_ids = ArrayField(models.BigIntegerField(), default=list, help_text="Those computed anew.")
    failure = models.JSONField(null=True)

    class Meta:
        default_permissions = ()


_LISTED_BY_0_1 = ("duration_min", "period_yr", "before_mm", "after_mm")
"""The runs of climo 0.1 stored each moved depth as a list of these."""


class Move(models.Model):
    """The design depths of one station and method that a run moved by more than the set share."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="moves")
    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="+")
    method = models.CharField(max_length=16)
    depths = models.JSONField(help_text="Duration (min), return period (years), depth before and after (mm, or null).")
    largest_share = models.FloatField(help_text="Without its sign; 1 where a fit was lost.")
    cause = models.TextField()

    class Meta:
        default_permissions = ()
        ordering = ["-largest_share", "pk"]

    def moved_depths(self) -> list[MovedDepth]:
        named = (one if isinstance(one, dict) else dict(zip(_LISTED_BY_0_1, one, strict=True)) for one in self.depths)
        return [MovedDepth(**fields) for fields in named]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "duration": format_duration(depth.duration_min),
                "period_yr": depth.period_yr,
                "before_mm": depth.before_mm,
                "after_mm": depth.after_mm,
                "change": "no fit" if depth.after_mm is None else f"{depth.after_mm / depth.before_mm - 1:+.1%}",
                "size": depth.size,
            }
            for depth in self.moved_depths()
        ]

    @property
    def headline(self) -> dict[str, Any]:
        """The largest move among the 100-year depths or, if none of those moved, among all."""
        return max(self.rows(), key=lambda row: (row["period_yr"] == 100, row["size"]))


class Progress(models.Model):
    """What one stage last did for one station. It is written in the transaction that writes the results."""

    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="+", db_index=False)
    stage = models.CharField(max_length=32)
    revision = models.BigIntegerField(help_text="The sum of the revisions that the stage watches, as it saw them.")
    settings_key = models.CharField(max_length=32)
    fingerprint = models.CharField(max_length=32, blank=True)
    due = models.BooleanField(default=False, help_text="To be done again although nothing changed.")
    error = models.TextField(blank=True)
    run = models.ForeignKey(Run, models.PROTECT, related_name="+", db_index=False, db_constraint=False)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["station", "stage"], name="progress_unique")]


class Result(models.Model):
    """Anything that a stage stores for a station. Each subclass has an index that starts with the station."""

    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="+", db_index=False)
    # Runs are never deleted, and checking the reference would take a lock for each of many thousand rows.
    run = models.ForeignKey(Run, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    code_version = models.CharField(max_length=40)
    fingerprint = models.CharField(max_length=32, help_text="Of the inputs and settings.")

    class Meta:
        abstract = True
