"""The log of who did what, and the lock that puts writes in one order."""

from typing import Any

from django.db import models, transaction

from billing.models.people import StaffGate


class Event(models.Model):
    at = models.DateTimeField(db_index=True)
    actor = models.CharField(max_length=150, help_text='A username, or "system" for a command or a task.')
    action = models.CharField(max_length=60)
    subject = models.CharField(max_length=250)
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"

    def save(self, *args: Any, **options: Any) -> None:
        """With its link or not at all, even outside an operation, as a sign-in is."""
        with transaction.atomic(savepoint=False):
            super().save(*args, **options)


class Books(models.Model):
    """A single row. Every operation locks it, and it holds the last bill number given."""

    last_number = models.PositiveBigIntegerField(default=0)
