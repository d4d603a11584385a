from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from billing.models import Customer, Delivery, Webhook
from billing.models.people import ACCESS_KEEPERS
from billing.operations.act import Act
from billing.operations.webhooks import subscriptions
from portal.actions.base import Action
from portal.actions.fields import Visible


class Subscription(Action):
    roles = ACCESS_KEEPERS
    returns_to = "webhooks"

    url = serializers.CharField(label="URL", max_length=500, help_text="A public https address.")
    events = serializers.MultipleChoiceField(choices=Webhook.Event.choices, allow_empty=False)


class AddWebhook(Subscription):
    title = "Add a webhook"
    intro = "Tailrace posts a signed message to the URL as each event happens."

    customer = Visible(Customer, required=False, help_text="Staff may choose none, to hear of every customer.")

    def starting_values(self) -> Mapping[str, Any]:
        return {"events": Webhook.Event.values, "customer": self.user.customers.values_list("pk", flat=True).first()}

    def perform(self, act: Act, data: dict[str, Any]) -> Webhook:
        webhook, secret = subscriptions.add_webhook(act, **data)
        webhook.secret = secret  # type: ignore[attr-defined]
        return webhook


class ChangeWebhook(Subscription):
    title = "Edit webhook"
    acts_on = Webhook
    edits = True

    active = serializers.BooleanField(label="Switched on", help_text="While it is off, new events are not kept for it.")

    def starting_values(self) -> Mapping[str, Any]:
        return vars(self.subject)

    def perform(self, act: Act, data: dict[str, Any]) -> Webhook:
        return subscriptions.change_webhook(act, webhook=self.subject, **data)


class Resend(Action):
    title = button = "Resend"
    intro = "The same message is sent again, under the same id."
    roles = ACCESS_KEEPERS
    acts_on = Delivery
    done = "It is being sent again."

    def perform(self, act: Act, data: dict[str, Any]) -> Delivery:
        return subscriptions.resend(act, delivery=self.subject)
