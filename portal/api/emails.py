from django.urls import path
from rest_framework import serializers

from billing.models import Message
from billing.models.people import STAFF
from portal.api.base import Listing


class UndeliveredEmailSerializer(serializers.ModelSerializer):
    class Meta:
        model = Message
        fields = ("id", "to", "subject", "created_at", "trouble", "error", "next_at")


class Undelivered(Listing):
    """Email that was refused, put off or could not be handed to the mail server, and what waits behind that."""

    roles = STAFF
    queryset, serializer_class = Message.objects.undelivered(), UndeliveredEmailSerializer


urlpatterns = [path("undelivered-emails/", Undelivered.as_view())]
