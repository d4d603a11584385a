"""Faults, on real PostgreSQL, Redis and workers. A table lock holds the work at the moment to be broken."""

import json
import os
import re
import signal
import sys
from contextlib import contextmanager

import psycopg
import pytest

from tests.support.installation import Installation
from tests.support.listeners import mail_server, web_server
from tests.support.once import SECRET_KEY
from tests.support.servers import wait_until

CONTRACTS, ALDERS = 300, 11
"""Two batches. Alder has a manager and a webhook, and some contracts in each batch."""
BOOKS = """
world.full_service("alder")
for number in range(299):
    world.block("alder" if number % 30 == 0 else "basalt", id=f"block-{number:03}")
world.person("manager", "alder")
for name in ("first", "second", "third"):
    User.objects.create_user(name, role="approver")
add_webhook(world.SYSTEM, url=URL, events=Webhook.Event.values, customer=Customer.objects.get(pk="alder"))
"""
IMPORTS = """
from datetime import date
from decimal import Decimal
from django.utils import timezone
from billing.models import *
from billing.operations.act import Act
from billing.operations.payments import record_payment
from billing.operations.requests import flow
from billing.operations.runs import start_run
from billing.operations.webhooks.subscriptions import add_webhook
from tests.support import world
def by(name): return Act(User.objects.get(username=name), timezone.now())
"""
ISSUE = "start_run(by('first'), months=[world.APRIL], kind='issue')"
DISPUTE = """
bill = Bill.objects.get(contract="alder-full-service")
details = {"line": "demand", "amount": "10.00", "grounds": "The meter was fast."}
request = flow.save_request(by("manager"), kind="dispute", contract=bill.contract, bill=bill, details=details)
flow.propose(by("first"), request=request, grants=True, reason="So it was.")
"""
APPROVE = "flow.approve(by({!r}), request=Request.objects.get())"


class Stack:
    def __init__(self, installation, mail, receiver):
        self.installation, self.mail, self.receiver = installation, mail, receiver
        self.url = installation.environment["DATABASE_URL"]

    def start(self, code):
        return self.installation.start(*self.installation.program, "shell", "-v0", "-c", IMPORTS + code)

    def do(self, code):
        process = self.start(code)
        assert process.wait(120) == 0, process.log.read_text()

    def beat(self):
        self.installation.start(sys.executable, "-m", "celery", "-A", "portal", "beat")

    def rows(self, query):
        with psycopg.connect(self.url) as connection:
            return connection.execute(query).fetchall()

    def wait_for_blocked(self, count=1):
        query = "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
        wait_until(lambda: len(self.rows(query)) >= count, "the work to reach the lock")

    @contextmanager
    def holding(self, table):
        with psycopg.connect(self.url) as connection:
            connection.execute(f"LOCK TABLE billing_{table} IN EXCLUSIVE MODE")
            yield connection

    def settle(self):
        unfinished = (
            "SELECT 1 FROM billing_batch WHERE state <> 'done' UNION SELECT 1 FROM billing_message WHERE sent_at IS NULL "
            "UNION SELECT 1 FROM billing_delivery WHERE state <> 'delivered' "
            "UNION SELECT 1 FROM billing_request WHERE state = 'granted' AND NOT settled"
        )
        wait_until(lambda: not self.rows(unfinished), "all work to be done")

    def heard(self, event):
        """Without repeats, which a receiver knows by their id."""
        bodies = {headers["webhook-id"]: json.loads(body) for body, headers in self.receiver.received}
        return [body["data"] for body in bodies.values() if body["type"] == event]

    def assert_billed_once(self):
        self.settle()
        bills = self.rows(
            "SELECT number, contract_id, total_cents FROM billing_bill WHERE status = 'issued' ORDER BY 1"
        )
        assert [number for number, _, _ in bills] == list(range(1, CONTRACTS + 1))
        assert {contract: cents for _, contract, cents in bills} == {"alder-full-service": 1018054} | {
            f"block-{number:03}": 960534 for number in range(299)
        }
        emailed = {int(number) for number in re.findall(r"Subject: Bill (\d+)", "".join(self.mail.received))}
        assert len(emailed) == ALDERS
        assert sorted(each["number"] for each in self.heard("bill.issued")) == sorted(emailed)
        self.installation.run("audit")


@pytest.fixture(scope="module")
def prepared(postgres, tmp_path_factory):
    """A database to copy for each test."""
    with mail_server() as mail, web_server() as receiver:
        settings = {"EMAIL_URL": mail.url, "TAILRACE_WEBHOOK_NETWORKS": "127.0.0.1/32", "SECRET_KEY": SECRET_KEY}
        installation = Installation(tmp_path_factory.mktemp("books"), DATABASE_URL=postgres.new_database(), **settings)
        stack = Stack(installation.migrated(), mail, receiver)
        stack.do(BOOKS.replace("URL", repr(receiver.url)))
        yield stack, settings


@pytest.fixture
def stack(prepared, postgres, redis, install):
    original, settings = prepared
    original.mail.received.clear()
    original.receiver.received.clear()
    database = postgres.new_database(copy_of=original.url)
    installation = install(DATABASE_URL=database, REDIS_URL=redis.url, TAILRACE_PATIENCE="2", **settings)
    yield Stack(installation, original.mail, original.receiver)
    installation.close()


@pytest.mark.parametrize("table", ["contract", "message"], ids=["in mid-run", "in mid-issue"])
def test_a_worker_is_killed(stack, table):
    stack.do(ISSUE)
    with stack.holding(table):
        worker = stack.installation.worker()
        stack.wait_for_blocked()
        stack.installation.kill(worker)
    assert stack.rows("SELECT count(*) FROM billing_bill") == [(0,)]
    stack.installation.worker()
    stack.beat()
    stack.assert_billed_once()


def test_a_workers_child_is_killed_and_its_task_comes_back_with_no_sweep(stack):
    stack.do(ISSUE)
    with stack.holding("message"):
        worker = stack.installation.worker(concurrency=1)
        stack.wait_for_blocked()
        (child,) = stack.installation.children(worker)
        os.kill(child, signal.SIGKILL)
    stack.assert_billed_once()


@pytest.mark.parametrize("fault", ["emptied", "restarted"])
def test_redis_loses_a_run(stack, redis, fault):
    stack.do(ISSUE)
    with stack.holding("message"):
        stack.installation.worker(concurrency=1)
        stack.wait_for_blocked()
        assert redis.client.llen("celery") == 1
        if fault == "emptied":
            redis.client.flushall()
        else:
            redis.stop()
            redis.start()
    stack.beat()
    stack.assert_billed_once()


def test_the_database_connection_drops_in_mid_issue(stack):
    stack.do(ISSUE)
    with stack.holding("message") as connection:
        stack.installation.worker()
        stack.wait_for_blocked(2)
        connection.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'")
    stack.assert_billed_once()


def test_every_task_is_delivered_twice(stack):
    worker = stack.installation.worker(app="tests.support.twice")
    stack.do(f"import tests.support.twice\n{ISSUE}")
    stack.assert_billed_once()
    stack.installation.printed(worker, r"(?s)(work_batch\S* succeeded.*){4}")
    assert (len(stack.mail.received), len(stack.receiver.received)) == (ALDERS, ALDERS)
    stack.do(f"import tests.support.twice\n{DISPUTE}{APPROVE.format('second')}")
    stack.installation.printed(worker, r"(?s)(settle_request\S* succeeded.*){2}")
    assert stack.rows("SELECT amount_cents FROM billing_entry WHERE kind = 'credit'") == [(-1000,)]


def test_two_people_decide_one_request_and_redis_then_loses_its_credit(stack, redis):
    worker = stack.installation.worker()
    stack.do(ISSUE)
    stack.settle()
    stack.installation.kill(worker)
    stack.do(DISPUTE)
    with stack.holding("books"):
        deciders = [stack.start(APPROVE.format(name)) for name in ("second", "third")]
        stack.wait_for_blocked(2)
    assert sorted(decider.wait(60) for decider in deciders) == [0, 1]
    assert "a request that is granted" in "".join(decider.log.read_text() for decider in deciders)
    redis.client.flushall()
    stack.installation.worker()
    stack.beat()
    stack.assert_billed_once()
    assert stack.rows("SELECT amount_cents FROM billing_entry WHERE kind = 'credit'") == [(-1000,)]
    assert [each["amount"] for each in stack.heard("request.decided")] == ["10.00"]


def test_one_payment_is_posted_twice_at_once(stack):
    pay = "record_payment(world.SYSTEM, customer=Customer(pk='alder'), date=date(2002, 6, 1), amount=Decimal(5), reference='W')"
    stack.installation.worker()
    with stack.holding("books"):
        payers = [stack.start(pay) for _ in range(2)]
        stack.wait_for_blocked(2)
    assert [payer.wait(60) for payer in payers] == [0, 0]
    stack.do(ISSUE)
    stack.assert_billed_once()
    assert stack.rows("SELECT amount_cents FROM billing_entry WHERE kind = 'payment'") == [(-500,)]
    assert len(stack.heard("payment.recorded")) == 1


def test_readings_are_replaced_while_their_bill_is_being_issued(stack):
    stack.do(ISSUE)
    with stack.holding("message"):
        stack.installation.worker(concurrency=1)
        stack.wait_for_blocked()
        loader = stack.start("world.readings('alder-in', world.APRIL, 1100)")
        stack.wait_for_blocked(2)
    assert loader.wait(60) == 0
    stack.assert_billed_once()
    # The bill stands on the readings that it saw, and the new ones bring a draft correction.
    assert stack.rows("SELECT status, amount_cents FROM billing_bill WHERE revision = 1") == [("draft", 101806)]
