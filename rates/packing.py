"""A month's values as bytes."""

import struct
from collections.abc import Sequence

GAP = -(2**63)
WIDTH = 8


def pack(values: Sequence[int | None]) -> bytes:
    """Little-endian 64-bit integers, the lowest of which marks a gap."""
    form = struct.Struct(f"<{len(values)}q")
    try:
        return form.pack(*values)
    except struct.error:  # Most months have no gap, and are spared a search for one.
        return form.pack(*(GAP if value is None else value for value in values))


def unpack(data: bytes, gaps: int) -> Sequence[int | None]:
    values = struct.unpack(f"<{len(data) // WIDTH}q", data)
    return tuple(None if value == GAP else value for value in values) if gaps else values
