"""What staff have seen of a draft, and what they have said of it."""

from django.db import models

from billing.models.fields import MonthField
from billing.models.people import StaffGate


class Review(models.Model):
    """Kept apart from its draft, which is redone in place.

    A draft with no row stands as it was first made, or as the last run that someone asked for left it.
    """

    class Verdict(models.TextChoices):
        REVIEWED = "reviewed"
        HELD = "held"
        DISMISSED = "dismissed"

    STOPPING = (Verdict.HELD, Verdict.DISMISSED)

    contract = models.ForeignKey("billing.Contract", models.CASCADE, related_name="+", db_index=False)
    month = MonthField()
    revision = models.PositiveSmallIntegerField()

    seen = models.CharField(max_length=16, help_text="The draft's version at the last such run, or review.")
    seen_cents = models.BigIntegerField(null=True, help_text="Its amount then, if it had one.")
    moved = models.BooleanField(default=False, help_text="The draft is now another version.")

    verdict = models.CharField(max_length=9, choices=Verdict, blank=True)
    note = models.TextField(blank=True)
    by = models.CharField(max_length=150, blank=True, help_text='A username, or "system".')
    at = models.DateTimeField(null=True)

    objects = StaffGate.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=("contract", "month", "revision"), name="one_review_a_draft")]

    def __str__(self) -> str:
        return f"{self.verdict.capitalize()} by {self.by}{': ' if self.note else ''}{self.note}"

    @property
    def stops_issue(self) -> bool:
        return self.verdict in self.STOPPING
