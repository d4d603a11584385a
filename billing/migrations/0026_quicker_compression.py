"""PostgreSQL's own compression took longer than all else in storing a bill or a month of readings.

Rows that are already stored stay as they are.
"""

from typing import Any

from django.db import migrations

COLUMNS = {"billing_bill": "lines", "billing_seriesmonth": "data", "billing_link": "rows"}
HAS_LZ4 = "SELECT 1 FROM pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"


def use_lz4(apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "postgresql":
        return
    with editor.connection.cursor() as cursor:
        cursor.execute(HAS_LZ4)
        for table, column in COLUMNS.items() if cursor.fetchone() else ():
            cursor.execute(f'ALTER TABLE {table} ALTER COLUMN "{column}" SET COMPRESSION lz4')


class Migration(migrations.Migration):
    dependencies = [("billing", "0025_unissued_index")]
    operations = [migrations.RunPython(use_lz4, migrations.RunPython.noop)]
