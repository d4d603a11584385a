"""Customers, contracts, tokens and the event log."""

from django.db.models import QuerySet
from django.urls import path
from rest_framework import serializers

from billing.models import Contract, Customer, Event
from billing.models.people import STAFF
from portal import filters
from portal.actions import records, tokens
from portal.actions.fields import MonthField
from portal.api.base import Detail, Listing, does, posting
from portal.models import Token


class CustomerSerializer(serializers.ModelSerializer):
    class Meta:
        model = Customer
        fields = ("id", "name", "kind", "updated_at")


class ContractSerializer(serializers.ModelSerializer):
    start, end = MonthField(), MonthField()

    class Meta:
        model = Contract
        fields = ("id", "customer", "schedule", "product", "start", "end", "terms", "updated_at")


class TokenSerializer(serializers.ModelSerializer):
    id = serializers.CharField(source="prefix")
    secret = serializers.CharField(required=False, help_text="Given once, when the token is made.")

    class Meta:
        model = Token
        fields = ("id", "name", "scopes", "created", "expiry_date", "revoked", "secret")


class EventSerializer(serializers.ModelSerializer):
    class Meta:
        model = Event
        fields = ("id", "at", "actor", "action", "subject", "before", "after")


class Customers(Listing):
    queryset, serializer_class, filterset_class = Customer.objects.all(), CustomerSerializer, filters.CustomerFilter
    post = does(records.AddCustomer, CustomerSerializer, 201)


class OneCustomer(Detail):
    queryset, serializer_class = Customer.objects.all(), CustomerSerializer
    put = does(records.EditCustomer, CustomerSerializer)


class Contracts(Listing):
    queryset, serializer_class, filterset_class = Contract.objects.all(), ContractSerializer, filters.ContractFilter
    post = does(records.AddContract, ContractSerializer, 201)


class OneContract(Detail):
    queryset, serializer_class = Contract.objects.all(), ContractSerializer
    put = does(records.EditContract, ContractSerializer)


class Tokens(Listing):
    """Your own tokens."""

    queryset, serializer_class = Token.objects.all(), TokenSerializer
    post = does(tokens.MakeToken, TokenSerializer, 201)

    def get_queryset(self) -> QuerySet:
        return Token.objects.visible_to(self.user) if self.user.is_authenticated else Token.objects.none()


class Events(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = Event.objects.all(), EventSerializer, filters.EventFilter


urlpatterns = [
    path("customers/", Customers.as_view()),
    path("customers/<id:pk>/", OneCustomer.as_view()),
    path("contracts/", Contracts.as_view()),
    path("contracts/<id:pk>/", OneContract.as_view()),
    path("contracts/<id:pk>/outage/", posting(records.AdjustDemand, ContractSerializer)),
    path("tokens/", Tokens.as_view()),
    path("tokens/<id:pk>/revoke/", posting(tokens.RevokeToken, TokenSerializer)),
    path("events/", Events.as_view()),
]
