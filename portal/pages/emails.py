"""Email that has not reached its reader."""

import django_tables2 as tables
from django.http import HttpResponseBase
from django.urls import path

from billing.models import Message
from billing.models.people import STAFF
from portal.pages.base import Visit, page
from portal.pages.lists import listing

WRAPPED = {"td": {"class": "wrap"}}
LEAD = "What was given up is not sent again: put the address right under People, and tell the person another way."


class MessageTable(tables.Table):
    created_at, to = tables.Column("Written"), tables.Column()
    subject = tables.Column(attrs=WRAPPED)
    trouble = tables.Column("State", default="Waits its turn")
    error = tables.Column("The mail server said", attrs=WRAPPED, orderable=False)


@page(STAFF)
def undelivered(request: Visit) -> HttpResponseBase:
    rows = Message.objects.visible_to(request.user).undelivered().order_by("-pk")
    return listing(request, "Undelivered email", rows, MessageTable, None, context={"lead": LEAD})


urlpatterns = [path("undelivered-emails/", undelivered, name="undelivered-emails")]
