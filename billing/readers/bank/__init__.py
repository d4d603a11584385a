"""A bank's file as statements. Its format is known from its contents, never from its name."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath

from billing.readers import limits
from billing.readers.bank import bai2, camt, ofx, table
from billing.readers.bank.lines import BankStatement, Told, decoded
from billing.readers.sheets import BROKEN_ZIP, OLE, ZIP, sheets_of
from rates.errors import Refused, within

LARGEST = 64 * limits.MEGABYTE


def read_bank_file(data: bytes, told: Told | None = None) -> list[BankStatement]:
    """Each statement in a file. Two statements may overlap; the lines of one are all different transactions."""
    limits.check(len(data), LARGEST, "bytes")
    statements = []
    for name, member in _members(data):
        with within(name):
            statements += _statements(member, told or Told())
    if not statements:
        raise Refused(
            "is not BAI2, camt.053 or OFX, and needs a row of headings with date and amount, or date, credit and debit"
        )
    return statements


def _statements(data: bytes, told: Told) -> list[BankStatement]:
    if not data.startswith((ZIP, OLE)):
        text = decoded(data)
        if re.match(r"01,.*?[\s/]02,", text[:1000], re.DOTALL):
            return bai2.read(text)
        if re.match(r"OFXHEADER|<", text, re.IGNORECASE):
            return ofx.read(text) if re.search(r"<OFX[\s>]", text, re.IGNORECASE) else camt.read(text)
    return [statement for sheet in sheets_of(data) for statement in table.read(sheet, told)]


def _members(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The files in a zip, or else the file itself."""
    if not data.startswith(ZIP):
        yield "", data
        return
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        limits.check(len(members), limits.ZIP_MEMBERS, "files in a zip")
        if any(member.filename.startswith("xl/") for member in members):
            yield "", data
            return
        limits.check(sum(member.file_size for member in members), LARGEST, "bytes unpacked")
        for member in members:
            path = PurePosixPath(member.filename)
            hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
            if not hidden and not member.is_dir() and path.suffix.lower() not in (".pdf", ".png", ".jpg", ".docx"):
                yield member.filename, archive.read(member)
    except BROKEN_ZIP:
        raise Refused("is a damaged or locked zip or workbook; save it again without a password") from None
