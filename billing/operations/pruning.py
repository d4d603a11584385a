"""Forgetting what has served its turn. Nothing here is part of the books, and nothing that still waits is touched."""

import logging
from datetime import timedelta

from django.db.models import Q

from billing.models import Delivery, Message, Upload
from billing.operations.act import Act

log = logging.getLogger(__name__)
DELIVERIES_KEPT = MAIL_KEPT = timedelta(days=90)
DISCARDED_KEPT = timedelta(days=30)


def prune(act: Act, *, reminders: Q) -> None:
    """`reminders` finds the mail that may come due again, as when a payment is reversed. Its key and address stay."""
    Delivery.objects.filter(created_at__lt=act.at - DELIVERIES_KEPT).exclude(state=Delivery.State.WAITING).delete()
    before = act.at - MAIL_KEPT
    done = Message.objects.filter(Q(sent_at__lt=before) | Q(trouble=Message.Trouble.FAILED, created_at__lt=before))
    done = done.exclude(subject="")
    done.filter(reminders).update(subject="", error="")
    done.exclude(reminders).delete()
    _empty_discarded(act)


def _empty_discarded(act: Act) -> None:
    """The record stays, as its events link to it."""
    old = Upload.objects.filter(state=Upload.State.DISCARDED, updated_at__lt=act.at - DISCARDED_KEPT).exclude(file="")
    for upload in list(old.only("file")):
        try:
            upload.file.delete(save=False)
        except OSError as error:
            log.warning("The file of upload %s could not be deleted: %s", upload.pk, error)
        else:
            old.filter(pk=upload.pk).update(file="", preview={}, understood=[], faults=[])
