"""Determinations, approved and withdrawn."""

from billing.operations import determinations
from tests.support.world import act

AFTERWARDS = act(day="2006-12-11")


def approve(kind, contract=None, when=AFTERWARDS, /, **inputs):
    proposal = determinations.propose(when, kind=kind, inputs=inputs, contract=contract)
    if proposal.awaits_consent:
        determinations.accept(when, determination=proposal)
    return determinations.decide(when, determination=proposal, approve=True)


def withdraw(determination, when=AFTERWARDS):
    return determinations.withdraw(when, determination=determination, reason="Approved in error.")
