from django.db import migrations

from climo.archive.schema import revision_step


class Migration(migrations.Migration):
    dependencies = [("records", "0019_unused_maxima")]

    operations = [revision_step("0005", previous="0004")]
