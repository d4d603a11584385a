"""Bills and runs."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.bill_json import bill_today
from billing.documents.formats import FORMATS, evidence_of
from billing.models import Bill, Run
from billing.models.people import STAFF
from billing.queries.comparing import COMPARISONS, comparison
from billing.queries.corrections import changed_inputs, correction_of
from billing.queries.payment_status import PAYMENT_STATUSES, with_payment
from billing.queries.runs import status_of, with_progress
from portal import filters
from portal.actions import runs
from portal.actions.fields import MonthField, NumberField, Parsed
from portal.actions.ledger import VoidBill
from portal.api.base import Detail, Download, Endpoint, Listing, does, posting
from portal.downloads import download
from rates.causes import line_in_words
from rates.change import Change
from rates.errors import Refused
from rates.hours import Month


class LineSerializer(serializers.Serializer):
    code, description = serializers.CharField(), serializers.CharField()
    quantity, unit = NumberField(), serializers.CharField()
    rate, rate_unit = NumberField(allow_null=True), serializers.CharField()
    amount, citation = NumberField(), serializers.CharField()
    steps = serializers.ListField(child=serializers.CharField(), help_text="The working, in plain words.")
    hours = serializers.ListField(child=serializers.CharField(), help_text="The ends of the hours that set it.")
    series = serializers.ListField(child=serializers.CharField())
    builds_on = serializers.ListField(child=serializers.CharField())


class ReviewSerializer(serializers.Serializer):
    verdict = serializers.CharField(allow_blank=True, help_text="Empty, or reviewed, held or dismissed.")
    note, by = serializers.CharField(allow_blank=True), serializers.CharField(allow_blank=True)
    moved = serializers.BooleanField(help_text="An edit has moved it since its review, or the last run asked for.")


class BillerSerializer(serializers.Serializer):
    name, address, contact, payee, bank, routing_number, account_number, instructions = (
        serializers.CharField(allow_blank=True) for _ in range(8)
    )


class BilledToSerializer(serializers.Serializer):
    address, contacts, purchase_order = (serializers.CharField(allow_blank=True) for _ in range(3))


class BillSerializer(serializers.Serializer):
    """The fields describe `bill_today`, which writes them."""

    id, contract = serializers.CharField(help_text="The bill's id, as a string."), serializers.CharField()
    customer, customer_name = serializers.CharField(), serializers.CharField()
    month, status = MonthField(), serializers.ChoiceField(Bill.Status.choices)
    revision = serializers.CharField(help_text="0 for the bill, and 1 or more for the month's later documents.")
    number = serializers.CharField(allow_null=True, help_text="The number that it is issued under, as a string.")
    issue_date, due_date = serializers.DateField(allow_null=True), serializers.DateField(allow_null=True)
    total = NumberField(allow_null=True, help_text="The sum of the lines.")
    amount = NumberField(allow_null=True, help_text="What it adds to the account: for a correction, the difference.")
    lines = LineSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    reason = serializers.CharField(allow_blank=True, help_text="Why it is blocked, or cannot be issued yet.")
    out_of_date = serializers.BooleanField(required=False, help_text="An input has changed, and a correction waits.")
    unpaid = NumberField(allow_null=True, help_text="What is still owed on it. Null until it is issued.")
    payment_status = serializers.ChoiceField(PAYMENT_STATUSES, allow_null=True)
    biller = BillerSerializer(allow_null=True, help_text="As at its issue. `biller/` says where to pay today.")
    billed_to = BilledToSerializer(allow_null=True, help_text="As at its issue.")

    kind = serializers.ChoiceField(["bill", "correction", "void"], required=False)
    voided = serializers.BooleanField(required=False, help_text="A later void cancels it.")
    version = serializers.CharField(required=False, help_text="Differs whenever the amount of any line does.")
    review = ReviewSerializer(required=False, allow_null=True, help_text="Null once it is issued.")

    def to_representation(self, instance: Bill) -> dict[str, Any]:
        state = {name: getattr(instance, name, False) for name in ("out_of_date", "voided")}
        review = None if instance.is_issued else ReviewSerializer(instance.review).data
        more = {"kind": instance.kind, "version": instance.version, "review": review, "reason": instance.hindrance}
        return bill_today(instance, timezone.localdate()) | state | more


class RunSerializer(serializers.ModelSerializer):
    status = serializers.ChoiceField(["running", "done", "failed"])
    size, done, drafted, blocked, held, issued = (serializers.IntegerField() for _ in range(6))

    class Meta:
        model = Run
        fields = (
            "id",
            "kind",
            "months",
            "issue_date",
            "started_at",
            "status",
            "size",
            "done",
            "drafted",
            "blocked",
            "held",
            "issued",
        )

    def to_representation(self, instance: Any) -> dict[str, Any]:
        run: Any = instance if hasattr(instance, "waiting") else with_progress(Run.objects.filter(pk=instance.pk)).get()
        run.status = status_of(run)
        return super().to_representation(run)


class Bills(Listing):
    """A customer's token sees only that customer's issued bills."""

    queryset, serializer_class = Bill.objects.select_related("biller").defer("facts"), BillSerializer
    filterset_class = filters.BillFilter

    def get_queryset(self) -> Any:
        return with_payment(super().get_queryset(), timezone.localdate())


class OneBill(Detail):
    queryset, serializer_class = Bill.objects.select_related("biller"), BillSerializer

    def get_queryset(self) -> Any:
        return with_payment(super().get_queryset(), timezone.localdate())


class MovedLineSerializer(serializers.Serializer):
    code, description = serializers.CharField(), serializers.CharField()
    before, after, difference = NumberField(), NumberField(), NumberField()


class OldAndNewSerializer(serializers.Serializer):
    what, before, after = (serializers.CharField(allow_blank=True) for _ in range(3))


class CauseSerializer(serializers.Serializer):
    input, lines = serializers.CharField(), serializers.ListField(child=serializers.CharField())
    title = serializers.CharField(help_text="The input, as a bill's reader would name it.")
    reasons = serializers.ListField(child=serializers.CharField(), help_text="The reasons or files recorded with it.")
    changes = OldAndNewSerializer(many=True)


class CorrectionSerializer(serializers.Serializer):
    corrects = serializers.IntegerField(source="corrects.pk", help_text="The earlier bill's id, as a number.")
    lines, causes = MovedLineSerializer(many=True), CauseSerializer(many=True)


class BillCorrection(Endpoint):
    """What a correction moves, line by line, and which inputs moved it."""

    @extend_schema(responses=CorrectionSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        if not (correction := correction_of(bill := self.record(Bill))):
            raise Refused(f"This is {'a void' if bill.is_void else 'an original bill'}, not a correction.")
        return Response(CorrectionSerializer(correction).data)


class ChangedInputsSerializer(serializers.Serializer):
    inputs = serializers.ListField(child=serializers.CharField())


class BillChangedInputs(Endpoint):
    """Which inputs of an out-of-date bill have moved. Any other bill has none."""

    @extend_schema(responses=ChangedInputsSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        return Response({"inputs": changed_inputs(self.record(Bill))})


@extend_schema_field({"type": "string", "pattern": "^(month|year|[0-9]{4}-(0[1-9]|1[0-2]))$", "example": "2002-04"})
class AgainstField(Parsed):
    def parse(self, data: object) -> str | Month:
        try:
            return str(data) if data in COMPARISONS else Month.parse(data)
        except ValueError:
            raise ValueError('must be "month", "year" or a month such as 2002-04') from None


class Against(serializers.Serializer):
    against = AgainstField(default="month", help_text="`month` or `year` before the bill's own, or any month.")


class LineChangeSerializer(serializers.Serializer):
    code, description = serializers.CharField(allow_blank=True), serializers.CharField()
    before, after, difference = NumberField(), NumberField(), NumberField()
    quantity = NumberField(help_text="Dollars: the change in quantity, at the other month's rate.")
    rate = NumberField(help_text="Dollars: the rest of the change in a line that both bills have.")
    new = NumberField(help_text="Dollars: a line that only one of them has.")
    quantity_before = NumberField(source="was.quantity", allow_null=True)
    quantity_after = NumberField(source="now.quantity", allow_null=True)
    rate_before = NumberField(source="was.rate", allow_null=True)
    rate_after = NumberField(source="now.rate", allow_null=True)
    unit, rate_unit = serializers.SerializerMethodField(), serializers.SerializerMethodField()
    why = serializers.SerializerMethodField(help_text="In words. On the total, it is for the whole bill.")
    earlier_bill = serializers.SerializerMethodField(help_text="That bill's id, as a number.")
    earlier_month = serializers.SerializerMethodField()

    def get_unit(self, row: Change) -> str | None:
        return line.unit if (line := row.now or row.was) else None

    def get_rate_unit(self, row: Change) -> str | None:
        return line.rate_unit if (line := row.now or row.was) else None

    def get_why(self, row: Change) -> str:
        return line_in_words(row) if row.code else " ".join(self.context["comparison"].sentences)

    def get_earlier_bill(self, row: Change) -> int:
        return self.context["comparison"].earlier.pk

    def get_earlier_month(self, row: Change) -> str:
        return str(self.context["comparison"].earlier.month)


class BillChange(Endpoint):
    """Why it differs from another month's bill. The last row is the total."""

    @extend_schema(parameters=[Against], responses=LineChangeSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        if not (found := comparison(self.record(Bill), **self.query(Against))):
            raise Refused("There is no issued bill to compare it with.")
        return Response(LineChangeSerializer(found.rows, many=True, context={"comparison": found}).data)


class FingerprintSerializer(serializers.Serializer):
    fingerprint = serializers.CharField(help_text="What the verify command prints for an unchanged evidence file.")


class BillFingerprint(Endpoint):
    @extend_schema(responses=FingerprintSerializer)
    def get(self, request: Request, **route: Any) -> Response:
        return Response(FingerprintSerializer(evidence_of(self.record(Bill))).data)


class BillFile(Download):
    def file(self) -> HttpResponseBase:
        return download(*FORMATS[self.kwargs["form"]].file(self.record(Bill)))


class Runs(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = with_progress(Run.objects.all()), RunSerializer, filters.RunFilter
    post = does(runs.StartRun, RunSerializer, 202)


class OneRun(Detail):
    roles = STAFF
    queryset, serializer_class = Runs.queryset, RunSerializer


urlpatterns = [
    path("bills/", Bills.as_view()),
    path("bills/<int:pk>/", OneBill.as_view()),
    path("bills/<int:pk>/issue/", posting(runs.IssueBill, RunSerializer, 202)),
    path("bills/<int:pk>/void/", posting(VoidBill, BillSerializer, 201)),
    path("bills/<int:pk>/correction/", BillCorrection.as_view()),
    path("bills/<int:pk>/change/", BillChange.as_view()),
    path("bills/<int:pk>/changed-inputs/", BillChangedInputs.as_view()),
    path("bills/<int:pk>/fingerprint/", BillFingerprint.as_view()),
    *(
        path(f"bills/<int:pk>/{form}/", BillFile.as_view(content_type=each.content_type), {"form": form})
        for form, each in FORMATS.items()
    ),
    path("runs/", Runs.as_view()),
    path("runs/issue/", posting(runs.IssueMonth, RunSerializer, 202)),
    path("runs/<int:pk>/", OneRun.as_view()),
]
