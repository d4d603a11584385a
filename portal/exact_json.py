import json
from decimal import Decimal
from typing import Any


class ExactDecoder(json.JSONDecoder):
    """JSON whose 0.1 is a decimal, never a float."""

    def __init__(self) -> None:
        super().__init__(parse_float=Decimal, parse_constant=_refuse)


def exact_json(text: bytes) -> Any:
    """JSON from outside. The ValueError says what is wrong with it, to follow its name."""
    try:
        data = json.loads(text, cls=ExactDecoder)
        json.dumps(data, default=str, ensure_ascii=False).encode()  # Half of a surrogate pair is not text.
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise ValueError(f"is not valid JSON: {str(error)!a}") from None
    if b"\\u0000" in text:
        raise ValueError("holds a null character; remove it.")
    return data


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a number")
