"""A subquery written as SQL, for the few that nearly every page asks of a bill."""

import re
from typing import Any

from django.db import models


class Correlated(models.Func):
    """In `sql`, `{month}` is that field of the outer row. Give every inner table an alias, and pass no user's text.

    Django takes a millisecond to build and compile a subquery, and a bill's state has ten.
    """

    def __init__(self, sql: str, output_field: Any) -> None:
        self.sql, self.names = sql, tuple(dict.fromkeys(re.findall(r"{(\w+)}", sql)))
        super().__init__(*self.names, output_field=output_field)

    def as_sql(self, compiler: Any, *args: Any, **options: Any) -> Any:
        columns = (compiler.compile(each)[0] for each in self.get_source_expressions())
        return self.sql.format_map(dict(zip(self.names, columns, strict=True))), ()


def exists(rows: str) -> Correlated:
    """Whether there is any row in `TABLE ALIAS WHERE …`."""
    return Correlated(f"EXISTS (SELECT 1 FROM {rows})", models.BooleanField())
