"""People, tokens, webhooks and the event log."""

from django.db.models import QuerySet
from django.urls import path
from rest_framework import serializers

from billing.models import Delivery, Event, User, Webhook
from billing.models.people import ACCESS_READERS, STAFF
from portal import filters
from portal.actions import people, tokens, webhooks
from portal.api.base import Detail, Listing, does, posting
from portal.models import Token


class PersonSerializer(serializers.ModelSerializer):
    name, active = serializers.CharField(source="get_full_name"), serializers.BooleanField(source="is_active")
    email = serializers.CharField()
    customers = serializers.SerializerMethodField()

    class Meta:
        model = User
        fields = ("id", "email", "name", "role", "customers", "active", "last_login")

    def get_customers(self, person: User) -> list[str]:
        """Only those that you can see."""
        shown = getattr(person, "shown_customers", None)
        return [
            each.pk for each in (person.customers.visible_to(self.context["request"].user) if shown is None else shown)
        ]


class TokenSerializer(serializers.ModelSerializer):
    id = serializers.CharField(source="prefix")
    secret = serializers.CharField(required=False, help_text="Given once, when the token is made.")

    class Meta:
        model = Token
        fields = ("id", "name", "scopes", "created", "expiry_date", "revoked", "secret")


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
    class Meta:
        model = Event
        fields = ("id", "at", "actor", "action", "subject", "before", "after")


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
]
