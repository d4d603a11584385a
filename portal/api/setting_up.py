"""Setting up a customer from a file, in one request."""

from django.urls import path
from rest_framework import serializers

from portal.actions.setting_up import SetUpCustomer
from portal.api.base import posting
from portal.api.records import ContractSerializer, CustomerSerializer
from portal.api.uploads import UnderstoodSerializer


class SetUpSerializer(serializers.Serializer):
    customer, contract, uploads = CustomerSerializer(), ContractSerializer(), UnderstoodSerializer(many=True)


urlpatterns = [path("setup/", posting(SetUpCustomer, SetUpSerializer, 201))]
