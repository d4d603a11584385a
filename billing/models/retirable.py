"""What customers, contracts and meters share: each can be retired, or deleted."""

from typing import Self, TypeVar

from django.db import models

from billing.models.people import Gate

M = TypeVar("M", bound=models.Model)


class Retirable(models.Model):
    """A deleted record keeps its row only while history that is never erased, such as readings, points to it."""

    retired_on = models.DateField(null=True, editable=False)
    retired_because = models.TextField(default="", editable=False)
    deleted = models.BooleanField(default=False, editable=False)

    class Meta:
        abstract = True


class RetirableGate(Gate[M]):
    def in_use(self) -> Self:
        return self.filter(retired_on=None)


class Undeleted(models.Manager[M]):
    """Only `_base_manager`, and so a foreign key, reaches a deleted row. Adding its id again overwrites it."""

    def get_queryset(self) -> models.QuerySet[M]:
        return super().get_queryset().filter(deleted=False)
