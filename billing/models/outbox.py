"""What must go out. It is written with its cause, and sent afterwards, so none is lost."""

from itertools import groupby
from typing import Self

from django.db import models

from billing.models.people import Gate, StaffGate


class MessageGate(StaffGate["Message"]):
    def waiting(self) -> Self:
        return self.filter(sent_at=None).exclude(trouble=Message.Trouble.FAILED)

    def troubled(self) -> Self:
        return self.filter(sent_at=None).exclude(trouble="").exclude(subject="")  # A pruned reminder has none.

    def undelivered(self) -> Self:
        """With those that have had no try, while the mail server is away."""
        away = Message.objects.troubled().filter(trouble=Message.Trouble.SERVER)
        return self.troubled() | self.waiting().filter(models.Exists(away))


class Message(models.Model):
    class Trouble(models.TextChoices):
        SERVER = "server", "The mail server cannot be reached"
        PUT_OFF = "put-off", "Put off by the mail server"
        FAILED = "failed", "Given up"

    key = models.CharField(max_length=250, help_text="What it is about. Nobody gets the same key twice.")
    to = models.EmailField()
    subject = models.CharField(max_length=250)
    body = models.TextField(help_text="Emptied once it is sent, as an invitation's link is a secret.")
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)
    next_at = models.DateTimeField(null=True, help_text="It is being sent, or was put off, and waits until then.")
    tries = models.PositiveSmallIntegerField(default=0, help_text="All but those that found the mail server away.")
    trouble = models.CharField(max_length=8, choices=Trouble, blank=True, default="")
    error = models.CharField(max_length=250, blank=True, default="", help_text="What went wrong at the last try.")

    objects = MessageGate.as_manager()

    class Meta:
        ordering = ("id",)
        constraints = [models.UniqueConstraint(fields=("key", "to"), name="one_message_a_key")]
        indexes = [models.Index(fields=("id",), condition=models.Q(sent_at=None), name="unsent_messages")]


class Webhook(models.Model):
    class Event(models.TextChoices):
        BILL_ISSUED = "bill.issued", "Bill issued"
        CORRECTION_ISSUED = "correction.issued", "Correction issued"
        BILL_VOIDED = "bill.voided", "Bill voided"
        PAYMENT_RECORDED = "payment.recorded", "Payment recorded"
        REQUEST_DECIDED = "request.decided", "Request decided"
        CONTRACT_CHANGED = "contract.changed", "Contract changed"

    customer = models.ForeignKey(
        "billing.Customer", models.PROTECT, null=True, related_name="webhooks", help_text="None: every customer."
    )
    url = models.CharField(max_length=500)
    events = models.JSONField()
    sealed_secret = models.TextField()
    active = models.BooleanField(default=True)
    silences = models.PositiveIntegerField(default=0, help_text="Tries in a row that got no answer.")
    rests_until = models.DateTimeField(null=True, help_text="Nothing is sent to it before then.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"Webhook {self.pk}"

    @property
    def event_names(self) -> str:
        return ", ".join(self.Event(event).label for event in self.events)

    @property
    def standing(self) -> str:
        return "off" if not self.active else "no answer" if self.silences else "active"


class DeliveryGate(Gate["Delivery"]):
    owner = "webhook__customer"


class Delivery(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting"
        DELIVERED = "delivered"
        FAILED = "failed"

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries")
    event = models.CharField(max_length=40, choices=Webhook.Event)
    message_id = models.CharField(max_length=40, help_text="The webhook-id header: the same at every try.")
    body = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    tries = models.PositiveSmallIntegerField(default=0, help_text="Since it was made or last resent.")
    log = models.JSONField(default=list, help_text="The time and result of every try.")
    created_at = models.DateTimeField()
    next_at = models.DateTimeField(null=True, db_index=True)

    objects = DeliveryGate.as_manager()

    class Meta:
        ordering = ("-id",)
        verbose_name_plural = "deliveries"

    def __str__(self) -> str:
        return f"Delivery {self.pk}"

    @property
    def history(self) -> str:
        runs = ((result, len(list(tries))) for result, tries in groupby(each["result"] for each in self.log))
        return "; ".join(result if count == 1 else f"{result} ({count} times)" for result, count in runs)
