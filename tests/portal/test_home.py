"""Home's figures, and the lists behind them. April's block is $9,605.34: issued on June 14, it is due on July 5."""

import csv
import re
from datetime import date
from decimal import Decimal
from html import unescape

import pytest

from billing.models import Bill, Customer
from billing.operations import reviews
from billing.operations.payments import record_payment
from billing.operations.records import set_terms
from billing.operations.voiding import void_bill
from tests.support.world import SYSTEM, act, block, draft, issue, person

pytestmark = pytest.mark.usefixtures("books")


def tile(page, title):
    return re.search(rf"<dt>{title}</dt>\s*<dd[^>]*>(.*?)</dd>", page, re.S)[1]


def waiting(customer):
    return Bill.objects.unissued().get(customer=customer)


@pytest.mark.parametrize(("paid", "overdue"), [("605.34", "$9,000.00"), ("9605.34", "$0.00"), ("10000", "$0.00")])
def test_money_in_hand_is_not_overdue(browse, time_machine, paid, overdue):
    block()
    issue()
    record_payment(SYSTEM, customer=Customer(pk="alder"), date=date(2002, 6, 14), amount=Decimal(paid), reference="W")
    time_machine.move_to(act(day="2002-07-10").at)
    home = browse(person("viewer", "alder")).get("/").text
    assert re.sub("<.*?>", "", tile(home, "Overdue")) == overdue


@pytest.fixture
def month(browse):
    """Alder is corrected, Basalt's correction is held, Camas is voided for good, and Dogwood is only drafted."""
    alder, basalt, _ = block(), block("basalt"), block("camas")
    voided = issue()[2]
    set_terms(SYSTEM, alder, {"demand_kw": 2000})
    issue()
    set_terms(SYSTEM, basalt, {"demand_kw": 2000})
    reviews.hold_draft(SYSTEM, bill=waiting("basalt"), note="Asking.")
    void_bill(SYSTEM, bill=voided, reason="Not ours.")
    reviews.dismiss_draft(SYSTEM, bill=waiting("camas"), reason="Not ours.")
    block("dogwood")
    draft()
    desk = browse(person("analyst"))
    return desk, desk.get("/months/2002-04/").text


def test_each_count_leads_to_the_bills_that_it_counts(month):
    desk, page = month

    def listed(part):
        url, count = re.search(r'href="([^"]*)">([0-9]+)', part).groups()
        rows = list(csv.DictReader(desk.get(f"{unescape(url)}&export=csv").text.splitlines()))
        assert len(rows) == int(count)
        return [row["Contract"] for row in rows]

    assert listed(tile(page, "Drafted")) == ["dogwood-block"]
    assert listed(tile(page, "Blocked")) == []
    assert listed(tile(page, "Issued")) == ["alder-block", "basalt-block"]
    assert listed(re.search(r"(?s)<li class=\"quiet\">.*?billed again", page)[0]) == ["camas-block"]


def test_a_held_correction_is_in_the_way_once(month):
    _, page = month
    assert "Asking." in page and "to be issued or dismissed" not in page
