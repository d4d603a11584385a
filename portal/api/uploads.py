"""Uploads. Each step answers 202; poll the upload until it is no longer reading or loading."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import path
from rest_framework import serializers

from billing.models import Upload
from billing.models.people import STAFF
from portal import filters
from portal.actions import series
from portal.actions.meter_checks import TakeBackUpload
from portal.api.base import Detail, Download, Listing, does, posting
from portal.downloads import stored_file


class UploadSerializer(serializers.ModelSerializer):
    class Meta:
        model = Upload
        fields = ("id", "name", "size", "series", "settings", "state", "percent", "faults", "updated_at")


class UnderstoodSerializer(UploadSerializer):
    class Meta(UploadSerializer.Meta):
        fields: Any = (*UploadSerializer.Meta.fields, "understood", "preview")

    def to_representation(self, instance: Upload) -> dict[str, Any]:
        instance.refresh_from_db()  # With no worker, the reading is done by the time the step returns.
        return super().to_representation(instance)


class Uploads(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = (
        Upload.objects.defer("understood", "preview"),
        UploadSerializer,
        filters.UploadFilter,
    )
    post = does(series.StartUpload, UnderstoodSerializer, 202)


class OneUpload(Detail):
    roles = STAFF
    queryset, serializer_class = Upload.objects.all(), UnderstoodSerializer


class OriginalFile(Download):
    roles = STAFF

    def file(self) -> HttpResponseBase:
        return stored_file(self.record(Upload))


urlpatterns = [
    path("uploads/", Uploads.as_view()),
    path("uploads/<int:pk>/", OneUpload.as_view()),
    path("uploads/<int:pk>/file/", OriginalFile.as_view()),
    path("uploads/<int:pk>/settings/", posting(series.CorrectUpload, UnderstoodSerializer, 202)),
    path("uploads/<int:pk>/roles/", posting(series.AssignRoles, UnderstoodSerializer, 202)),
    path("uploads/<int:pk>/confirm/", posting(series.ConfirmUpload, UnderstoodSerializer, 202)),
    path("uploads/<int:pk>/take-back/", posting(TakeBackUpload, UnderstoodSerializer)),
    path("uploads/<int:pk>/discard/", posting(series.DiscardUpload, UnderstoodSerializer)),
]
