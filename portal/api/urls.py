from typing import Any, NoReturn

from django.urls import path, re_path
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from portal.api import (
    access,
    activity,
    amendments,
    bank,
    bills,
    closing,
    determinations,
    emails,
    filings,
    invoicing,
    ledger,
    outlook,
    proposals,
    records,
    requests,
    retiring,
    reviews,
    scenarios,
    schedules,
    search,
    series,
    setting_up,
    signing,
    uploads,
    usage,
    what_if,
)
from portal.api.base import Endpoint


@extend_schema(exclude=True)
class Nowhere(Endpoint):
    def check_query(self) -> None:
        """The path is the fault to name."""

    def get(self, request: Request, **route: Any) -> NoReturn:
        raise NotFound("There is no such endpoint; /api/v1/docs/ lists them.")

    post = put = get


urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path(
        "docs/",
        SpectacularSwaggerSplitView.as_view(url_name="api-schema", template_name="api_docs.html"),
        name="api-docs",
    ),
    *(
        route
        for module in (
            records,
            amendments,
            schedules,
            determinations,
            scenarios,
            series,
            bills,
            activity,
            closing,
            signing,
            requests,
            ledger,
            bank,
            filings,
            uploads,
            setting_up,
            usage,
            search,
            emails,
            outlook,
            what_if,
            access,
            proposals,
            retiring,
            reviews,
            invoicing,
        )
        for route in module.urlpatterns
    ),
    re_path(r"", Nowhere.as_view()),
]
