"""Whether each account, replayed, gives its late charges and open items."""

from collections import Counter
from collections.abc import Iterator

from billing.models import Customer, Entry, Lowered, OpenItem
from billing.queries.accounts import entries_of, forgiveness, lowered, open_items, prime_rates, replay
from rates.money import dollars, total


def faults() -> Iterator[str]:
    prime = prime_rates()
    for customer_id in Customer.objects.values_list("pk", flat=True):
        entries = list(entries_of(customer_id))
        account = replay(entries, prime)
        charged = total(entry.amount for entry in entries if entry.kind == Entry.Kind.LATE_CHARGE)
        if charged != (due := total(charge.amount for charge in account.charges)):
            yield f"Account {customer_id}: has late charges of {dollars(charged)}; its payments give {dollars(due)}."
        for first, adjustments, due in forgiveness(entries, account):
            if first.amount + total(each.amount for each in adjustments) != due:
                yield f"Account {customer_id}: {first} should now come to {dollars(due)}."
        stored, replayed = (
            Counter((item.entry_id, item.due_date, item.cents) for item in items)
            for items in (OpenItem.objects.filter(customer=customer_id), open_items(customer_id, account))
        )
        payable = dict(Lowered.objects.filter(bill__customer=customer_id).values_list("pk", "payable_cents"))
        if stored != replayed or payable != lowered(entries, account):
            yield f"Account {customer_id}: its open items are not what its entries give."
