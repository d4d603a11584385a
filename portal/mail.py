import smtplib
import socket
import sys
from collections.abc import Sequence
from typing import Any

from django.core.mail import EmailMessage
from django.core.mail.backends import console, smtp

from billing.cutoff import Cutoff


class Console(console.EmailBackend):
    """Shows email on standard error, which leaves a command's results alone."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, stream=sys.stderr, **options)


class Smtp(smtp.EmailBackend):
    """`EMAIL_TIMEOUT` bounds the whole conversation, where Django's own bounds each read."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        with Cutoff(self.timeout or 30) as self._cutoff:
            try:
                return super().send_messages(email_messages)
            except OSError:
                if self._cutoff.has_passed:
                    raise TimeoutError(f"{self.host} did not finish within {self.timeout} seconds") from None
                raise

    def close(self) -> None:
        """The message has been taken, or refused, by now. A rude goodbye changes neither."""
        self.fail_silently = True
        super().close()

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        plain: Any = smtplib.SMTP_SSL if self.use_ssl else smtplib.SMTP
        cutoff = getattr(self, "_cutoff", None)

        class Watched(plain):
            def _get_socket(self, *address: Any) -> socket.socket:
                connected: socket.socket = super()._get_socket(*address)
                if cutoff:
                    cutoff.watch(connected)
                return connected

        return Watched
