"""The checklist of a new installation."""

from django import template

from billing.models import Biller
from billing.queries import first_steps as query
from portal.pages.base import last_month

register = template.Library()


@register.simple_tag
def first_steps() -> query.FirstSteps | None:
    return query.first_steps(last_month())


@register.simple_tag
def bills_name_no_account() -> bool:
    biller = Biller.current()
    return not (biller and biller.remittance)


@register.simple_tag
def fiscal_start() -> str:
    """The October that began last month's fiscal year, as rate periods begin in October."""
    month = last_month()
    return str(month - (month.number - 10) % 12)
