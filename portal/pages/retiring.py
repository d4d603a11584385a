"""Deleting and retiring records."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
