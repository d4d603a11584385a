"""`verify`, which needs no database and so starts without Django."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from pathlib import Path

from billing.readers.limits import file_bytes
from rates.errors import Blocked, Refused, within
from rates.evidence import Evidence
from rates.signing import public_keys_in

LONGEST_PATH = 255


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path)
    parser.add_argument(
        "--key", action="append", help="the biller's public key, or a file of its keys; may be given again"
    )


def answer_at_once(arguments: Sequence[str]) -> bool:
    """False, with nothing done, where the arguments ask for help or for any of Django's own options."""
    flags = [each for each in arguments if each.startswith("-") and each.partition("=")[0] != "--key"]
    if flags or len(arguments) != 1 + sum(1 + (each == "--key") for each in arguments if each.startswith("-")):
        return False
    add_arguments(parser := ArgumentParser())
    given = parser.parse_args(arguments)
    try:
        print(*verified(given.file, given.key), sep="\n")
    except (Refused, Blocked) as refusal:
        sys.exit(f"CommandError: {refusal}")
    return True


def verified(file: Path, keys: Sequence[str] | None) -> Iterator[str]:
    """What is said of a file that verifies. One that does not is refused."""
    trusted = None if keys is None else {each for text in keys for each in _keys(text)}
    with within(str(file)):
        evidence = Evidence.read(file_bytes(file))
    if differences := evidence.differences(trusted):
        raise Refused(f"{file} does not verify.", *differences)
    bill = evidence.bill
    yield f"Verified: {bill['contract']} {bill['month']} recomputes to {bill['total']}, line by line."
    yield (
        f"It is number {bill['number']}, to {bill['customer']}, for {bill['amount']}, "
        f"issued on {bill['issue_date']} and due on {bill['due_date']}."
    )
    yield f"Its fingerprint is {evidence.fingerprint}."
    if trusted:
        yield f"The signer was checked: it is signed with the key that you gave, {evidence.signer}."
        return
    yield (
        f"The signer was not checked. It is signed with the key {evidence.signer}, which could be anyone's; "
        "give the biller's published key as --key."
        if evidence.signer
        else "The signer was not checked: the file is unsigned. Compare its fingerprint with the portal's."
    )
    yield f"Until then, these are only as the file states them: {', '.join(evidence.taken_as_stated)}."


def _keys(given: str) -> set[str]:
    with within("--key"):
        is_file = len(given) < LONGEST_PATH and Path(given).is_file()
        if not (keys := public_keys_in(file_bytes(Path(given)).decode(errors="replace") if is_file else given)):
            raise Refused("is neither a public key nor a file that holds one; copy it from the portal's Signing keys")
    return keys
