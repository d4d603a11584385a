"""Charts of an upload against its meter's last months."""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.queries.beside_past import outline_before
from portal.pages.charts import chart
from rates.hours import Month


def charts_beside_past(understood: dict[str, Any]) -> list[dict[str, Any]]:
    """None for an index, or for a meter with nothing stored just before the file."""
    if not (new := understood.get("outline")):
        return []
    old = outline_before(understood["series"], Month.parse(min(new["days"])[:7]))
    if not old["days"]:
        return []
    first, last = (date.fromisoformat(day).toordinal() for day in (min(old["days"]), max(new["days"])))
    days = [str(date.fromordinal(day)) for day in range(first, last + 1)]
    firsts = {at: day[:7] for at, day in enumerate(days) if day.endswith("-01")}

    def drawn(title: str, part: str, labels: list[str], **options: Any) -> dict[str, Any]:
        series = {
            name: [Decimal(each[part][label]) if label in each[part] else None for label in labels]
            for name, each in (("This file", new), ("The months before", old))
        }
        return chart(title, "kW", labels, series, **options)

    return [
        drawn("Each day's mean, after the meter's last months", "days", days, bars=True, ticks=firsts),
        drawn("The mean day, beside theirs", "hours", [f"HE{number:02}" for number in range(1, 25)]),
    ]
