from datetime import date
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Bill, Customer, Webhook
from billing.operations.payments import record_payment
from billing.operations.requests import flow
from tests.portal.routes import TABLE
from tests.support import world

LISTS = [route for route in TABLE if route.method in ("PAGE", "GET") and "<" not in route.pattern and route.who != "*"]


def add_customer(name):
    contract = world.full_service(name, cr_annual_kwh=1200)
    world.person("viewer", name, name=name)
    world.issue()
    details = {"line": "demand", "amount": "1.00", "grounds": "Too high."}
    flow.save_request(
        world.SYSTEM, kind="dispute", contract=contract, bill=Bill.objects.get(contract=contract), details=details
    )
    customer = Customer.objects.get(pk=name)
    record_payment(world.SYSTEM, customer=customer, date=date(2002, 6, 14), amount=Decimal(5), reference="W")
    Webhook.objects.create(customer=customer, url="https://hooks.invalid/", events=[], active=False)
    world.draft(world.APRIL + 1)


def test_more_rows_take_no_more_queries(api, browse):
    analyst = world.person("analyst")
    clients = {"PAGE": browse(analyst), "GET": api(analyst)}

    def counts():
        urls = [(route.method, route.url(None)) for route in LISTS if route.allows("analyst")]
        for method, url in (*urls, ("PAGE", "/months/2002-04/"), ("PAGE", "/months/2002-05/")):
            with CaptureQueriesContext(connection) as captured:
                b"".join(clients[method].get(url))
            yield (
                url,
                len(
                    [
                        query
                        for query in captured
                        if "django_session" not in query["sql"] and "SAVEPOINT" not in query["sql"]
                    ]
                ),
            )

    for name in "ab":
        add_customer(name)
    few = dict(counts())
    for name in "cdef":
        add_customer(name)
    assert len(few) > 50 and dict(counts()) == few
