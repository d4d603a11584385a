"""A reader's refusal names the key that a book would give. On a page it names the field instead."""

import re
from collections.abc import Mapping, Sequence

from portal.actions.series import CorrectUpload

FIELDS = {
    "column": "Column",
    "select": "Select",
    "unit": "Unit",
    "time_zone": "Time zone",
    "stamps": "Stamps",
    "decimal": "Decimal mark",
    "dates": "Date order",
    "direction": "Direction",
}
KEY = "|".join(FIELDS)
ROLE = re.compile(r'roles = \{ (".*?") = "(\w+)" \}')
STATUS = re.compile(r'statuses = \{ "(.*?)" = "(\w+)" \}')
SETTING = re.compile(rf'\b({KEY}) = (?=")')
MENTION = re.compile(rf"(?:(?<=with )|(?<=give )|(?<=but )|(?<=direction or ))({KEY})\b(?= says|,| or |$)")
PREFIX = re.compile(rf"(?<=: )({KEY})(?=: )")


def for_the_page(faults: Sequence[str], roles: Mapping[str, str]) -> list[str]:
    return [_reworded(fault, roles) for fault in faults]


def beside_the_fields(fault: str, heading: str) -> str:
    """For a form that has every setting as a field, under `heading`."""
    return _reworded(fault, {}, heading, ROLE.sub(_in_the_field, fault))


def _in_the_field(role: re.Match[str]) -> str:
    return f'{role[1][:-1]} = {role[2]}" in the field Roles'


def _reworded(fault: str, roles: Mapping[str, str], heading: str = CorrectUpload.title, text: str = "") -> str:
    text = STATUS.sub(r'"\1 = \2" in the field Statuses', text or fault)
    text = SETTING.sub(lambda match: f"the field {FIELDS[match[1]]} set to ", text)
    for pattern in (MENTION, PREFIX):
        text = pattern.sub(lambda match: f"the field {FIELDS[match[1]]}", text)
    where = f" (under {heading})" if text != fault else ""
    text = text.replace("give the field", "read it with the field").replace("or give roles =", "or with roles =")
    text = text.replace("give roles =", "read it with roles =")
    return ROLE.sub(lambda match: f"the role {roles.get(match[2], match[2])} above {match[1]}", text) + where
