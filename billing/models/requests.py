"""What customers ask for. Every kind shares these states, this timeline and these attachments."""

from datetime import date
from decimal import Decimal
from typing import Self

from django.db import models

from billing.models.people import Gate, User
from rates.hours import PACIFIC
from rates.money import from_cents


class RequestGate(Gate["Request"]):
    def visible_to(self, user: User) -> Self:
        """A draft is the customer's own until it is sent."""
        requests = self.filter(sent_at__isnull=False) if user.at_bpa else super().visible_to(user)
        return requests.exclude(contract__deleted=True)


class Request(models.Model):
    class Kind(models.TextChoices):
        WAIVER = "waiver", "FFI waiver"
        DISPUTE = "dispute", "Dispute"
        LDD = "ldd", "LDD filing"
        REPORT = "cr-report", "C&R report"
        FORECAST = "cr-forecast", "C&R forecast"
        QUESTION = "question", "Question"

    class State(models.TextChoices):
        DRAFT = "draft"
        SENT = "sent"
        MORE_NEEDED = "more-needed", "More needed"
        PROPOSED = "proposed"
        GRANTED = "granted"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"
        ANSWERED = "answered"
        STRUCK = "struck", "Struck out"

    UNDECIDED = (State.SENT, State.MORE_NEEDED, State.PROPOSED)

    kind = models.CharField(max_length=20, choices=Kind)
    customer = models.ForeignKey("billing.Customer", models.PROTECT, related_name="requests")
    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="requests")
    bill = models.ForeignKey("billing.Bill", models.PROTECT, null=True, related_name="requests")
    details = models.JSONField()
    stake_cents = models.BigIntegerField(null=True, help_text="The dollars asked for, where there are any.")
    state = models.CharField(max_length=20, choices=State, default=State.DRAFT, db_index=True)
    sent_at = models.DateTimeField(null=True)
    """For a letter, a moment on the day that it was received."""
    entered_by = models.ForeignKey(
        "billing.User", models.PROTECT, null=True, related_name="+", help_text="Who entered it, if it came by letter."
    )

    # The decision: proposed by one person, and shown to the customer once another approves it.
    grants = models.BooleanField(null=True)
    granted_cents = models.BigIntegerField(null=True)
    reason = models.TextField(blank=True)
    proposed_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    footing = models.JSONField(default=dict, help_text="For a credit: how its line stood when it was granted.")
    settled = models.BooleanField(default=False, help_text="Whether a grant has reached the ledger.")
    settle_error = models.TextField(blank=True, default="", help_text="Why it could not, once that is given up.")
    updated_at = models.DateTimeField()

    objects = RequestGate.as_manager()

    class Meta:
        ordering = ("-id",)
        constraints = [
            models.CheckConstraint(
                name="two_people_decide",
                condition=~models.Q(decided_by=models.F("proposed_by")) | models.Q(decided_by=None),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"

    @property
    def is_open(self) -> bool:
        return self.state in (self.State.DRAFT, *self.UNDECIDED)

    @property
    def is_decided(self) -> bool:
        return self.state in (self.State.GRANTED, self.State.DENIED, self.State.ANSWERED)

    @property
    def received_on(self) -> date | None:
        """The day by which its deadlines are judged."""
        return self.sent_at.astimezone(PACIFIC).date() if self.sent_at else None

    @property
    def stake(self) -> Decimal | None:
        return None if self.stake_cents is None else from_cents(self.stake_cents)

    def state_for(self, user: User) -> str:
        """Staff's proposal is their own until it is approved."""
        return self.State.SENT if self.state == self.State.PROPOSED and not user.at_bpa else self.state


class NoteGate(Gate["Note"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return self.filter(request__customer__in=customers, internal=False)


class Note(models.Model):
    """A step on a request's timeline."""

    request = models.ForeignKey(Request, models.PROTECT, related_name="notes")
    at = models.DateTimeField()
    author = models.CharField(max_length=310)
    what = models.CharField(max_length=200)
    text = models.TextField(blank=True)
    internal = models.BooleanField(default=False)

    objects = NoteGate.as_manager()

    class Meta:
        ordering = ("id",)


class AttachmentGate(Gate["Attachment"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(request__in=Request.objects.visible_to(user))


class Attachment(models.Model):
    request = models.ForeignKey(Request, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=255)
    size = models.PositiveIntegerField()
    file = models.FileField()

    objects = AttachmentGate.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name


class WaivedHour(models.Model):
    """An hour's FFI penalty, waived in whole or in part. The database allows each hour once."""

    request = models.ForeignKey(Request, models.PROTECT, related_name="waived_hours")
    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="+", db_index=False)
    hour = models.IntegerField()
    penalty = models.TextField(help_text="The exact dollars that it was charged at the decision, as a fraction.")
    cents = models.BigIntegerField()
    stands = models.BooleanField(default=True, help_text="False once its grant is reversed.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=("contract", "hour"), condition=models.Q(stands=True), name="an_hour_is_waived_once"
            )
        ]
