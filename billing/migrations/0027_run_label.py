from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0026_quicker_compression"),
    ]

    operations = [
        migrations.AlterField(
            model_name="run",
            name="kind",
            field=models.CharField(
                choices=[
                    ("draft", "Draft"),
                    ("issue", "Issue"),
                    ("issue-reviewed", "Issue drafts as seen"),
                    ("recheck", "Recheck after a change"),
                ],
                max_length=20,
            ),
        ),
    ]
