"""A program written against a release keeps working. `tests/support/public_names.py` wrote each release's list."""

import dataclasses
import inspect
from importlib import import_module

import pytest

from billing.operations.requests import flow
from tests.support.cases import ROOT
from tests.support.world import SYSTEM, block, issue

LISTS = sorted(ROOT.glob("tests/releases/*/names.txt"))


def fields_of(owner):
    declared = getattr(owner, "model_fields", None) or getattr(owner, "__dataclass_fields__", {})
    return {*declared, *(name for each in getattr(owner, "__mro__", ()) for name in inspect.get_annotations(each))}


def call_faults(function, listed):
    """Call it, on paper, in every way that the release allowed."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.name not in ("self", "cls")]
    names = [name.rstrip("=") for name in listed]
    positional = names[: names.index("*")] if "*" in names else names
    if [each.name for each in own if each.kind <= each.POSITIONAL_OR_KEYWORD][: len(positional)] != positional:
        yield f"no longer takes {', '.join(positional)} in that order"
    for given in (names, [name for name in listed if not name.endswith("=")]):
        by_position = [name for name in given if name in positional]
        by_name = dict.fromkeys(name for name in given if name not in (*positional, "*"))
        try:
            signature.replace(parameters=own).bind(*by_position, **by_name)
        except TypeError as error:
            yield str(error)


def record_faults(record, fields):
    """A dataclass is called with its fields."""
    now = {each.name: each for each in dataclasses.fields(record)}
    own = [name for name in now if name in inspect.get_annotations(record)]
    for name in (name for name in own if name not in fields):
        if now[name].default is now[name].default_factory is dataclasses.MISSING:
            yield f"has a new field {name} with no default"
    kept = [name for name in fields if name in own and not now[name].kw_only]
    if [name for name in own if not now[name].kw_only][: len(kept)] != kept:
        yield f"no longer takes {', '.join(kept)} in that order"


def faults(module, entry, entries):
    path, is_function, listed = entry.removesuffix(")").partition("(")
    owner = module
    for name in path.split("."):
        if not hasattr(owner, name):
            return [] if name in fields_of(owner) else ["is gone"]
        owner = getattr(owner, name)
    if is_function:
        return call_faults(getattr(owner, "run", owner), listed.split(", ") if listed else [])
    members = [each.removeprefix(f"{path}.") for each in entries if each.startswith(f"{path}.")]
    return record_faults(owner, members) if members and dataclasses.is_dataclass(owner) else []


@pytest.mark.parametrize("names", LISTS, ids=lambda file: file.parent.name)
def test_every_public_name_and_parameter_of_a_release_is_still_there(names):
    modules = {}
    for line in names.read_text().splitlines():
        if line.startswith(" "):
            modules[next(reversed(modules))].append(line.strip())
        else:
            modules[line] = []
    broken = [
        f"{name}.{entry}: {fault}"
        for name, entries in modules.items()
        for entry in entries
        for fault in faults(import_module(name), entry, entries)
    ]
    assert modules and not broken, "\n".join(broken)


def test_a_program_may_still_send_a_dispute_with_no_grounds(books):
    contract, (bill,) = block(), issue()
    details = {"line": "demand", "amount": "10.00"}
    request = flow.save_request(SYSTEM, kind="dispute", contract=contract, bill=bill, details=details)
    assert (request.state, request.stake_cents) == ("sent", 1000)
