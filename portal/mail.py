import smtplib
import socket
import sys
from collections.abc import Sequence
from copy import copy
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends import console, smtp

from billing.cutoff import Cutoff
from portal.running.logs import without_keys


class Console(console.EmailBackend):
    """Shows email on standard error, which leaves a command's results alone."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, stream=sys.stderr, **options)

    def write_message(self, message: EmailMessage) -> None:
        """Standard error is a service's log, so a link that sets a password is left out."""
        shown = copy(message)
        shown.body = message.body if settings.EMAIL_PRINTS_KEYS else without_keys(str(message.body))
        super().write_message(shown)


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
