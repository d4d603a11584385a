import json
from decimal import Decimal


class ExactDecoder(json.JSONDecoder):
    """JSON whose 0.1 is a decimal, never a float."""

    def __init__(self) -> None:
        super().__init__(parse_float=Decimal, parse_constant=_refuse)


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a number")
