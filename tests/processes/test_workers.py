"""Runs on PostgreSQL, Redis and a real worker."""

import json

import pytest

from tests.support.cases import BILLED, CASES, amounts, expected, folder_of


@pytest.mark.parametrize("case", [*BILLED, "real-load"])
def test_a_worker_bills_each_case_to_the_cent(full_stack, case):
    months, bills = expected(case)
    full_stack.run("load", folder_of(case))
    worker = full_stack.worker()
    done = full_stack.run("bill", *months, "--issue", "--format", "json")
    assert amounts(done.stdout) == bills
    assert sorted(int(bill["number"]) for bill in json.loads(done.stdout)["bills"]) == list(range(1, len(bills) + 1))
    assert "No worker" not in done.stderr
    full_stack.printed(worker, r"work_batch\S* succeeded")


def test_with_no_worker_the_command_says_so_and_does_the_work(full_stack):
    full_stack.run("load", CASES / "first-bill")
    done = full_stack.run("bill", "2002-04", "--format", "json")
    assert "No worker answers" in done.stderr
    assert amounts(done.stdout)["camas-slice", "2002-04"][0] == "1170192.29"


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_six_processes_issuing_one_month_issue_it_once(install, request, database):
    settings = {"DATABASE_URL": request.getfixturevalue("postgres").new_database()} if database == "postgresql" else {}
    installation = install(**settings).migrated()
    installation.run("load", CASES / "first-bill")
    racers = [
        installation.start(*installation.program, "bill", "2002-04", "--issue", "--format", "json") for _ in range(6)
    ]
    assert [racer.wait(120) for racer in racers] == [0] * 6
    for racer in racers:
        bills = json.loads(racer.log.read_text())["bills"]
        assert [(bill["number"], bill["revision"]) for bill in bills] == [(str(number), "0") for number in (1, 2, 3, 4)]
