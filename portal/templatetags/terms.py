"""For the forms of a contract."""

from collections.abc import Sequence

from django import template

from portal.pages.contract_form import WithTerms
from portal.pages.controls import Control
from portal.pages.month_grid import Grid
from portal.pages.setting_up import SetUpFields
from portal.pages.term_groups import groups_of

register = template.Library()
register.filter("term_groups", groups_of)
register.filter("at_fault", Grid.at_fault)
register.filter("own_groups", SetUpFields.own_groups)


@register.filter
def beside_terms(form: WithTerms, controls: Sequence[Control]) -> list[Control]:
    return [each for each in controls if each.name not in form.term_names]


@register.filter
def grid(line: object) -> Grid:
    return Grid.of(str(line))
