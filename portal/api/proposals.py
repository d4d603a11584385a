"""Settings, and writes that wait for a second person."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
