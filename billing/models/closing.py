"""Closed months, and the general ledger's accounts."""

from datetime import date

from django.db import models

from billing.models.fields import MonthField
from billing.models.people import StaffGate


class Close(models.Model):
    """The ledger, closed through a month. It keeps all that the journal needs to come out the same for ever."""

    month = MonthField(primary_key=True)
    last_entry = models.PositiveBigIntegerField(help_text="The id of the last entry that there was, or 0.")
    accounts = models.JSONField(help_text="The ledger accounts that staff had set, by key.")
    left_open = models.JSONField(help_text="What was still open, in words.")
    closed_by = models.CharField(max_length=150)
    closed_at = models.DateTimeField()

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("month",)

    def __str__(self) -> str:
        return f"Close of {self.month.name}"

    @property
    def first_open_day(self) -> date:
        return (self.month + 1).first_day


class LedgerAccount(models.Model):
    """An account that staff have set in place of the default."""

    key = models.CharField(primary_key=True, max_length=100)
    account = models.CharField(max_length=100)

    objects = StaffGate.as_manager()

    def __str__(self) -> str:
        return self.key
