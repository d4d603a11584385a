"""Email, through the outbox."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.urls import reverse

from billing.models import Message, Role, User
from billing.operations.act import Act
from billing.operations.dispatch import send_on_commit

log = logging.getLogger(__name__)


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
    people = User.objects.filter(is_active=True, customers__in={each.customer_id for each in letters}).exclude(email="")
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


def send_messages(act: Act) -> int:
    """Send what waits. One that the mail server refuses stays for the next sweep."""
    sent = 0
    for id in Message.objects.filter(sent_at=None).values_list("pk", flat=True):
        with transaction.atomic():
            if not (message := Message.objects.select_for_update(skip_locked=True).filter(pk=id, sent_at=None).first()):
                continue
            # A crash after sending sends it again; the same Message-ID lets a mail reader show it once.
            headers = {"Message-ID": f"<{message.pk}.{message.created_at:%Y%m%d%H%M%S}@tailrace>"}
            try:
                EmailMessage(message.subject, message.body, to=[message.to], headers=headers).send()
            except (OSError, ValueError) as error:
                log.warning("Message %s was not sent: %s", id, error)
                continue
            message.sent_at, message.body = act.at, ""
            message.save()
            sent += 1
    return sent
