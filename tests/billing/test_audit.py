from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from billing.models import Bill, Books, Customer, Entry, OpenItem, SeriesMonth
from billing.models.guards import GUARDS
from billing.models.series import pack
from billing.operations.payments import record_payment
from tests.support import world


@pytest.fixture
def unguarded(books):
    """A bill, its correction and a payment, with the triggers gone as only a database's owner could manage."""
    world.full_service()
    world.issue()
    world.readings("alder-in", world.APRIL, 1100)
    world.issue()
    record_payment(
        world.SYSTEM, customer=Customer.objects.get(), date=date(2002, 6, 20), amount=Decimal(5), reference="W"
    )
    with connection.cursor() as cursor:
        for number, guard in enumerate(GUARDS):
            cursor.execute(
                f"DROP TRIGGER tailrace_guard_{number}" + (f" ON {guard.table}" * (connection.vendor != "sqlite"))
            )


def test_sound_books_pass(unguarded):
    assert "Bills recomputed: 2. Accounts replayed: 1." in world.command("audit")


DAMAGE = {
    "Line demand: the bill has the amount 1450.00": lambda: SeriesMonth.objects.filter(
        series="alder-in", version=1
    ).update(data=pack([2_000_000] * 719)),
    "Total: the bill has 0.01": lambda: Bill.objects.filter(number=1).update(total_cents=1),
    "Number 3: was given": lambda: Books.objects.update(last_number=3),
    "Number 2: was given": lambda: Bill.objects.filter(number=2).update(number=9),
    "Correction 2: is not on its customer's ledger": lambda: Entry.objects.filter(kind="correction").update(
        amount_cents=7
    ),
    "its open items are not": lambda: OpenItem.objects.first().delete(),
    "has late charges of": lambda: Entry.objects.filter(kind="payment").update(kind="late-charge"),
    "inputs cannot be read": lambda: Bill.objects.update(facts={"month": "soon"}),
}


@pytest.mark.parametrize("fault", DAMAGE)
def test_damage_is_found_and_named(unguarded, fault):
    DAMAGE[fault]()
    assert fault in world.command("audit", refused=True)[0]
