"""The page behind the link that `serve` prints."""

from typing import Any

from django import forms
from django.contrib.auth import login, password_validation
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.cache import never_cache

from billing.operations.act import Act
from portal.accounts import first
from rates.errors import Refused

NEW_PASSWORD = forms.PasswordInput({"autocomplete": "new-password"})


class Administrator(forms.Form):
    email = forms.EmailField(max_length=150, help_text="You will sign in with it.")
    name = forms.CharField(max_length=150, required=False, label="Name (optional)")
    password1 = forms.CharField(
        label="Password",
        strip=False,
        widget=NEW_PASSWORD,
        help_text="At least 12 characters.",
        validators=[password_validation.validate_password],
    )
    password2 = forms.CharField(label="Password again", strip=False, widget=NEW_PASSWORD)

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if "password1" in given and given["password1"] != given.get("password2"):
            self.add_error("password2", "The two passwords differ; type them again.")
        return given


@never_cache
def first_administrator(request: HttpRequest, key: str) -> HttpResponse:
    if not first.opens(key):
        return render(request, "account/first.html", status=410)
    form = Administrator(request.POST or None)
    if form.is_valid():
        given = form.cleaned_data
        try:
            person = first.make_administrator(
                Act(None, timezone.now(), operator=True),
                email=given["email"],
                name=given["name"],
                password=given["password1"],
            )
        except Refused as refusal:
            form.add_error("email", str(refusal))
        else:
            login(request, person)
            return redirect("home")
    return render(request, "account/first.html", {"form": form})


urlpatterns = [path("accounts/first/<str:key>/", first_administrator, name="first-administrator")]
