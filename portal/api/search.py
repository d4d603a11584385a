from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.base import Endpoint
from portal.search import search


class SearchQuery(serializers.Serializer):
    q = serializers.CharField(
        max_length=200, help_text="Parts of names or ids, a month, a number, a reference or an amount."
    )


class HitSerializer(serializers.Serializer):
    id = serializers.CharField(help_text="The record's id, as a string whatever its kind.")
    title, about = serializers.CharField(), serializers.CharField()
    page = serializers.CharField(help_text="The path of its page in the portal.")


class FoundSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="customers, contracts, meters, bills, requests or entries.")
    hits = HitSerializer(many=True)
    has_more = serializers.BooleanField(help_text="That kind's own list, with the same `q`, has them all.")


class Search(Endpoint):
    """The first few matches of each kind."""

    @extend_schema(parameters=[SearchQuery], responses=FoundSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(FoundSerializer(search(self.user, self.query(SearchQuery)["q"]), many=True).data)


urlpatterns = [path("search/", Search.as_view())]
