"""The three kinds of endpoint: a list, a record, and an action."""

from collections.abc import Callable, Set
from contextlib import nullcontext
from functools import partial
from typing import Any, ClassVar, cast

from django.db.models import Model, QuerySet
from django.http import HttpResponseBase, QueryDict
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from billing.models import Role, User
from billing.models.people import EVERYONE
from billing.operations.act import books_held
from portal.actions.base import Action, Waiting, visible
from portal.api.effects import EffectsChanged, effects_for, trial_options
from portal.api.etags import etag, require_match
from portal.api.idempotency import once
from portal.api.known import declared_query, require_known_form, require_known_query
from portal.api.parsers import require_length
from portal.api.waiting import waiting
from portal.downloads import BYTES


class Endpoint(APIView):
    roles: ClassVar[Set[Role]] = EVERYONE
    """Who may read it."""

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def initial(self, request: Request, *args: Any, **route: Any) -> None:
        super().initial(request, *args, **route)
        require_length(request)
        if request.method in ("GET", "HEAD") and hasattr(self, "get") and request.query_params:
            self.check_query()

    def check_query(self) -> None:
        require_known_query(self.request.query_params, self.query_names())

    def query_names(self) -> set[str]:
        return declared_query(self, self.get)  # type: ignore[attr-defined]

    def record(self, model: Any) -> Any:
        return visible(model, self.user, self.kwargs["pk"])

    def query(self, shape: type[serializers.Serializer]) -> dict[str, Any]:
        """The query string, validated."""
        parameters = shape(data=self.request.query_params, context={"request": self.request})
        parameters.is_valid(raise_exception=True)
        return dict(parameters.validated_data)


class Gated(Endpoint, generics.GenericAPIView):
    def get_queryset(self) -> QuerySet:
        records: Any = super().get_queryset()
        return records.none() if getattr(self, "swagger_fake_view", False) else records.visible_to(self.user)


class Listing(Gated, generics.ListAPIView):
    pass


class Detail(Gated, generics.RetrieveAPIView):
    filter_backends = ()

    def retrieve(self, request: Request, *args: Any, **route: Any) -> Response:
        tag = etag(cast(QuerySet, self.queryset).model(pk=route["pk"]))
        return Response(self.get_serializer(self.get_object()).data, headers=tag)


class Download(Endpoint):
    """A file. It is the same one that the page offers."""

    content_type = BYTES
    """What the schema declares."""

    def file(self) -> HttpResponseBase:
        raise NotImplementedError

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)

    def get(self, request: Request, **route: Any) -> HttpResponseBase:
        file = self.file()
        if request.headers.get("Accept") == BYTES:
            file["Content-Type"] = BYTES
        return file


def does(
    action: type[Action], returns: type[serializers.Serializer] | None, status: int = 200
) -> Callable[..., Response]:
    """A view method that performs an action, and answers with its result."""

    def answer(view: Endpoint, route: dict[str, Any], *, dry_run: bool, seen: str | None) -> Response:
        request = view.request
        context, if_match = {"request": request}, request.headers.get("If-Match")
        with books_held() if if_match is not None or request.method == "PUT" else nullcontext():
            subject = action.subject_for(view.user, route)
            if if_match is not None:
                require_match(if_match, subject, view.user)
            performing = action(data=request.data, subject=subject, context=context)
            if isinstance(request.data, QueryDict):
                require_known_form(request.data, performing.fields)
            if dry_run:
                return Response(effects_for(request, performing.attempt().effects, performing.why_it_waits))
            result = _as_seen(performing, seen) if seen else performing.run()
        if isinstance(result, Waiting):
            return waiting(request, result.proposal, performing.warnings)
        tag = {}
        if isinstance(result, Model):
            tag = etag(result)
            result.refresh_from_db()
        body = returns(result, context=context).data if returns else None
        warned = body | {"warnings": performing.warnings} if body and performing.warnings else body
        return Response(warned, status, headers=tag)

    @extend_schema(
        summary=action.title, description=action.intro, request=action, responses={status: returns}, filters=False
    )
    def method(view: Endpoint, request: Request, **route: Any) -> Response:
        dry_run, seen = trial_options(request)
        require_known_query(request.query_params, ("dry_run", "seen"))
        respond = partial(answer, view, route, dry_run=dry_run, seen=seen)
        return respond() if dry_run else once(view, respond)

    method.action_class = action  # type: ignore[attr-defined]
    return method


def _as_seen(performing: Action, seen: str) -> Any:
    tried = performing.attempt(keep=lambda effects: effects.fingerprint == seen)
    if not tried.kept:
        raise EffectsChanged
    return tried.result


def posting(
    action: type[Action], returns: type[serializers.Serializer] | None, status: int = 200
) -> Callable[..., Any]:
    """An endpoint that is nothing but one action."""
    view: Any = type(action.__name__, (Endpoint,), {"post": does(action, returns, status)})
    return view.as_view()
