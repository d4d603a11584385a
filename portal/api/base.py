"""The three kinds of endpoint: a list, a record, and an action."""

from collections.abc import Callable, Set
from typing import Any, ClassVar, cast

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from billing.models import Role, User
from billing.models.people import EVERYONE
from portal.actions.base import Action, visible
from portal.api.idempotency import once


class Endpoint(APIView):
    roles: ClassVar[Set[Role]] = EVERYONE
    """Who may read it."""

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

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


class Download(Endpoint):
    """A file. It is the same one that the page offers."""

    def file(self) -> HttpResponseBase:
        raise NotImplementedError

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Request, **route: Any) -> HttpResponseBase:
        return self.file()


def does(
    action: type[Action], returns: type[serializers.Serializer] | None, status: int = 200
) -> Callable[..., Response]:
    """A view method that performs an action, and answers with its result."""

    def answer(view: Endpoint, request: Request, route: dict[str, Any]) -> Response:
        context = {"request": request}
        performing = action(data=request.data, subject=action.subject_for(view.user, route), context=context)
        result = performing.run()
        body = returns(result, context=context).data if returns else None
        return Response(body | {"warnings": performing.warnings} if body and performing.warnings else body, status)

    @extend_schema(
        summary=action.title, description=action.intro, request=action, responses={status: returns}, filters=False
    )
    def method(view: Endpoint, request: Request, **route: Any) -> Response:
        return once(view, lambda: answer(view, request, route))

    method.action_class = action  # type: ignore[attr-defined]
    return method


def posting(
    action: type[Action], returns: type[serializers.Serializer] | None, status: int = 200
) -> Callable[..., Any]:
    """An endpoint that is nothing but one action."""
    view: Any = type(action.__name__, (Endpoint,), {"post": does(action, returns, status)})
    return view.as_view()
