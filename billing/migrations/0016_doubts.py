from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0015_closing"),
    ]

    operations = [
        migrations.AddField(
            model_name="series",
            name="capacity_kw",
            field=models.PositiveIntegerField(blank=True, help_text="An hour above it is suspect.", null=True),
        ),
        migrations.AddField(
            model_name="series",
            name="check_meter",
            field=models.CharField(blank=True, default="", help_text="A second meter on the same load.", max_length=80),
        ),
        migrations.AddField(
            model_name="seriesmonth",
            name="doubts",
            field=models.JSONField(
                default=list, help_text="Why some are suspect, each reason with its runs of positions."
            ),
        ),
        migrations.AlterField(
            model_name="upload",
            name="state",
            field=models.CharField(
                choices=[
                    ("reading", "Reading"),
                    ("ready", "Ready"),
                    ("refused", "Refused"),
                    ("loading", "Loading"),
                    ("confirmed", "Confirmed"),
                    ("discarded", "Discarded"),
                    ("taken-back", "Taken Back"),
                ],
                db_index=True,
                default="reading",
                max_length=10,
            ),
        ),
    ]
