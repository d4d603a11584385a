"""Charts as data for `charts.js`. Values stay decimal strings until the browser draws them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from billing.queries.explain import Hours
from rates.hours import Month, label, runs
from rates.inputs import Inputs
from rates.money import Exact, plain

Values = Iterable[Exact | None]


def chart(
    title: str, unit: str, labels: Sequence[object], series: Mapping[str, Values], **options: Any
) -> dict[str, Any]:
    """Options: `bars`, `stacked`, `shaded` runs of positions, `marks` by name, and `ticks` to label."""
    drawn = [
        {"name": name, "values": [None if each is None else plain(each, 3) for each in values]}
        for name, values in series.items()
    ]
    return {"title": title, "unit": unit, "labels": list(map(str, labels)), "series": drawn, **options}


def hourly_chart(
    title: str,
    unit: str,
    month: Month,
    series: Mapping[str, Values],
    *,
    heavy: Iterable[int] = (),
    marks: Mapping[str, Iterable[int]] | None = None,
) -> dict[str, Any]:
    labels = [label(hour) for hour in month.hours]
    return chart(
        title,
        unit,
        labels,
        series,
        shaded=[[run.start, run.stop] for run in runs(heavy)],
        marks=[{"name": name, "at": at} for name, positions in (marks or {}).items() if (at := list(positions))],
        ticks={at: name[5:10] for at, name in enumerate(labels) if name.endswith("HE01")},
    )


def hours_chart(inputs: Inputs, hours: Hours) -> dict[str, Any] | None:
    """The hours behind a bill, if it has any."""
    heavy = inputs.shape.heavy.positions if inputs.schedule.tables else ()
    return (
        hourly_chart("The month's hours", "kW", inputs.month, hours.series, heavy=heavy, marks=hours.marks)
        if hours.series
        else None
    )
