"""Customers and contracts."""

from django.urls import path
from rest_framework import serializers

from billing.models import Contract, Customer
from billing.models.parties import BILLING_DETAILS
from portal import filters
from portal.actions import records
from portal.actions.fields import MonthField
from portal.api.base import Detail, Listing, does, posting


class CustomerSerializer(serializers.ModelSerializer):
    class Meta:
        model = Customer
        fields = ("id", "name", "kind", *BILLING_DETAILS, "retired_on", "retired_because", "updated_at")


class ContractSerializer(serializers.ModelSerializer):
    start, end = MonthField(), MonthField()
    agreed_end = MonthField(allow_null=True, help_text="While it is retired: the end that it had before.")

    class Meta:
        model = Contract
        fields = (
            "id", "customer", "schedule", "product", "start", "end", "terms", "updated_at",
            "retired_on", "retired_because", "agreed_end",
        )  # fmt: skip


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


urlpatterns = [
    path("customers/", Customers.as_view()),
    path("customers/<id:pk>/", OneCustomer.as_view()),
    path("contracts/", Contracts.as_view()),
    path("contracts/<id:pk>/", OneContract.as_view()),
    path("contracts/<id:pk>/outage/", posting(records.AdjustDemand, ContractSerializer)),
]
