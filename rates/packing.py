"""A month's values as bytes."""

import struct
from collections.abc import Sequence

from rates.series import has_gap

GAP = -(2**63)
WIDTH = 8


def pack(values: Sequence[int | None]) -> bytes:
    """Little-endian 64-bit integers, the lowest of which marks a gap."""
    whole = [GAP if value is None else value for value in values] if has_gap(values) else values
    return struct.pack(f"<{len(values)}q", *whole)


def unpack(data: bytes, gaps: int) -> Sequence[int | None]:
    values = struct.unpack(f"<{len(data) // WIDTH}q", data)
    return tuple(None if value == GAP else value for value in values) if gaps else values
