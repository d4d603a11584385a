"""When a page cannot be shown as it was asked for, the fault appears on a page from which it can be put right."""

from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve

from rates.errors import Blocked, Refused


def recover(request: Any, faults: Sequence[str], view: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """The page that the person came from; or this one, without the choices at fault; or else the faults, and a way on."""
    if back := _came_from(request):
        _tell(request, faults)
        return redirect(back)
    if request.method == "GET" and request.GET and (page := _without_faults(request, list(faults), view)):
        return page
    return render(request, "refused.html", {"faults": faults, "above": _page_above(request)}, status=400)


def _came_from(request: HttpRequest) -> str:
    """Another page of the portal. A browser keeps its Referer through the redirect, so this cannot go round in circles."""
    try:
        referer = urlsplit(request.headers.get("Referer", ""))
    except ValueError:
        return ""
    if referer.netloc != request.get_host() or referer.path == request.path or not _may_open(request, referer.path):
        return ""
    return f"{referer.path}?{referer.query}".removesuffix("?")


def _without_faults(request: Any, faults: list[str], view: Callable[[], HttpResponseBase]) -> HttpResponseBase | None:
    """Never a file, which would be taken for the one that was asked for."""
    told = messages.get_messages(request)
    earlier, latest = list(told), faults
    page = None
    while request.GET and page is None:
        named = {fault.partition(": ")[0] for fault in latest}.intersection(request.GET)
        request.GET = request.GET.copy()
        for key in (*(named or request.GET), "export"):
            request.GET.pop(key, None)
        _tell(request, faults, "This page is shown without that choice.")
        for message in earlier:
            messages.add_message(request, message.level, message.message)
        try:
            page = view()
        except (Refused, Blocked, Http404) as refusal:
            latest = list(map(str, refusal.args))
        list(told)  # Reading them clears those that no page has shown.
    if page and page.status_code == 200 and page.get("Content-Type", "").startswith("text/html"):
        page.status_code = 400
        return page
    return None


def _tell(request: HttpRequest, faults: Sequence[str], outcome: str = "") -> None:
    sentences = (f"{fault[:1].upper()}{fault[1:].rstrip('.')}." for fault in map(_in_words, faults))
    messages.warning(request, " ".join((*sentences, outcome)).strip())


def _in_words(fault: str) -> str:
    key, colon, complaint = str(fault).removeprefix("non_field_errors: ").partition(": ")
    return f"{key.replace('_', ' ') if colon and key.isidentifier() else key}{colon}{complaint}"


def _page_above(request: HttpRequest) -> str:
    parents = (f"{each}/" for each in PurePosixPath(request.path).parents if each.name)
    return next((path for path in parents if _may_open(request, path)), "")


def _may_open(request: Any, path: str) -> bool:
    try:
        roles = getattr(resolve(path).func, "roles", None)
    except Resolver404:
        return False
    return roles is not None and request.user.has_role(roles)
