from django.contrib.postgres.fields import ArrayField
from django.db import models


class StalenessNote(models.Model):
    """Saves the pages a look at the whole network: a recompute ends by noting which stations are stale.

    Triggers add the other rows. One with a topic names the stations that were edited since the note. A blank one
    stands for any other change to the revisions or the progress, and voids the note. Writers only ever add rows, and
    so never wait for each other here.
    """

    settings_key = models.CharField(max_length=32, db_default="")
    stale = models.JSONField(null=True, help_text="The stations' keys, by stage.")
    topic = models.CharField(max_length=32, db_default="")
    station_ids = ArrayField(models.BigIntegerField(), db_default=[])
    left_place = ArrayField(models.FloatField(), db_default=[], help_text="Latitude and longitude before a move.")

    class Meta:
        default_permissions = ()
