"""Sorting a list by its headings, on the demo region."""

from tests.portal.routes import TABLE


def lists(client):
    """Each page that has a table to sort, by its path."""
    pages = {route.url(None) for route in TABLE if route.method == "PAGE" and "<" not in route.pattern}
    shown = {path: client.get(path).context for path in sorted(pages)}
    return {path: context["table"] for path, context in shown.items() if context and "table" in context}


def test_every_heading_sorts_its_list_with_blanks_last_either_way(region, browse):
    client, misplaced = browse("approver"), []
    tables = lists(client)
    assert len(tables) > 15
    for path, table in tables.items():
        for column in (each for each in table.columns if each.orderable):
            for sort in (column.name, f"-{column.name}"):
                records = client.get(path, {"sort": sort}).context["table"].data
                blank = [column.accessor.resolve(record, quiet=True) is None for record in records]
                misplaced += [f"{path}?sort={sort}"] * (blank != sorted(blank))
                if not any(blank):
                    break
    assert misplaced == []


def test_rows_that_tie_are_each_on_one_page(region, browse):
    client = browse("analyst")
    for path, sort in {"/bills/": "status", "/entries/": "-kind"}.items():
        pages = client.get(path).context["table"].paginator
        shown = [client.get(path, {"sort": sort, "page": page}).context["table"].page for page in pages.page_range]
        assert len(shown) > 2 and len({row.record.pk for page in shown for row in page}) == pages.count
