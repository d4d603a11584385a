"""A key that nothing would read is refused, so that a slip never widens a list or changes a write in silence."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from typing import Any

from rest_framework import serializers

from portal.actions.fields import ObjectField
from portal.actions.series import PairsField
from rates.errors import nearest

MOST_NAMED = 20
"""Finding the nearest name is slow, and a form may have thousands of keys."""
PART = re.compile(r"(?P<name>[^.\[]*)(?:\.(?P<member>.+)|(?P<item>\[[0-9]+\])(?P<of_item>.*))?", re.S)
Fields = Mapping[str, serializers.Field]


def require_known_query(query: Mapping[str, Any], known: Collection[str]) -> None:
    """`format=json` is a habit of Django REST framework's clients, and asks for what they get anyway."""
    unknown = (key for key in query if key not in known and (key, query[key]) != ("format", "json"))
    none = "" if known else "; this endpoint takes none"
    _refuse((key, f"unknown parameter{nearest(key, known) or none}") for key in unknown)


def require_known_form(form: Iterable[str], fields: Fields) -> None:
    """An action checks a JSON body itself. It cannot check a form, as a page's has keys that are the page's own."""
    _refuse((key, fault) for key in form if (fault := _fault(key, fields)))


def _fault(key: str, fields: Fields) -> str:
    """A form names an object's member as `terms.energy_table`, and a list's item as `bills[0]` or `bills[0]id`."""
    if not (part := PART.fullmatch(key)) or part["name"] not in fields:
        return f"unknown key{nearest(key, fields)}"
    field: Any = fields[part["name"]]
    if part["member"] and isinstance(field, serializers.DictField | PairsField):
        return ""
    if part["member"] and isinstance(field, serializers.Serializer):
        return _fault(part["member"], field.fields)
    if part["item"] and isinstance(field, serializers.ListField | serializers.ListSerializer):
        item = field.child
        return _fault(part["of_item"], item.fields) if isinstance(item, serializers.Serializer) else ""
    if key != part["name"]:
        return f"unknown key{nearest(key, fields)}"
    if isinstance(field, serializers.BaseSerializer | serializers.DictField) and not isinstance(field, ObjectField):
        return "cannot be one field of a form; send the body as JSON"
    return ""


def _refuse(faults: Iterable[tuple[str, str]]) -> None:
    if named := {key: [fault] for key, fault in islice(faults, MOST_NAMED)}:
        raise serializers.ValidationError(named)


def declared_query(view: Any, handler: Any) -> set[str]:
    """What the schema says that a read takes, so that the two cannot differ: its parameters, filters and paging."""
    schema = getattr(handler, "kwargs", {}).get("schema", type(view.schema))()
    schema.view, schema.method = view, "GET"
    names = {name for shape in schema.get_override_parameters() for name in shape().fields}
    if filters := getattr(view, "filterset_class", None):
        names |= filters.base_filters.keys()
    if hasattr(view, "list") and (pages := view.paginator):
        names |= {pages.cursor_query_param, pages.page_size_query_param}
    return names
