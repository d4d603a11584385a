"""`contract__among=ids` is `contract__in=ids`, for text ids and at any length.

Django prepares each value of `in` by itself, which took a tenth of a run. This sends the list as one value.
"""

import json
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import models


@models.CharField.register_lookup
@models.ForeignKey.register_lookup
class Among(models.Lookup):
    lookup_name = "among"

    def get_prep_lookup(self) -> list[str]:
        return list(self.rhs)

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not self.rhs:
            raise EmptyResultSet
        column, parameters = self.process_lhs(compiler, connection)
        if connection.vendor == "postgresql":
            return f"{column} = ANY(%s)", (*parameters, self.rhs)
        return f"{column} IN (SELECT value FROM json_each(%s))", (*parameters, json.dumps(self.rhs))
