"""The bank's files and credits."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.models import BankCredit, PayerAlias
from billing.models.people import STAFF
from billing.queries.bank import likely_matches
from billing.queries.bank_matches import Likely
from portal.actions import bank
from portal.actions.fields import DayField, NumberField
from portal.api.base import Detail, Listing, posting
from portal.api.ledger import PaymentsSerializer
from portal.bank_filters import AliasFilter, CreditFilter


class BankLineSerializer(serializers.Serializer):
    place, date = serializers.CharField(source="line.place"), DayField(source="line.date", allow_null=True)
    amount = NumberField(source="line.amount", help_text="Positive is money in.")
    currency = serializers.CharField(source="line.currency")
    reference = serializers.CharField(source="line.reference", allow_blank=True)
    outcome = serializers.CharField(source="fate", help_text="Recorded, left for staff, already known or passed over.")
    why = serializers.CharField(allow_blank=True)
    credit = serializers.IntegerField(source="credit.pk", allow_null=True)


class IntakeSerializer(PaymentsSerializer):
    summary, lines = serializers.CharField(), BankLineSerializer(source="outcomes", many=True)


class BankCreditSerializer(serializers.ModelSerializer):
    amount, left = NumberField(), NumberField(help_text="What is on no account.")
    state = serializers.CharField(help_text="waiting, applied or set-aside.")

    class Meta:
        model = BankCredit
        fields = (
            *("id", "date", "amount", "left", "state", "reference", "payer", "text", "account"),
            *("source", "doubt", "set_aside", "payments", "created_at"),
        )


class LikelySerializer(serializers.Serializer):
    customer, why = serializers.CharField(source="customer.pk"), serializers.CharField()
    bills = serializers.SerializerMethodField(help_text="Each bill's id, as a number.")

    def get_bills(self, match: Likely) -> list[int]:
        return [bill.pk for bill in match.bills]


class BankCreditDetailSerializer(BankCreditSerializer):
    likely = serializers.SerializerMethodField()

    class Meta:
        model = BankCredit
        fields = (*BankCreditSerializer.Meta.fields, "likely")

    @extend_schema_field(LikelySerializer(many=True))
    def get_likely(self, credit: BankCredit) -> Any:
        return LikelySerializer(likely_matches(credit), many=True).data


class PayerAliasSerializer(serializers.ModelSerializer):
    class Meta:
        model = PayerAlias
        fields = ("id", "name", "customer")


class BankCredits(Listing):
    """Every credit that a bank's file told of. Those that are waiting are unapplied cash."""

    roles = STAFF
    queryset = BankCredit.objects.prefetch_related("payments")
    serializer_class, filterset_class = BankCreditSerializer, CreditFilter


class OneBankCredit(Detail):
    roles = STAFF
    queryset, serializer_class = BankCredit.objects.all(), BankCreditDetailSerializer


class PayerAliases(Listing):
    roles = STAFF
    queryset, serializer_class, filterset_class = PayerAlias.objects.all(), PayerAliasSerializer, AliasFilter


urlpatterns = [
    path("payments/upload/", posting(bank.UploadPayments, IntakeSerializer, 201)),
    path("bank-credits/", BankCredits.as_view()),
    path("bank-credits/<int:pk>/", OneBankCredit.as_view()),
    path("bank-credits/<int:pk>/assign/", posting(bank.AssignCredit, BankCreditSerializer)),
    path("bank-credits/<int:pk>/set-aside/", posting(bank.SetCreditAside, BankCreditSerializer)),
    path("bank-credits/<int:pk>/put-back/", posting(bank.PutCreditBack, BankCreditSerializer)),
    path("payer-aliases/", PayerAliases.as_view()),
    path("payer-aliases/<int:pk>/forget/", posting(bank.ForgetAlias, None, 204)),
]
