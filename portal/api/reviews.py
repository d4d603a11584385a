"""Reviewing, holding and dismissing drafts."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
