from collections.abc import Mapping
from typing import Any, ClassVar

from rest_framework import serializers

from billing.models import Customer, Role, User
from billing.models.people import ACCESS_KEEPERS, CUSTOMER_ROLES
from billing.operations.act import Act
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
        return fields


class Invite(Access):
    title = "Invite someone"
    button = "Send the invitation"
    intro = "They get a link by email, with which to choose a password."
    done = "The invitation is on its way."

    email = serializers.EmailField(max_length=150)
    name = serializers.CharField(max_length=150, required=False)

    def starting_values(self) -> Mapping[str, Any]:
        return {"role": Role.VIEWER, "customers": list(self.user.customers.values_list("pk", flat=True)[:1])}

    def perform(self, act: Act, data: dict[str, Any]) -> User:
        return people.invite(act, **data)[0]


class ChangeAccess(Access):
    title = "Change access"
    acts_on: ClassVar[ActsOn] = User
    edits = True

    active = serializers.BooleanField(label="May sign in and use tokens")

    def starting_values(self) -> Mapping[str, Any]:
        customers = list(self.subject.customers.values_list("pk", flat=True))
        return {"role": self.subject.role, "active": self.subject.is_active, "customers": customers}

    def perform(self, act: Act, data: dict[str, Any]) -> User:
        return people.change_access(act, person=self.subject, **data)


class InviteAgain(Action):
    title = button = "Invite again"
    intro = "They get a new link by email, with which to choose a password."
    roles = ACCESS_KEEPERS
    acts_on = User
    done = Invite.done

    lost_device = serializers.BooleanField(label="Remove their second factor, as the device is lost", default=False)

    def perform(self, act: Act, data: dict[str, Any]) -> User:
        people.invite_again(act, person=self.subject, **data)
        return self.subject
