"""A file's bytes as sheets of text cells: CSV and TSV, workbooks, feeds in XML or JSON, or a zip of them."""

import codecs
import csv
import io
import os
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import partial
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from python_calamine import CalamineWorkbook

from billing.readers import green_button, limits, replies
from billing.readers.channels import Channel
from billing.readers.numbers import Typed
from billing.readers.stamps import is_stamp
from rates.errors import Refused

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
BLOCK_BYTES = 2**16
DELIMITERS = "\t;|,"
BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, OSError, ValueError)
CELL_REFERENCE = re.compile(rb"""\br=["']([A-Za-z]{1,9})([0-9]{1,12})["']""")


@dataclass(frozen=True)
class Sheet:
    name: str
    """Where it is in the file; empty if the file is one table."""
    rows: Iterable[list[str]]
    delimiter: str = ""
    channel: Channel | None = None
    """What it measures, if it is one of a feed's."""


def sheets_of(data: bytes | Path, name: str = "", *, in_zip: bool = False) -> Iterator[Sheet]:
    """A text file that is given by its path is read in blocks, and never held whole."""
    if isinstance(data, Path):
        if _is_delimited(data):
            yield _delimited(data, encoding_of(data), name)
            return
        data = limits.file_bytes(data)
    limits.check(len(data), limits.UNPACKED_BYTES if in_zip else limits.FILE_BYTES, "bytes")
    if data.startswith(ZIP):
        yield from _zipped(data, name, in_zip)
    elif data.startswith(OLE):
        yield from _workbook(data, name)
    elif (channels := _feed(data, encoding := encoding_of(data))) is not None:
        yield from (Sheet(name, each.rows, ",", each) for each in channels)
    else:
        yield _delimited(data, encoding, name)


def _is_delimited(path: Path) -> bool:
    if not os.path.isfile(path):  # noqa: PTH113  # It never raises. A pipe can be read only once.
        return False
    start = next(_blocks(path), b"")
    limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
    text = start[:4000].decode(encoding_of(start), "ignore").lstrip()
    return not (start.startswith((ZIP, OLE)) or text.startswith("<") or replies.JSON_START.match(text))


def _opened(data: bytes | Path) -> BinaryIO:
    with limits.reading():
        return data.open("rb") if isinstance(data, Path) else io.BytesIO(data)


def _blocks(data: bytes | Path) -> Iterator[bytes]:
    with _opened(data) as file:
        yield from iter(partial(file.read, BLOCK_BYTES), b"")


def _feed(data: bytes, encoding: str) -> Iterable[Channel] | None:
    start = data[:4000].decode(encoding, "ignore").lstrip()
    if start.startswith("<"):
        return replies.from_xml(data) if replies.XML_ROOT.search(start) else green_button.channels(data)
    return replies.from_json(data.decode(encoding, "replace")) if replies.JSON_START.match(start) else None


def _zipped(data: bytes, name: str, in_zip: bool) -> Iterator[Sheet]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = archive.infolist()
        limits.check(len(members), limits.ZIP_MEMBERS, "files in a zip")
        limits.check(_unpacked_size(archive), limits.UNPACKED_BYTES, "bytes unpacked")
        if any(member.filename.startswith("xl/") for member in members):
            for member in (each for each in members if "worksheets/" in each.filename):
                _check_extent(archive.read(member))
            yield from _workbook(data, name)
            return
        if in_zip:
            raise Refused(f"{name} is a zip inside a zip; unpack it first")
        for member in sorted(members, key=lambda member: member.filename):
            path = PurePosixPath(member.filename)
            hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
            if not hidden and not member.is_dir() and path.suffix.lower() not in (".pdf", ".png", ".jpg", ".docx"):
                yield from sheets_of(archive.read(member), member.filename, in_zip=True)
    except BROKEN_ZIP:
        raise Refused("is a damaged or locked zip or workbook; save it again without a password") from None


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    """What a zip declares, with the workbooks inside it, which are zips too. Reading stops at the declared size."""
    size = sum(member.file_size for member in archive.infolist())
    for member in archive.infolist():
        if size <= limits.UNPACKED_BYTES and not member.is_dir():
            with archive.open(member) as file:
                nested = file.read(4) == ZIP
            if nested:
                size += sum(inner.file_size for inner in zipfile.ZipFile(io.BytesIO(archive.read(member))).infolist())
    return size


def _check_extent(sheet: bytes) -> None:
    """A sheet is laid out in memory up to its farthest cell, so a stray one far away is a size."""
    rows, letters = 0, set()
    for match in CELL_REFERENCE.finditer(sheet):
        letters.add(match[1].upper())
        rows = max(rows, int(match[2]))
    widths = (sum((letter - 64) * 26**place for place, letter in enumerate(reversed(name))) for name in letters)
    limits.check(rows * max(widths, default=0), limits.CELLS, "cells in a sheet")


def _workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the workbook library is no Exception.
        raise Refused("is a damaged or locked workbook; save it again as xlsx or CSV") from None
    return [
        Sheet(f'{name} sheet "{title}"'.strip(), ([_text(cell) for cell in row] for row in grid))
        for title, grid in grids.items()
    ]


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float | int):
        return Typed(f"{cell:.15g}")  # A spreadsheet keeps 15 digits; the rest is float noise.
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds") if cell.year < 9999 else str(cell)
    if isinstance(cell, time):
        return cell.isoformat(timespec="seconds")
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod((cell + timedelta(seconds=30)) // timedelta(minutes=1), 60))
    return str(cell)


def encoding_of(data: bytes | Path) -> str:
    start = next(_blocks(data), b"")[:200]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        deque(codecs.iterdecode(_blocks(data), "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _delimited(data: bytes | Path, encoding: str, name: str) -> Sheet:
    def blocks_of_lines() -> Iterator[list[str]]:
        try:
            with io.TextIOWrapper(_opened(data), encoding, newline="") as file:
                while block := file.readlines(BLOCK_BYTES):
                    if "\0" in (text := "".join(block)):
                        raise UnicodeError
                    marked = "\ufeff" in text or "\x1a" in text
                    yield [line.replace("\ufeff", "").replace("\x1a", "") for line in block] if marked else block
        except UnicodeError:
            raise Refused("is not text, a workbook or a zip; save it as CSV or xlsx") from None

    def lines() -> Iterator[str]:
        return chain.from_iterable(blocks_of_lines())

    def rows(source: Iterable[str], delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error:
            raise Refused(f"row {reader.line_num}: a quotation mark is never closed, or a cell is too long") from None

    def merit(delimiter: str) -> tuple[int, int]:
        split = [row for line in sample for row in rows([line[:20000]], delimiter) if len(row) > 1]
        return sum(any(map(is_stamp, row[:12])) for row in split), len(split)

    for line_end in (b"\n", b"\r"):
        limits.check(sum(block.count(line_end) for block in _blocks(data)), limits.ROWS, "rows")
    sample = list(islice(lines(), 150))
    delimiter = max(DELIMITERS, key=merit)
    return Sheet(name, rows(lines(), delimiter), delimiter)
