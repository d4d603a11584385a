"""A question about a bill. It claims nothing, so one person answers it."""

from billing.operations.requests.kind import Kind


class Question(Kind):
    needs = ("question",)
    topic = ("question",)
