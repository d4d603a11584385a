import json
from typing import IO, Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

from portal.exact_json import ExactDecoder

LARGEST_BODY = 8 * 2**20


class ExactJSONParser(JSONParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(LARGEST_BODY + 1)
        if len(body) > LARGEST_BODY:
            raise ParseError(f"A JSON body may have at most {LARGEST_BODY:,} bytes; send large data as a file.")
        try:
            data = json.loads(body, cls=ExactDecoder)
            json.dumps(data, default=str, ensure_ascii=False).encode()  # Half of a surrogate pair is not text.
        except (ValueError, RecursionError, ArithmeticError) as error:
            raise ParseError(f"The body is not valid JSON: {str(error)!a}") from None
        if b"\\u0000" in body:
            raise ParseError("The body holds a null character; remove it.")
        return data
