from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from billing.models.people import EVERYONE
from portal.pages.base import Visit, page
from portal.search import search


@page(EVERYONE)
def results(request: Visit) -> HttpResponse:
    text = request.GET.get("q", "")[:200]
    return render(request, "home/search.html", {"searched": text, "found": search(request.user, text)})


urlpatterns = [path("search/", results, name="search")]
