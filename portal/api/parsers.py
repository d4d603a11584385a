from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from rest_framework.exceptions import APIException, ParseError
from rest_framework.parsers import BaseParser, MultiPartParser
from rest_framework.request import Request

from portal.exact_json import exact_json

LARGEST_BODY = 8 * 2**20


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"


class LengthRequired(APIException):
    status_code = 411
    default_code = "length_required"
    default_detail = "The body came in chunks, and nothing was done; send it with a Content-Length."


def require_length(request: Request) -> None:
    """Django takes a body with no stated length for an empty one. Waitress states it, and gunicorn does not."""
    environ = request.META
    if environ.get("wsgi.input_terminated") and not environ.get("CONTENT_LENGTH"):
        try:
            is_empty = not environ["wsgi.input"].read(1)
        except OSError:
            is_empty = False
        if not is_empty:
            raise LengthRequired


class FormParser(MultiPartParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return super().parse(stream, media_type, parser_context)
        except (RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent):
            raise TooLarge(
                f"A form may have at most {settings.DATA_UPLOAD_MAX_NUMBER_FILES} files, and beside them "
                f"{settings.DATA_UPLOAD_MAX_MEMORY_SIZE:,} bytes in {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields."
            ) from None


class ExactJSONParser(BaseParser):
    """Not a JSONParser, whose body DRF reads beforehand, under Django's smaller limit for forms."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(LARGEST_BODY + 1)
        if len(body) > LARGEST_BODY:
            raise TooLarge(f"A JSON body may have at most {LARGEST_BODY:,} bytes; send large data as a file.")
        try:
            return exact_json(body)
        except ValueError as error:
            raise ParseError(f"The body {error}") from None
