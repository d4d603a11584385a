"""The evidence file: a bill and all its inputs, as a zip of plain files with their hashes.

manifest.json                the format's version, and the SHA-256 of every other file
bill.json                    the bill as issued
facts.json                   the contract's terms, any earlier ones that it needs, and the month's adjustments, sales, movements and relief
schedule.json                the rates; also residential.json, where a cash settlement needs RL-02's
series/ID/MONTH/VERSION.csv  readings in kWh and prices in their own unit, as plain files
"""

import csv
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rates.errors import Blocked, Refused
from rates.hours import Month, stamp
from rates.inputs import Facts, Inputs
from rates.money import parse_number, plain, total
from rates.pricing import price
from rates.schedule import Schedule
from rates.series import FEDERAL_OUTPUT, PRICE_PLACES, READING_PLACES, Series

FORMAT = 1
MANIFEST = "manifest.json"
LARGEST = 256 * 2**20
CHECKED = ("amount", "quantity", "rate")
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
            evidence = cls(
                {member.filename: archive.read(member) for member in archive.infolist() if not member.is_dir()}
            )
            version = json.loads(evidence.files[MANIFEST])["format"]
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError, LookupError, TypeError):
            raise Refused(f"is not an evidence file, which is a zip with a {MANIFEST}; download it again") from None
        if version != FORMAT:
            raise Refused(f"is in format {version}, and this version of Tailrace reads format {FORMAT}; upgrade it")
        return evidence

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

    def differences(self) -> list[str]:
        """Every input that is not as it was written, and every line that does not recompute. None means proven."""
        found: list[str] = []
        try:
            found += self._changed_files()
            found += differing_lines(self.bill, self.inputs)
        except MALFORMED as error:
            found.append(f"The bill cannot be recomputed, as a file is missing or malformed: {error}")
        return found

    def _changed_files(self) -> Iterator[str]:
        listed = json.loads(self.files[MANIFEST])["sha256"]
        for name in sorted((listed.keys() | self.files.keys()) - {MANIFEST}):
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
    billed, ours = {line["code"]: line for line in bill["lines"]}, {line.code: line.as_json() for line in priced.lines}
    for code in billed | ours:
        stated, recomputed = billed.get(code, {}), ours.get(code, {})
        if key := next((key for key in CHECKED if stated.get(key) != recomputed.get(key)), None):
            yield f"Line {code}: the bill has the {key} {stated.get(key, 'of nothing')}; its inputs give {recomputed.get(key, 'nothing')}."
    if {Decimal(bill["total"]), total(Decimal(line["amount"]) for line in bill["lines"])} != {priced.total}:
        yield f"Total: the bill has {bill['total']}; its inputs give {priced.total}."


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
