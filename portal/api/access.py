"""People, tokens, webhooks and the event log."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path
from rest_framework import serializers

from billing.models import Delivery, Event, User, Webhook
from billing.models.people import ACCESS_READERS, STAFF
from portal import filters
from portal.actions import people, tokens, webhooks
from portal.api.base import Detail, Listing, does, posting
from portal.api.effects import ValueChangeSerializer
from portal.log import tell, tell_all
from portal.models import Token


class PersonSerializer(serializers.ModelSerializer):
    name, active = serializers.CharField(source="get_full_name"), serializers.BooleanField(source="is_active")
    email = serializers.CharField()
    customers = serializers.SerializerMethodField()
    superuser = serializers.BooleanField(source="is_superuser")
    link = serializers.CharField(
        required=False, help_text="With no mail server, the invitation of someone who has yet to sign in."
    )

    class Meta:
        model = User
        fields = ("id", "email", "name", "role", "customers", "active", "superuser", "last_login", "link")

    def get_customers(self, person: User) -> list[str]:
        """Only those that you can see."""
        shown = getattr(person, "shown_customers", None)
        return [
            each.pk for each in (person.customers.visible_to(self.context["request"].user) if shown is None else shown)
        ]


class TokenSerializer(serializers.ModelSerializer):
    id = serializers.CharField(source="prefix")
    secret = serializers.CharField(required=False, help_text="Given once, when the token is made.")
    parent = serializers.CharField(  # type: ignore[assignment]  # A declared field does not hide the serializer's own `parent`.
        source="parent_id", allow_null=True, help_text="The token that made it, if one did."
    )

    class Meta:
        model = Token
        fields = ("id", "name", "scopes", "created", "expiry_date", "revoked", "parent", "secret")


class WebhookSerializer(serializers.ModelSerializer):
    secret = serializers.CharField(required=False, help_text="Given once, when the webhook is added.")

    class Meta:
        model = Webhook
        fields = ("id", "url", "events", "customer", "active", "secret")


class DeliverySerializer(serializers.ModelSerializer):
    class Meta:
        model = Delivery
        fields = ("id", "webhook", "event", "message_id", "body", "state", "created_at", "next_at", "log")


class EventSerializer(serializers.ModelSerializer):
    what = serializers.CharField(source="told.what")
    changes = ValueChangeSerializer(
        source="told.changes", many=True, help_text="In a list, readings past the first few are only counted."
    )
    subject_url = serializers.CharField(
        source="told.subject_url", allow_null=True, help_text="The path of its page, if it has one that you may open."
    )

    class Meta:
        model = Event
        fields = ("id", "at", "actor", "action", "subject", "before", "after", "what", "changes", "subject_url")


class People(Listing):
    roles = ACCESS_READERS
    queryset, serializer_class, filterset_class = User.objects.all(), PersonSerializer, filters.PersonFilter
    post = does(people.Invite, PersonSerializer, 201)


class OnePerson(Detail):
    roles = ACCESS_READERS
    queryset, serializer_class = User.objects.all(), PersonSerializer
    put = does(people.ChangeAccess, PersonSerializer)


class Tokens(Listing):
    """Your own tokens."""

    queryset, serializer_class = Token.objects.all(), TokenSerializer
    post = does(tokens.MakeToken, TokenSerializer, 201)

    def get_queryset(self) -> QuerySet:
        return Token.objects.visible_to(self.user) if self.user.is_authenticated else Token.objects.none()


class Webhooks(Listing):
    roles = ACCESS_READERS
    queryset, serializer_class = Webhook.objects.all(), WebhookSerializer
    post = does(webhooks.AddWebhook, WebhookSerializer, 201)


class OneWebhook(Detail):
    roles = ACCESS_READERS
    queryset, serializer_class = Webhook.objects.all(), WebhookSerializer
    put = does(webhooks.ChangeWebhook, WebhookSerializer)


class Deliveries(Listing):
    roles = ACCESS_READERS
    queryset, serializer_class, filterset_class = Delivery.objects.all(), DeliverySerializer, filters.DeliveryFilter


class Events(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = Event.objects.all(), EventSerializer, filters.EventFilter

    def paginate_queryset(self, queryset: Any) -> Any:
        events: Any = super().paginate_queryset(queryset)
        told = tell_all(events, self.user)
        for event in events:
            event.told = told[event.pk]
        return events


class OneEvent(Detail):
    roles = STAFF
    queryset, serializer_class = Event.objects.all(), EventSerializer

    def get_object(self) -> Event:
        event = super().get_object()
        event.told = tell(event, self.user)
        return event


urlpatterns = [
    path("people/", People.as_view()),
    path("people/<int:pk>/", OnePerson.as_view()),
    path("people/<int:pk>/invite/", posting(people.InviteAgain, PersonSerializer)),
    path("tokens/", Tokens.as_view()),
    path("tokens/<id:pk>/revoke/", posting(tokens.RevokeToken, TokenSerializer)),
    path("webhooks/", Webhooks.as_view()),
    path("webhooks/<int:pk>/", OneWebhook.as_view()),
    path("deliveries/", Deliveries.as_view()),
    path("deliveries/<int:pk>/resend/", posting(webhooks.Resend, DeliverySerializer, 202)),
    path("events/", Events.as_view()),
    path("events/<int:pk>/", OneEvent.as_view()),
]
