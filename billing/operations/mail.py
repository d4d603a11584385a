"""Email, through the outbox."""

import logging
import re
import smtplib
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import F
from django.urls import reverse
from django.utils.encoding import force_str

from billing.models import Message, Role, User
from billing.operations.act import Act
from billing.operations.dispatch import send_on_commit

log = logging.getLogger(__name__)
Trouble = Message.Trouble
CLAIM = timedelta(seconds=45)
"""Longer than `EMAIL_TIMEOUT`, which bounds one message."""
WAITS = [timedelta(minutes=minutes) for minutes in (5, 15, 60, 240, 720, 1440, 1440)]
LASTING = 500
"""SMTP's codes from here on say that trying again will not help (RFC 5321, 4.2.1)."""


@dataclass(frozen=True)
class Letter:
    key: str
    subject: str
    text: str
    page: tuple[object, ...]
    """A route's name and its arguments."""
    customer_id: str | None = None
    query: Mapping[str, object] | None = None

    @property
    def link(self) -> str:
        return settings.PORTAL_URL + reverse(str(self.page[0]), args=self.page[1:], query=self.query)


def tell_customers(act: Act, letters: Iterable[Letter]) -> None:
    """Write to everyone at each letter's customer."""
    letters = list(letters)
    people = User.objects.filter(is_active=True, customers__among={each.customer_id for each in letters}).exclude(
        email=""
    )
    addresses: dict[str | None, list[str]] = defaultdict(list)
    for customer, email in people.values_list("customers", "email") if letters else ():
        addresses[customer].append(email)
    queue(act, [(letter, to) for letter in letters for to in addresses[letter.customer_id]])


def tell_staff(act: Act, roles: Set[Role], letter: Letter) -> None:
    people = User.objects.filter(is_active=True, role__in=roles).exclude(email="")
    queue(act, [(letter, to) for to in people.values_list("email", flat=True)])


def queue(act: Act, letters: list[tuple[Letter, str]]) -> None:
    messages = [
        Message(
            key=letter.key,
            to=to,
            subject=" ".join(letter.subject.split())[:250],
            created_at=act.at,
            body=f"{letter.text}\n\n{letter.link}\n",
        )
        for letter, to in letters
    ]
    if messages:
        Message.objects.bulk_create(messages, ignore_conflicts=True)
        send_on_commit("send_messages")


def send_messages(act: Act, *, retrying: bool = True) -> int:
    """Send what waits, outside any transaction. While the mail server is away, only a sweep is `retrying`."""
    began, sent, waiting = time.monotonic(), 0, Message.objects.waiting()
    if not retrying and waiting.filter(trouble=Trouble.SERVER).exists():
        return 0
    due = waiting.exclude(next_at__gt=act.at)
    for id in due.values_list("pk", flat=True):
        now = act.at + timedelta(seconds=time.monotonic() - began)
        # Putting it off first is the claim: a second sender finds it not due, and a crash only delays it.
        if not due.filter(pk=id).update(next_at=now + CLAIM, tries=F("tries") + 1):
            continue
        message = Message.objects.get(pk=id)
        message.tries -= 1  # The stored count has this try already, in case it kills the process.
        if message.tries > len(WAITS):
            _note(message, ValueError("The process stopped while sending it."), now)
            continue
        # A crash after sending sends it again; the same Message-ID lets a mail reader show it once.
        headers = {"Message-ID": f"<{message.pk}.{message.created_at:%Y%m%d%H%M%S}@tailrace>"}
        try:
            EmailMessage(message.subject, message.body, to=[message.to], headers=headers).send()
        except (OSError, ValueError) as error:
            _note(message, error, now)
            if message.trouble == Trouble.SERVER:
                break
        else:
            Message.objects.filter(pk=id).update(sent_at=now, body="", trouble="", error="", next_at=None)
            sent += 1
    return sent


def _note(message: Message, error: Exception, now: datetime) -> None:
    """A refusal of this message or its address counts against it. Any other fault is the server's, and loses nothing."""
    code, said = _refusal(error)
    said = re.sub(r"\S*/accounts/\S+", "(a link)", said)  # A spam filter may quote one that sets a password.
    message.error, message.next_at = " ".join(filter(str.isprintable, said.split()))[:250], None
    if code is None:
        message.trouble = Trouble.SERVER
    elif code >= LASTING or message.tries >= len(WAITS):
        message.trouble, message.body = Trouble.FAILED, ""
    else:
        message.trouble, message.next_at = Trouble.PUT_OFF, now + WAITS[message.tries]
    message.tries += code is not None
    message.save()
    log.warning("Message %s was not sent: %s", message.pk, message.error)


def _refusal(error: Exception) -> tuple[int | None, str]:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
        return code, f"{code} {force_str(text, errors='replace')}"
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code, f"{error.smtp_code} {force_str(error.smtp_error, errors='replace')}"
    # A failed check of a certificate is a ValueError too, but an address that cannot be written is no OSError.
    return None if isinstance(error, OSError) else LASTING, str(error) or type(error).__name__
