"""The evidence file: a bill and all its inputs, as a zip of plain files with their hashes.

manifest.json                the format's version, and the SHA-256 of every other file
signature.json               who signed the manifest, which does not list it; version 0.1 wrote none
bill.json                    the bill as issued
facts.json                   the contract's terms, any earlier ones that it needs, and the month's adjustments, sales, movements and relief
schedule.json                the rates; also residential.json, where a cash settlement needs RL-02's
series/ID/MONTH/VERSION.csv  readings in kWh and prices in their own unit, as plain files
"""

import csv
import hashlib
import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rates.errors import Blocked, Refused
from rates.hours import Month, stamp
from rates.inputs import Facts, Inputs
from rates.money import parse_number, plain, total
from rates.payment import due_date
from rates.pricing import price
from rates.schedule import Schedule
from rates.series import FEDERAL_OUTPUT, PRICE_PLACES, READING_PLACES, Series
from rates.signing import Signature

FORMAT = 1
MANIFEST = "manifest.json"
SIGNATURE = "signature.json"
LARGEST = 256 * 2**20
CHECKED = ("amount", "quantity", "rate")
FIGURE = re.compile(r"[0-9][0-9,]*(?:\.[0-9]+)?")
MALFORMED = (ValueError, LookupError, TypeError, ArithmeticError, AttributeError, RecursionError, csv.Error, Refused)


@dataclass(frozen=True)
class Evidence:
    files: Mapping[str, bytes]

    @classmethod
    def of(cls, bill: Mapping[str, Any], inputs: Inputs) -> "Evidence":
        documents = {
            "bill.json": bill,
            "facts.json": inputs.facts.as_json(),
            "schedule.json": inputs.schedule.as_json(),
        }
        if inputs.residential:
            documents["residential.json"] = inputs.residential.as_json()
        files = {name: _json(document) for name, document in documents.items()}
        for series in inputs.series.values():
            files[f"series/{series.id}/{series.month}/{series.version}.csv"] = _plain_file(series, inputs.facts)
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        return cls({MANIFEST: _json({"format": FORMAT, "sha256": hashes}), **dict(sorted(files.items()))})

    @classmethod
    def read(cls, data: bytes) -> "Evidence":
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise Refused(f"unpacks to more than {LARGEST:,} bytes, which no evidence file does")
            if twice := [name for name, count in Counter(archive.namelist()).items() if count > 1]:
                raise Refused(f"holds {twice[0]} twice, which no evidence file does; download it again")
            evidence = cls(
                {member.filename: archive.read(member) for member in archive.infolist() if not member.is_dir()}
            )
            version = json.loads(evidence.files[MANIFEST])["format"]
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError, LookupError, TypeError):
            raise Refused(f"is not an evidence file, which is a zip with a {MANIFEST}; download it again") from None
        if version != FORMAT:
            raise Refused(f"is in format {version}, and this version of Tailrace reads format {FORMAT}; upgrade it")
        return evidence

    def signed(self, private_key: str) -> "Evidence":
        """With a signature of its manifest, and so of every file. The fingerprint stays the same."""
        return Evidence({**self.files, SIGNATURE: _json(Signature.of(self.files[MANIFEST], private_key).as_json())})

    def zipped(self) -> bytes:
        """The same bytes every time."""
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as archive:
            for name, data in self.files.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return output.getvalue()

    @property
    def fingerprint(self) -> str:
        """The manifest's hash. Anyone can rewrite a manifest, so compare this with the portal's."""
        return hashlib.sha256(self.files[MANIFEST]).hexdigest()

    @property
    def signer(self) -> str | None:
        """The public key that the file names, if it is signed. Only `differences` checks the signature."""
        return Signature.read(self.files[SIGNATURE]).public_key if SIGNATURE in self.files else None

    @property
    def taken_as_stated(self) -> list[str]:
        """What cannot be worked out from the rest of the file, and rests on its signature or its fingerprint."""
        stated = ["the inputs", "the wording", "the customer", "the number", "the revision", "the issue date"]
        return stated if self.bill["revision"] == "0" else [*stated, "the amount, which depends on an earlier bill"]

    @property
    def bill(self) -> dict[str, Any]:
        return json.loads(self.files["bill.json"])

    @property
    def inputs(self) -> Inputs:
        def schedule(name: str) -> Schedule:
            return Schedule.parse(json.loads(self.files[name]))

        facts = Facts.from_json(json.loads(self.files["facts.json"]))
        series = (_series(name, data, facts) for name, data in self.files.items() if name.startswith("series/"))
        return Inputs(
            facts=facts,
            schedule=schedule("schedule.json"),
            series={(each.id, each.month): each for each in series},
            residential=schedule("residential.json") if "residential.json" in self.files else None,
        )

    def differences(self, keys: Collection[str] | None = None) -> list[str]:
        """Every input that is not as it was written, and every figure that does not follow. None means proven.

        With `keys`, public and in hexadecimal, the file must also be signed with one of them.
        """
        found = list(self._signature_faults(keys))
        try:
            found += self._changed_files()
            found += differing_lines(self.bill, self.inputs)
            found += _differing_heading(self.bill)
        except MALFORMED as error:
            found.append(f"The bill cannot be recomputed, as a file is missing or malformed: {error}")
        return found

    def _signature_faults(self, keys: Collection[str] | None) -> Iterator[str]:
        if SIGNATURE not in self.files:
            if keys is not None:
                yield "The file is unsigned, so the key proves nothing. Download it again, and it will be signed."
            return
        try:
            signature = Signature.read(self.files[SIGNATURE])
        except Refused as refusal:
            yield f"{SIGNATURE}: {refusal}."
            return
        if not signature.signs(self.files.get(MANIFEST, b"")):
            yield "The signature does not match the manifest: the file was changed after it was signed."
        elif keys is not None and signature.public_key not in keys:
            yield f"The file is signed with another key than was given: {signature.public_key}."

    def _changed_files(self) -> Iterator[str]:
        listed = json.loads(self.files[MANIFEST])["sha256"]
        for name in sorted((listed.keys() | self.files.keys()) - {MANIFEST, SIGNATURE}):
            if name not in self.files or name not in listed:
                yield f"{name}: is {'missing' if name in listed else 'not in the manifest'}."
            elif hashlib.sha256(self.files[name]).hexdigest() != listed[name]:
                yield f"{name}: differs from its hash in the manifest."


def differing_lines(bill: Mapping[str, Any], inputs: Inputs) -> Iterator[str]:
    """How a bill, as JSON, differs from what its inputs give."""
    try:
        priced = price(inputs)
    except Blocked as blocked:
        yield f"The bill cannot be recomputed: {blocked}"
        return
    if (bill["contract"], bill["month"]) != (inputs.facts.contract.id, str(inputs.month)):
        yield f"The bill is for {bill['contract']} {bill['month']}, but its inputs are not."
    billed = _by_code(bill["lines"])
    ours = _by_code(
        line.as_json() | {"hours": [stamp(inputs.month.hours[at]) for at in line.hours]} for line in priced.lines
    )
    for code, nth in billed | ours:
        stated, recomputed = _figures(billed.get((code, nth))), _figures(ours.get((code, nth)))
        if key := next((key for key in stated | recomputed if stated.get(key) != recomputed.get(key)), None):
            yield f"Line {code}: the bill has the {key} {stated.get(key, 'of nothing')}; its inputs give {recomputed.get(key, 'nothing')}."
    if {Decimal(bill["total"]), total(Decimal(line["amount"]) for line in bill["lines"])} != {priced.total}:
        yield f"Total: the bill has {bill['total']}; its inputs give {priced.total}."


def _by_code(lines: Iterable[Mapping[str, Any]]) -> dict[tuple[str, int], Mapping[str, Any]]:
    """Each line by its code and its place among those of that code."""
    seen: Counter[str] = Counter()
    keyed = {}
    for line in lines:
        seen[line["code"]] += 1
        keyed[line["code"], seen[line["code"]]] = line
    return keyed


def _figures(line: Mapping[str, Any] | None) -> dict[str, Any]:
    """Its wording may differ between versions. Its figures, with those of the step that gives its amount, may not."""
    if line is None:
        return {}
    figures = {key.replace("_", " "): line.get(key) for key in (*CHECKED, "unit", "rate_unit")}
    return figures | {
        "hours": ", ".join(line["hours"]) or "none",
        "working": ", ".join(FIGURE.findall("".join(line["steps"][-1:]))),
    }


def _differing_heading(bill: Mapping[str, Any]) -> Iterator[str]:
    """What a bill states beside its lines, as far as one part of it can check another."""
    if bill["status"] != "issued":
        yield f"Status: the bill has {bill['status']}, but only an issued bill has evidence."
    if not bill["customer"] or not bill["customer_name"]:
        yield "Customer: the bill names none."
    number, revision = (str(bill[key]) for key in ("number", "revision"))
    if not (number.isdecimal() and revision.isdecimal() and int(revision) < int(number)):
        yield f"Number: {number} cannot be that of revision {revision}, as each revision takes a number, from 1 up."
    if revision == "0" and bill["amount"] != bill["total"]:
        yield f"Amount: the bill has {bill['amount']}, but a month's first bill is for its total, {bill['total']}."
    elif not re.fullmatch(r"-?[0-9]+\.[0-9]{2}", bill["amount"]):
        yield f"Amount: {bill['amount']} is not in dollars and cents."
    if bill["due_date"] != str(due := due_date(date.fromisoformat(bill["issue_date"]))):
        yield f"Due date: the bill has {bill['due_date']}; its issue on {bill['issue_date']} gives {due}."


def _json(document: object) -> bytes:
    return json.dumps(document, indent=1, sort_keys=True, ensure_ascii=False).encode() + b"\n"


def _scale(id: str, facts: Facts) -> int:
    return 10 ** (READING_PLACES if id in (FEDERAL_OUTPUT, *facts.meters) else PRICE_PLACES)


def _stamps(month: Month, hourly: bool) -> list[str]:
    return [stamp(hour) for hour in month.hours] if hourly else [str(day) for day in month.days]


def _plain_file(series: Series, facts: Facts) -> bytes:
    scale = _scale(series.id, facts)
    cells = ("" if value is None else plain(Fraction(value, scale)) for value in series.values)
    rows = zip(_stamps(series.month, series.is_hourly), cells, strict=True)
    return "".join(
        f"{when},{value}\n" for when, value in (("hour_ending" if series.is_hourly else "date", series.id), *rows)
    ).encode()


def _series(name: str, data: bytes, facts: Facts) -> Series:
    _, id, month, version = name.removesuffix(".csv").split("/")
    heading, *rows = csv.reader(data.decode("utf-8-sig").splitlines())
    cells, scale = {when: value for when, value in rows if value}, _scale(id, facts)
    stamps = _stamps(Month.parse(month), heading[0] == "hour_ending")
    values = [int(Fraction(parse_number(cells[when])) * scale) if when in cells else None for when in stamps]
    return Series(id, Month.parse(month), values, int(version))
