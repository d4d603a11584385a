"""Made-up addresses and bank details, and a promise to pay."""

from datetime import timedelta

from billing.models import Customer, OpenItem
from billing.operations import records
from billing.operations.biller import change_biller
from billing.operations.collecting import add_note
from portal.demo.build import Demo
from rates.money import from_cents


def address_everyone(demo: Demo) -> None:
    act = demo.act(day=demo.months[0].first_day)
    change_biller(
        act,
        name="Example Power Marketing (made up)",
        address="1 Made-up Way\nNowhere, OR 00000",
        contact="Billing desk, 503-555-0100, billing@power.example",
        payee="Example Power Marketing (made up)",
        bank="No Such Bank (made up)",
        routing_number="000000000",
        account_number="0000-0000-00",
        instructions="These details are made up for the demo. Send no money.",
    )
    for number, customer in enumerate(Customer.objects.order_by("pk"), 1):
        records.save_customer(
            act,
            id=customer.pk,
            name=customer.name,
            kind=customer.kind,
            address=f"{number} Made-up Street\nNowhere, WA 00000",
            contacts=f"Accounts payable, payables@{customer.pk}.example",
            purchase_order=f"MADE-UP-{number:04}" if number % 2 else "",
        )


def take_a_promise(demo: Demo) -> None:
    for late in OpenItem.objects.filter(due_date__lt=demo.today, cents__gt=0)[:1]:
        add_note(
            demo.act("analyst"),
            customer=late.customer,
            text="Their treasurer says that the board releases it next week.",
            amount=from_cents(late.cents),
            promised_by=demo.today + timedelta(days=7),
        )
