"""The portal's part of the calendar."""

from typing import Any

from django.contrib.sessions.models import Session
from django.dispatch import receiver

from billing.operations.act import Act
from billing.signals import calendar_ran
from portal.models import CalendarRun, Replay


@receiver(calendar_ran)
def _prune_and_note(act: Act, **details: Any) -> None:
    Session.objects.filter(expire_date__lt=act.at).delete()
    Replay.objects.filter(created_at__lt=act.at - Replay.KEPT_FOR).delete()
    CalendarRun.objects.update_or_create(pk=1, defaults={"at": act.at})
