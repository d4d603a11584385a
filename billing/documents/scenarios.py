"""The RTO West model's results as rows."""

from collections.abc import Iterator, Sequence

from rates.rto_west.model import TITLES, CompanyRates


def result_rows(results: CompanyRates) -> Iterator[Sequence[object]]:
    yield "line", "title", *results.lines[4]
    for line, title in TITLES.items():
        yield line, title, *results.printed(line).values()
