"""Home: what a customer owes, and what stands between staff and closing the month."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from billing.models import Bill
from billing.models.people import EVERYONE, STAFF
from billing.queries.month import glance, month_in_hand
from portal.pages.base import Visit, last_month, page
from rates.hours import Month


@page(EVERYONE)
def home(request: Visit) -> HttpResponse:
    if request.user.at_bpa:
        return _month(request, month_in_hand(last_month()))
    bills = Bill.objects.visible_to(request.user).without_working().order_by("-number")
    return render(request, "home/customer.html", {"bills": bills[:8], "customers": request.user.customers.all()})


@page(STAFF)
def month(request: Visit, month: Month) -> HttpResponse:
    return _month(request, month)


def _month(request: Visit, month: Month) -> HttpResponse:
    return render(request, "home/month.html", {"glance": glance(month), "previous": month - 1, "next": month + 1})


urlpatterns = [
    path("", home, name="home"),
    path("months/<month:month>/", month, name="month"),
]
