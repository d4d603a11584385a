from collections.abc import Mapping
from typing import Any, ClassVar

from django.conf import settings
from rest_framework import serializers

from billing.models import Customer, Role, User
from billing.models.people import ACCESS_KEEPERS, CUSTOMER_ROLES
from billing.operations.act import Act
from billing.operations.mail import Letter
from portal.accounts import people
from portal.actions.base import Action, ActsOn
from portal.actions.fields import Visible


class Access(Action):
    roles = ACCESS_KEEPERS
    returns_to = "people"

    role = serializers.ChoiceField(
        Role.choices, help_text="A viewer reads. A manager also sends requests and looks after people."
    )
    customers = Visible(Customer, many=True, required=False, help_text="A viewer or manager needs at least one.")

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = super().get_fields()
        if self.context.get("request") and self.user.is_authenticated and not self.user.is_superuser:
            fields["role"].choices = [(role.value, role.label) for role in Role if role in CUSTOMER_ROLES]
            fields.pop("superuser", None)
        return fields


class Inviting(Action):
    """With no mail server, whoever invites passes the link on. It is never that of an account in use, which it would open."""

    done = "The invitation is on its way."

    def invited(self, person: User, letter: Letter) -> User:
        if not _has_mail_server() and not person.last_login:
            person.link = letter.link  # type: ignore[attr-defined]
        return person

    def done_with(self, result: Any) -> str:
        if _has_mail_server():
            return self.done
        if hasattr(result, "link"):
            return f"No mail server is set, so give {result.email} this link, which lasts three days: {result.link}"
        return f"No mail server is set, so nothing was sent. For the link, the operator runs: tailrace invite {result.email}"


def _has_mail_server() -> bool:
    return settings.EMAIL_BACKEND != "portal.mail.Console"


class Invite(Access, Inviting):
    title = "Invite someone"
    button = "Send the invitation"
    intro = "They get a link by email, with which to choose a password."

    email = serializers.EmailField(max_length=150)
    name = serializers.CharField(max_length=150, required=False)

    def starting_values(self) -> Mapping[str, Any]:
        return {"role": Role.VIEWER, "customers": list(self.user.customers.values_list("pk", flat=True)[:1])}

    def perform(self, act: Act, data: dict[str, Any]) -> User:
        return self.invited(*people.invite(act, **data))


class ChangeAccess(Access):
    title = "Change access"
    acts_on: ClassVar[ActsOn] = User
    edits = True

    active = serializers.BooleanField(label="May sign in and use tokens")
    superuser = serializers.BooleanField(
        required=False,
        help_text="Has every role, whichever is chosen, and looks after staff. Never a viewer or manager.",
    )

    def starting_values(self) -> Mapping[str, Any]:
        person, customers = self.subject, list(self.subject.customers.values_list("pk", flat=True))
        return {
            "role": person.role,
            "active": person.is_active,
            "customers": customers,
            "superuser": person.is_superuser,
        }

    def perform(self, act: Act, data: dict[str, Any]) -> User:
        return people.change_access(act, person=self.subject, **data)


class InviteAgain(Inviting):
    title = button = "Invite again"
    intro = "They get a new link by email, with which to choose a password."
    roles = ACCESS_KEEPERS
    acts_on = User

    lost_device = serializers.BooleanField(
        label="Their device is lost",
        default=False,
        help_text="Ends their sessions, and takes away their password, second factor and tokens.",
    )

    def perform(self, act: Act, data: dict[str, Any]) -> User:
        return self.invited(self.subject, people.invite_again(act, person=self.subject, **data))
