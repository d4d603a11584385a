from django.http import HttpResponse
from prometheus_client import CONTENT_TYPE_LATEST

from billing.models.people import STAFF
from portal.api.base import Download
from portal.running.metrics import exposition


class Metrics(Download):
    roles = STAFF
    schema = None

    def check_query(self) -> None:
        """It is no part of the API, and a scraper may add parameters of its own."""

    def file(self) -> HttpResponse:
        return HttpResponse(exposition(), CONTENT_TYPE_LATEST)
