"""Nothing is credited twice, in any order of events."""

from decimal import Decimal

import pytest
from django.db.models import Sum

from billing.models import Bill, Entry, Request
from billing.operations.requests import flow
from billing.queries.conservation import position
from billing.queries.losses import penalty_events
from rates.errors import Refused
from tests.support.waivers import FIRST, JANUARY, SECOND, ask, grant, penalized
from tests.support.world import SYSTEM, block, issue, person, readings


@pytest.fixture
def dispute(api):
    clients = []

    def send(bill, line, amount, **more):
        clients[:] = clients or [api(person("manager", "alder"))]
        answer = clients[0].post(
            f"bills/{bill.pk}/dispute/", {"line": line, "amount": amount, "grounds": "Wrong."} | more
        )
        return Request.objects.get(pk=answer.json()["id"]) if answer.status_code == 201 else answer.text

    return send


def balance():
    return str(Decimal(Entry.objects.aggregate(cents=Sum("amount_cents"))["cents"]).scaleb(-2))


def corrected(**terms):
    block(**terms)
    return issue()[0]


def test_a_correction_takes_the_place_of_a_disputes_credit_and_gives_it_back_if_undone(dispute):
    grant(dispute(corrected(), "demand", "290"))
    assert balance() == "9315.34"
    for kw, owed in ((900, "9315.34"), (800, "9315.34"), (700, "9170.34"), (1000, "9315.34")):
        corrected(demand_kw=kw)
        assert balance() == owed


def test_a_correction_that_comes_before_the_decision_lowers_what_is_at_stake(dispute):
    request = dispute(corrected(), "demand", "290")
    corrected(demand_kw=900)
    grant(request)
    assert balance() == "9315.34"


def test_one_line_disputed_on_a_bill_and_on_its_correction_is_credited_once(dispute):
    first = dispute(corrected(), "demand", "290")
    correction = corrected(block_llh_kw=0)
    second = dispute(correction, "demand", "290")
    grant(first)
    with pytest.raises(Refused, match=r"\$0\.00 that is now at stake"):
        grant(second)
    assert "$290.00 of this line has already been" in dispute(correction, "demand", "290")
    grant(dispute(correction, "demand", "300"))
    assert balance() == "6632.88"  # 9,605.34 − 2,672.46 − 300


def test_credits_never_exceed_the_bill(dispute):
    bill = corrected(cr_annual_kwh=216_000_000)  # A discount of $9,000 leaves $605.34.
    assert "at most the $605.34" in dispute(bill, "demand", "1000")
    grant(dispute(bill, "demand", "600"))
    corrected(cr_annual_kwh=228_000_000)
    assert balance() == "0.00"


def test_a_discount_may_be_too_small_by_more_than_itself_or_missing(dispute):
    bill = corrected(cr_annual_kwh=2_400_000)
    grant(dispute(bill, "cr_discount", "400"))
    grant(dispute(bill, "ldd", "96.05"))
    assert (balance(), str(position(bill.contract).discount)) == ("9009.29", "500.00")
    corrected(cr_annual_kwh=12_000_000, ldd_percent=1)
    assert (balance(), str(position(bill.contract).discount)) == ("9009.29", "500.00")


def credited():
    return -sum(entry.amount for entry in Entry.objects.filter(kind__in=("credit", "reversal")))


def test_an_hour_that_is_waived_is_not_credited_again_by_a_dispute(dispute):
    bill = penalized()
    grant(ask(bill, SECOND))
    assert "choose its penalty events" in dispute(bill, "ffi_under", "60")
    grant(dispute(bill, "ffi_under", "60", events=[penalty_events(bill)[0].id]))
    assert credited() == 120


def test_an_hour_that_is_disputed_is_not_credited_again_by_a_waiver(dispute):
    bill = penalized()
    grant(dispute(bill, "ffi_under", "60"))
    with pytest.raises(Refused, match="has not been credited"):
        ask(bill, SECOND)
    grant(ask(bill, FIRST + SECOND))
    assert credited() == 240


def test_an_hour_waived_in_full_stays_waived_at_a_new_price(books):
    grant(ask(penalized(), SECOND))
    readings("powerdex-mid-c", JANUARY, 400)
    issue(JANUARY, day="2022-03-02")
    assert credited() == 600


def test_a_reversed_grant_is_owed_again_and_can_be_decided_anew(api):
    request = grant(ask(penalized(), FIRST))
    answer = api(person("analyst")).post(f"requests/{request.pk}/reverse/", {"reason": "The wrong request."})
    assert (answer.json()["state"], credited()) == ("sent", 0)
    grant(request, Decimal(90))
    assert credited() == 90


def test_a_void_takes_its_credits_with_it_and_the_customer_sees_it_marked(api, browse, dispute):
    bill = corrected()
    grant(dispute(bill, "demand", "290"))
    why = {"reason": "Wrong date.", "date": "2002-06-14"}
    assert api(person("analyst")).post(f"bills/{bill.pk}/void/", why).json()["kind"] == "void"
    assert balance() == "0.00" and "is void" in dispute(bill, "demand", "1")
    assert "This is void" in browse("manager").get(f"/bills/{bill.pk}/").text
    issue()
    assert balance() == "9315.34" and Bill.objects.count() == 3


def stakes():
    return [str(each.stake) for each in Request.objects.filter(state__in=Request.UNDECIDED).order_by("pk")]


def test_undecided_disputes_of_a_months_documents_never_exceed_the_line(dispute, browse):
    bill, correction = corrected(), corrected(demand_kw=1100)  # Demand goes from $1,450 to $1,595.
    first = dispute(correction, "demand", "1500")
    for document in (bill, correction):
        assert f"at most $95.00, as $1,500.00 is already in dispute ({first})" in dispute(document, "demand", "96")
    form = browse("manager").get(f"/bills/{correction.pk}/dispute/").text
    assert "Demand: $1,595.00 for the month; this correction moved it by $145.00; $1,500.00 is in dispute" in form
    assert "Demand: $1,450.00; now $1,595.00" in browse("manager").get(f"/bills/{bill.pk}/dispute/").text
    dispute(bill, "demand", "95")
    assert stakes() == ["1500.00", "95.00"]
    flow.withdraw(SYSTEM, request=first)
    assert dispute(bill, "demand", "1355").stake == 1355


def test_undecided_disputes_of_several_lines_never_exceed_the_bill(dispute):
    bill = corrected(cr_annual_kwh=216_000_000)  # A discount of $9,000 leaves $605.34.
    dispute(bill, "demand", "600")
    assert "at most $5.34" in dispute(bill, "energy_hlh", "6")


def test_when_the_line_falls_the_earlier_dispute_keeps_its_place(dispute):
    bill = corrected()
    corrected(demand_kw=2000)
    first, second = dispute(bill, "demand", "1400"), dispute(bill, "demand", "1400")
    corrected(demand_kw=1000)
    assert stakes() == ["1400.00", "50.00"]
    with pytest.raises(Refused, match=r"at most the \$50\.00"):
        grant(second, Decimal(51))
    flow.withdraw(SYSTEM, request=first)
    assert stakes() == ["1400.00"]


def test_a_reversed_grant_takes_its_place_in_the_queue_again(dispute):
    bill = corrected()
    first = grant(dispute(bill, "demand", "1450"), Decimal(100))
    dispute(bill, "demand", "1350")
    flow.reverse_grant(SYSTEM, request=first, reason="Too little.")
    assert stakes() == ["1450.00", "0.00"]


def test_a_discount_typed_as_printed_is_told_the_cure(dispute):
    bill = corrected(cr_annual_kwh=2_400_000)
    assert "by how much the discount is too small, with no minus sign" in dispute(bill, "cr_discount", "−$100.00")
    assert "by how much the charge is too high" in dispute(bill, "demand", "0")
