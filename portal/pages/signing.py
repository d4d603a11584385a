"""The public keys of evidence files."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from billing.models.people import EVERYONE
from billing.models.signing import SigningKey
from portal.actions.signing import RotateKey
from portal.pages.base import Visit, form_page, page


@page(EVERYONE)
def signing_keys(request: Visit) -> HttpResponse:
    return render(request, "bills/signing_keys.html", {"keys": SigningKey.objects.all()})


urlpatterns = [
    path("signing-keys/", signing_keys, name="signing-keys"),
    path("signing-keys/rotate/", form_page(RotateKey), name="signing-key-rotate"),
]
