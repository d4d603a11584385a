"""The public keys of evidence files."""

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models.signing import SigningKey
from portal.actions.signing import RotateKey
from portal.api.base import Endpoint, posting


class SigningKeySerializer(serializers.ModelSerializer):
    class Meta:
        model = SigningKey
        fields = ("public_key", "created_at", "retired_at")


class SigningKeysSerializer(serializers.Serializer):
    keys = SigningKeySerializer(many=True)


class SigningKeys(Endpoint):
    """Every key that has signed evidence files, the one in use first."""

    @extend_schema(responses=SigningKeysSerializer)
    def get(self, request: Request) -> Response:
        return Response(SigningKeysSerializer({"keys": SigningKey.objects.all()}).data)


urlpatterns = [
    path("signing-keys/", SigningKeys.as_view()),
    path("signing-keys/rotate/", posting(RotateKey, SigningKeySerializer, 201)),
]
