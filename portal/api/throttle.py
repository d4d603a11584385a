import logging
import sqlite3
from typing import Any, cast

from django.conf import settings
from django.core.cache import cache
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from portal.running.counts import Counts

log = logging.getLogger(__name__)


class PerToken(BaseThrottle):
    """So many requests in any minute, for each token, or for each address where no token is needed."""

    seconds = 0.0

    def allow_request(self, request: Request, view: Any) -> bool:
        caller = getattr(request.auth, "prefix", None) or self.get_ident(request)
        try:
            self.seconds = cast(Counts, cache).take_turn(caller, settings.API_REQUESTS_A_MINUTE, seconds=60)
        except sqlite3.Error as error:  # Reading bills matters more than counting the reads.
            log.warning("A request was not counted: %s", error)
        return not self.seconds

    def wait(self) -> float:
        return self.seconds
