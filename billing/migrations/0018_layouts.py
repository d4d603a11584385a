from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0017_invoicing"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="layout",
            field=models.CharField(blank=True, default="", help_text="A fingerprint of its headings.", max_length=64),
        ),
        migrations.AddField(
            model_name="upload",
            name="preview",
            field=models.JSONField(default=dict, help_text="Its first rows, and each column's role."),
        ),
    ]
