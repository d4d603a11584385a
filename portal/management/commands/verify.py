from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.readers.limits import file_bytes
from portal.management import base
from rates.errors import Refused, within
from rates.evidence import Evidence
from rates.signing import public_keys_in

LONGEST_PATH = 255


class Command(base.Command):
    help = (
        "Recompute a bill from its evidence file, with no database, and name any figure or input that differs. "
        "With --key, also check who signed it."
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--key", action="append", help="the biller's public key, or a file of its keys; may be given again"
        )

    def handle(self, *, file: Path, key: list[str] | str | None = None, **options: Any) -> None:
        given = [key] if isinstance(key, str) else key
        trusted = None if given is None else {each for text in given for each in _keys(text)}
        with within(str(file)):
            evidence = Evidence.read(file_bytes(file))
        if differences := evidence.differences(trusted):
            raise Refused(f"{file} does not verify.", *differences)
        bill = evidence.bill
        self.stdout.write(f"Verified: {bill['contract']} {bill['month']} recomputes to {bill['total']}, line by line.")
        self.stdout.write(
            f"It is number {bill['number']}, to {bill['customer']}, for {bill['amount']}, "
            f"issued on {bill['issue_date']} and due on {bill['due_date']}."
        )
        self.stdout.write(f"Its fingerprint is {evidence.fingerprint}.")
        if trusted:
            self.stdout.write(f"The signer was checked: it is signed with the key that you gave, {evidence.signer}.")
            return
        self.stdout.write(
            f"The signer was not checked. It is signed with the key {evidence.signer}, which could be anyone's; "
            "give the biller's published key as --key."
            if evidence.signer
            else "The signer was not checked: the file is unsigned. Compare its fingerprint with the portal's."
        )
        self.stdout.write(f"Until then, these are only as the file states them: {', '.join(evidence.taken_as_stated)}.")


def _keys(given: str) -> set[str]:
    with within("--key"):
        is_file = len(given) < LONGEST_PATH and Path(given).is_file()
        if not (keys := public_keys_in(file_bytes(Path(given)).decode(errors="replace") if is_file else given)):
            raise Refused("is neither a public key nor a file that holds one; copy it from the portal's Signing keys")
    return keys
