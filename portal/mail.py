import sys
from typing import Any

from django.core.mail.backends.console import EmailBackend


class Console(EmailBackend):
    """Shows email on standard error, which leaves a command's results alone."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, stream=sys.stderr, **options)
