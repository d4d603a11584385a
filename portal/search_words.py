"""Reading what was typed into a search: months, amounts, documents' numbers and names, as the portal prints them."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from django.db.models import Q

from billing.readers.bank.lines import folded
from portal.actions.printed import printed_month, printed_number
from rates.money import to_cents

MONTH = "(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])"
BEFORE_A_NUMBER = r"(?: +no\.?)?[ #]*"
PRINTED_NUMBER = re.compile(rf"(?i)\b(?:bill|invoice|correction|void){BEFORE_A_NUMBER}([0-9]+)(?!\S)")
NAMED_MONTH = re.compile(r"\b[A-Za-z]{3,9}\.?,? +[0-9]{4}\b(?!-)")


def with_months_as_keys(text: str) -> str:
    """November 2026 becomes 2026-11, which is one word."""

    def as_key(found: re.Match[str]) -> str:
        with suppress(ValueError):
            return str(printed_month(found[0]))
        return found[0]

    return NAMED_MONTH.sub(as_key, text)


def of_dollars(word: str, *fields: str) -> Q:
    """Matches an amount, of either sign, if the word has a dollar sign or cents. Otherwise it is empty."""
    with suppress(ValueError):
        if re.search(r"\$|\.[0-9]{2}$", word) and abs(amount := printed_number(word, "$")) < 10**15:
            cents = to_cents(amount)
            return Q(*((f"{field}__in", (cents, -cents)) for field in fields), _connector=Q.OR)
    return Q()


def as_named(text: str, kinds: Any) -> tuple[str, str] | None:
    """The kind and the rest of a name as the portal prints it, such as "Manual charge 1"."""
    for kind in sorted(kinds, key=lambda kind: -len(kind.label)):
        if found := re.fullmatch(rf"(?i){re.escape(kind.label)}(?:{BEFORE_A_NUMBER}(?=[0-9]+$)| +)(\S+)", text.strip()):
            return kind.value, found[1]
    return None


@lru_cache(maxsize=2**14)
def spellings(name: str) -> str:
    """Folded, with its hyphens as spaces and left out."""
    return f"{folded(name)}|{folded(name.replace('-', ''))}"
