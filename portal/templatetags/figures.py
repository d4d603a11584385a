"""How figures, links and states are shown. Every template has these."""

import json
import re
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django import template
from django.urls import resolve, reverse
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from billing.models import Bill
from billing.queries.cures import cures
from portal.links import link_to, may_open, url_of
from rates import hours, money

register = template.Library()
register.filter("link", link_to)
register.filter("hour", hours.label)

ACRONYMS = {
    "BPA": "Bonneville Power Administration",
    "HLH": "heavy load hours",
    "LLH": "light load hours",
    "GRSP": "General Rate Schedule Provisions",
    "CRAC": "Cost Recovery Adjustment Clause",
    "DDC": "Dividend Distribution Clause",
    "LDD": "Low Density Discount",
    "C&amp;R": "Conservation and Renewables",
    "FFI": "Financial for Inaccuracy",
    "TAC": "Targeted Adjustment Charge",
    "IPTAC": "Industrial Firm Power Targeted Adjustment Charge",
    "SUMY": "Stepped-Up Multiyear block",
    "DSI": "direct service industry",
    "COB": "California-Oregon Border",
    "NOB": "Nevada-Oregon Border",
    "NERC": "North American Electric Reliability Council",
    "RTO": "regional transmission organization",
    "NWPP": "Northwest Power Pool",
    "aMW": "average megawatts",
    "K/I": "kilowatthours to investment",
    "C/M": "consumers to miles of line",
    "PF": "Priority Firm Power",
    "NR": "New Resource Firm Power",
    "RL": "Residential Load Firm Power",
    "IP": "Industrial Firm Power",
    "NF": "Nonfirm Energy",
    "FPS": "Firm Power Products and Services",
    "PNCA": "Pacific Northwest Coordination Agreement",
    "HE": "hour ending, Pacific prevailing time",
}
ACRONYM = re.compile(rf"\b({'|'.join(map(re.escape, ACRONYMS))})(?![A-Za-z])")
TONES = {
    "good": (
        "active",
        "issued",
        "done",
        "whole",
        "approved",
        "accepted",
        "published",
        "granted",
        "answered",
        "confirmed",
        "delivered",
        "paid",
        "kept",
        "standing",
        "reviewed",
    ),
    "bad": (
        "no answer",
        "blocked",
        "failed",
        "missing",
        "denied",
        "overdue",
        "broken",
        "disallowed",
        "rejected",
        "refused",
        "revoked",
        "void",
    ),
    "wait": (
        "held",
        "held by staff",
        "moved",
        "part paid",
        "suspect",
        "out of date",
        "sent",
        "proposed",
        "more needed",
        "running",
        "estimated",
        "waiting",
        "ready",
    ),
}


@register.filter
def dollars(value: Any) -> str:
    """Dollars, with a credit marked by its sign and its colour."""
    if value in (None, ""):
        return "—"
    amount = Decimal(value) if isinstance(value, str) else value
    return format_html('<span class="{}">{}</span>', "money credit" if amount < 0 else "money", money.dollars(amount))


@register.filter
def cells(table: Any) -> list[list[tuple[str, Any]]]:
    """A page of a table's rows, each cell with its attributes. The table would work those out again for every cell."""
    columns = [(column.attrs["td"].as_html(), column.name) for column in table.columns]
    return [[(attributes, row.get_cell(name)) for attributes, name in columns] for row in table.paginated_rows]


@register.filter
def column_total(rows: Any, name: str) -> Any:
    """None if no row has a figure there, as that is not zero."""
    figures = [figure for row in rows if (figure := getattr(row, name)) is not None]
    return sum(figures) if figures else None


@register.filter
def cents(value: int | None) -> str:
    return dollars(None if value is None else money.from_cents(value))


@register.filter
def number(value: Any, places: int = 3) -> str:
    return "—" if value in (None, "") else money.show(Decimal(value) if isinstance(value, str) else value, places)


@register.filter
def explained(text: object) -> SafeString:
    """Text, escaped, in which each acronym spells itself out."""
    escaped = escape(text)
    return mark_safe(ACRONYM.sub(lambda found: f'<abbr title="{ACRONYMS[found[1]]}">{found[1]}</abbr>', escaped))


@register.filter
def badge(state: object) -> SafeString:
    text = str(state).lower()
    tone = next((tone for tone, states in TONES.items() if text in states), "plain")
    return format_html('<span class="state {}">{}</span>', tone, text.capitalize())


@register.filter
def as_json(value: object) -> str:
    return "" if value is None else json.dumps(value, indent=1, ensure_ascii=False)


@register.filter
def with_blanks(rows: Any, count: int) -> list[Any]:
    return [*rows, *[{}] * count]


@register.simple_tag(takes_context=True)
def button(context: Any, route: str, *args: object, label: str = "", primary: bool = False, **query: object) -> str:
    """A link to a page, shown only to those whose role may open it."""
    url = reverse(route, args=args)
    view: Any = resolve(url).func
    if not may(context, route, *args):
        return ""
    target = f"{url}?{urlencode(query)}" if query else url
    style = "btn-primary" if primary else "btn-outline-secondary"
    return format_html('<a class="btn btn-sm {}" href="{}">{}</a>', style, target, label or view.action_class.title)


@register.simple_tag(takes_context=True)
def request_button(context: Any, route: str, kind: str, subject: object, primary: bool = False) -> str:
    """A customer's own form or, for staff, the one that takes the same request by letter."""
    if context["request"].user.at_bpa:
        return button(context, f"letter-{kind}", subject)
    return button(context, route, subject, primary=primary)


@register.filter
def fixed(value: Any, places: int = 2) -> str:
    """A number with all of its places, to line up in a column."""
    return (
        "—"
        if value in (None, "")
        else f"{money.rounded(Decimal(value) if isinstance(value, str) else value, places):,}".replace("-", "−")
    )


@register.simple_tag(takes_context=True)
def may(context: Any, route: str, *args: object) -> bool:
    view: Any = resolve(reverse(route, args=args)).func
    return context["request"].user.has_role(view.roles)


@register.filter
def named(controls: Any, names: str) -> list[Any]:
    return [each for each in controls if each.name in names.split()]


@register.filter
def pairs(mapping: Any) -> Any:
    """For keys that users choose: `.items` would find a key of that name."""
    return mapping.items()


@register.filter
def by_month(monthly: Any) -> str:
    values = {key.title(): f"{value:,f}" for key, value in monthly.values.items()}
    usual = values.pop("Default", None)
    parts = [f"{key} {value}" for key, value in values.items()]
    return "; ".join([*parts, *([f"otherwise {usual}" if parts else usual] if usual else [])])


@register.inclusion_tag("parts/cures.html", takes_context=True)
def ways_to_clear(context: Any, bill: Bill) -> dict[str, Any]:
    """Each cure, with its link if the person's role may follow it."""
    return {"cures": [(cure.text, _form_url(context, cure)) for cure in cures(bill)]}


@register.simple_tag(takes_context=True, name="form_url")
def _form_url(context: Any, errand: Any) -> str:
    """For anything with a `page` and a `query`. Empty if the person's role may not open it."""
    return url_of(errand.page, errand.query) if may_open(context["request"].user, url_of(errand.page)) else ""


@register.simple_tag
def acronyms() -> dict[str, str]:
    return {name.replace("&amp;", "&"): meaning for name, meaning in ACRONYMS.items()}
