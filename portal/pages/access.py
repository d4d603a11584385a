"""People, tokens, webhooks and the event log."""

from datetime import datetime
from functools import cached_property

import django_tables2 as tables
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import path
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import format_html

from billing.models import Delivery, Event, User, Webhook
from billing.models.people import ACCESS_READERS, EVERYONE, STAFF
from portal import filters
from portal.actions.base import visible
from portal.actions.people import ChangeAccess, Invite, InviteAgain
from portal.actions.tokens import MakeToken, RevokeToken
from portal.actions.webhooks import AddWebhook, ChangeWebhook, Resend
from portal.log import Told, tell, tell_all
from portal.models import Token
from portal.pages.base import Visit, form_page, page
from portal.pages.lists import Buttons, Linked, State, listing

WRAPPED = {"td": {"class": "text-wrap"}}


class PersonTable(tables.Table):
    email, first_name, role = tables.Column(), tables.Column("Name"), tables.Column()
    shown_customers = tables.Column("Customers", orderable=False)
    standing = State(order_by=("is_active", "last_login"))
    last_login = tables.Column("Last signed in")
    buttons = Buttons('{% if record != request.user %}{% button "person-edit" record.pk label="Change" %}{% endif %}')

    def render_role(self, value: str, record: User) -> str:
        return f"{value}, superuser" if record.is_superuser else value

    def render_shown_customers(self, value: list[object]) -> str:
        return ", ".join(map(str, value))


class WebhookTable(tables.Table):
    url = Linked("URL")
    customer = tables.Column(default="Every customer")
    event_names = tables.Column("Events", orderable=False)
    standing = State(order_by="active")


class DeliveryTable(tables.Table):
    created_at, event, state = tables.Column("When"), tables.Column(), State()
    history = tables.Column("Tries", orderable=False)
    next_at = tables.Column("Next try")
    body = tables.TemplateColumn(
        "<details><summary>Show</summary>{{ record.message_id }}<br><code>{{ value }}</code></details>",
        verbose_name="Message",
        orderable=False,
    )
    buttons = Buttons('{% button "delivery-resend" record.pk %}')

    def value_body(self, value: str) -> str:
        return value


class EventTable(tables.Table):
    """The page has words, and its export the values as they are stored."""

    at, actor, action = Linked("When"), tables.Column("Who"), tables.Column("What")
    subject = tables.Column(attrs=WRAPPED)
    changes = tables.Column(attrs=WRAPPED, orderable=False, empty_values=(), exclude_from_export=True)
    before, after = (tables.Column(visible=False, orderable=False) for _ in range(2))

    @cached_property
    def told(self) -> dict[int, Told]:
        return tell_all([row.record for row in self.paginated_rows], self.request.user)

    def render_at(self, value: datetime) -> str:
        return date_format(timezone.localtime(value), "DATETIME_FORMAT")

    def render_action(self, record: Event) -> str:
        return self.told[record.pk].what

    def render_subject(self, record: Event) -> str:
        url = self.told[record.pk].subject_url
        return format_html('<a href="{}">{}</a>', url, record.subject) if url else record.subject

    def render_changes(self, record: Event) -> str:
        return render_to_string("parts/logged.html", {"event": record, "changes": self.told[record.pk].changes})

    def value_at(self, value: object) -> object:
        return value

    value_subject = value_action = value_at


@page(ACCESS_READERS)
def people(request: Visit) -> HttpResponseBase:
    rows = User.objects.visible_to(request.user)
    return listing(request, "People", rows, PersonTable, filters.PersonFilter, buttons=["person-invite"])


@page(EVERYONE)
def tokens(request: Visit, made: Token | None = None) -> HttpResponse:
    return render(request, "access/tokens.html", {"tokens": Token.objects.visible_to(request.user), "made": made})


@page(ACCESS_READERS)
def webhooks(request: Visit, made: Webhook | None = None) -> HttpResponseBase:
    rows = Webhook.objects.visible_to(request.user).select_related("customer")
    return listing(
        request,
        "Webhooks",
        rows,
        WebhookTable,
        None,
        template="access/webhooks.html",
        buttons=["webhook-add"],
        context={"made": made},
    )


@page(ACCESS_READERS)
def webhook(request: Visit, pk: int) -> HttpResponseBase:
    webhook = visible(Webhook, request.user, pk)
    rows = Delivery.objects.filter(webhook=webhook)
    return listing(
        request,
        str(webhook),
        rows,
        DeliveryTable,
        filters.DeliveryFilter,
        template="access/webhook.html",
        context={"webhook": webhook},
    )


@page(STAFF)
def events(request: Visit) -> HttpResponseBase:
    return listing(request, "Event log", Event.objects.visible_to(request.user), EventTable, filters.EventFilter)


@page(STAFF)
def event(request: Visit, pk: int) -> HttpResponse:
    event = visible(Event, request.user, pk)
    return render(request, "access/event.html", {"event": event, "told": tell(event, request.user)})


urlpatterns = [
    path("people/", people, name="people"),
    path("people/new/", form_page(Invite), name="person-invite"),
    path("people/<int:pk>/", form_page(ChangeAccess, "access/person.html"), name="person-edit"),
    path("people/<int:pk>/invite/", form_page(InviteAgain), name="person-invite-again"),
    path("tokens/", tokens, name="tokens"),
    path("tokens/new/", form_page(MakeToken, then=lambda request, made: tokens(request, made=made)), name="token-make"),
    path("tokens/<id:pk>/revoke/", form_page(RevokeToken), name="token-revoke"),
    path("webhooks/", webhooks, name="webhooks"),
    path(
        "webhooks/new/",
        form_page(AddWebhook, then=lambda request, made: webhooks(request, made=made)),
        name="webhook-add",
    ),
    path("webhooks/<int:pk>/", webhook, name="webhook"),
    path("webhooks/<int:pk>/edit/", form_page(ChangeWebhook), name="webhook-edit"),
    path("deliveries/<int:pk>/resend/", form_page(Resend), name="delivery-resend"),
    path("events/", events, name="events"),
    path("events/<int:pk>/", event, name="event"),
]
