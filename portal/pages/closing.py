"""Month end: what is still open, the roll-forward, closing, and the journal's accounts."""

from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import path, reverse

from billing.models.closing import Close
from billing.models.people import STAFF
from billing.queries.closing import billed_elsewhere, brought_forward, close_of, first_open_month, still_open
from billing.queries.ledger_accounts import line_titles, postings, title_of
from billing.queries.roll_forward import roll_forward
from portal.actions.closing import CloseMonth, SetLedgerAccount
from portal.api.closing import roll_forward_file
from portal.pages.base import Visit, form_page, last_month, months_around, page, today
from portal.pages.lists import PAGE_SIZE
from rates.hours import FIRST_YEAR, Month


@page(STAFF)
def month_end(request: Visit, month: Month | None = None) -> HttpResponse:
    """Without a month, the one that is next to close."""
    month = month or min(first_open_month(today()), last_month() + 1)
    rolled, late = roll_forward(month), brought_forward(month)
    shown = {
        "close": close_of(month),
        "elsewhere": billed_elsewhere(month),
        "latest": Close.objects.last(),
        "has_ended": month <= last_month(),
        "first": month.first_day.isoformat(),
        "last": month.days[-1].isoformat(),
        "still_open": [(each.text, reverse(str(each.page[0]), args=each.page[1:])) for each in still_open(month)],
        "rolled": rolled,
        "rolls": Paginator(rolled.customers, PAGE_SIZE).get_page(request.GET.get("page")),
        "late": late[:PAGE_SIZE],
        "more_late": max(late.count() - PAGE_SIZE, 0),
    }
    around = months_around(month, Month(FIRST_YEAR + 1, 1), last_month() + 1)
    return render(request, "ledger/month_end.html", shown | around)


@page(STAFF)
def roll_forward_csv(request: Visit, month: Month) -> HttpResponseBase:
    return roll_forward_file(month)


@page(STAFF)
def ledger_accounts(request: Visit) -> HttpResponse:
    lines = line_titles()
    return render(
        request, "ledger/accounts.html", {"postings": [(title_of(each.key, lines), each) for each in postings()]}
    )


urlpatterns = [
    path("closes/", month_end, name="closes"),
    path("closes/new/", form_page(CloseMonth), name="close-add"),
    path("closes/<month:month>/", month_end, name="close"),
    path("closes/<month:month>/roll-forward/file/", roll_forward_csv, name="roll-forward-file"),
    path("ledger-accounts/", ledger_accounts, name="ledger-accounts"),
    path("ledger-accounts/set/", form_page(SetLedgerAccount), name="ledger-account-set"),
]
