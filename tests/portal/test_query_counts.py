from datetime import date
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Bill, Customer, Run, Webhook
from billing.operations.payments import record_payment
from billing.operations.requests import flow
from billing.operations.runs import start_run
from tests.portal.routes import TABLE
from tests.portal.test_formula_tariffs import SCHEDULE, TARIFF
from tests.support import world

LISTS = [route for route in TABLE if route.method in ("PAGE", "GET") and "<" not in route.pattern and route.who != "*"]


def add_customer(name):
    contract = world.full_service(name, cr_annual_kwh=1200)
    world.contract(name, "member", schedule="R", start="2002-04", end="2003-03", delivered=[f"{name}-in"])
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


def test_more_rows_take_no_more_queries(api, browse, books, tmp_path):
    (tmp_path / "r.toml").write_text(TARIFF)
    world.load(tmp_path, SCHEDULE)
    analyst = world.person("analyst")
    clients = {"PAGE": browse(analyst), "GET": api(analyst)}

    def counts():
        urls = [(route.method, route.url(None)) for route in LISTS if route.allows("analyst")]
        for method, url in (
            *urls,
            ("PAGE", "/months/2002-04/"),
            ("PAGE", "/months/2002-05/"),
            ("PAGE", "/customers/a/"),
        ):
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
    world.draft(world.APRIL + 2)
    for name in "cdef":
        add_customer(name)
    assert len(few) > 50 and dict(counts()) == few


def test_issuing_more_formula_bills_takes_no_more_queries(books, tmp_path):
    (tmp_path / "r.toml").write_text(TARIFF)
    world.load(tmp_path, SCHEDULE)

    def issuing(names, month):
        for name in names:
            world.contract(
                name, "member", schedule="R", start=str(month), end=str(month), meters=[name], delivered=[name]
            )
            world.readings(name, month, 1)
        world.draft(month)
        with CaptureQueriesContext(connection) as captured:
            start_run(world.act(day="2002-07-10"), months=[month], kind=Run.Kind.ISSUE_REVIEWED)
        assert Bill.objects.issued().filter(month=month).count() == len(names)
        return len(captured)

    issuing("a", world.APRIL)
    assert issuing("bc", world.APRIL + 1) == issuing("defgh", world.APRIL + 2)
