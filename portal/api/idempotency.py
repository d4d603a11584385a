"""`Idempotency-Key`: a repeated POST gets the first answer, and does nothing more."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.db import transaction
from django.http import Http404, QueryDict
from django.utils import timezone
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from billing.sealing import seal, unseal
from portal.models import Replay
from rates.errors import Blocked, Refused

HEADER = "Idempotency-Key"
LONGEST_KEY = 255


class KeyReused(APIException):
    status_code = 422
    default_code = "idempotency_key_reused"
    default_detail = f"This {HEADER} came with a different request before; use a new key for a new request."


def once(view: Any, answer: Callable[[], Response]) -> Response:
    """The key is saved in the work's own transaction. So a repeat that comes meanwhile waits, and a crash keeps neither."""
    request, now = view.request, timezone.now()
    if request.method != "POST" or not (key := request.headers.get(HEADER)):
        return answer()
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise ValidationError({HEADER: f"must be at most {LONGEST_KEY} printable characters"})
    conditions = (request.query_params.get("seen"), request.headers.get("If-Match"))
    fingerprint = _fingerprint(" ".join(filter(None, (request.path, *conditions))), request.data)
    Replay.objects.filter(created_at__lt=now - Replay.KEPT_FOR).delete()
    with transaction.atomic():
        replay, first = Replay.objects.get_or_create(
            user=request.user, key=key, defaults={"fingerprint": fingerprint, "created_at": now}
        )
        if replay.fingerprint != fingerprint:
            raise KeyReused
        if not first:
            return Response(
                json.loads(unseal(replay.sealed_body) or "null"), replay.status, headers={"Idempotent-Replayed": "true"}
            )
        try:
            with transaction.atomic():
                response = answer()
        except (APIException, Http404, PermissionDenied, Refused, Blocked) as refusal:
            response = view.handle_exception(refusal)
        replay.status, replay.sealed_body = response.status_code, seal(JSONRenderer().render(response.data).decode())
        replay.save()
    return response


def _fingerprint(path: str, data: Any) -> str:
    """Of what the body says, not its bytes: a client picks a new multipart boundary each time."""

    def described(value: Any) -> str:
        if not isinstance(value, File):
            return str(value)
        digest = hashlib.sha256()
        for chunk in value.chunks():
            digest.update(chunk)
        value.seek(0)
        return f"{value.name} {digest.hexdigest()}"

    body = dict(data.lists()) if isinstance(data, QueryDict) else data
    return hashlib.sha256(json.dumps([path, body], sort_keys=True, default=described).encode()).hexdigest()
