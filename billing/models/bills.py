"""Bills, and the runs that make them."""

import hashlib
from decimal import Decimal
from functools import cache
from typing import Any, Self

from django.db import models
from django.db.models.functions import JSONObject

from billing.models.correlated import exists
from billing.models.fields import MonthField, QuickJSONField
from billing.models.invoicing import Biller
from billing.models.people import Gate, StaffGate
from billing.models.reviews import Review
from rates.money import from_cents, to_cents
from rates.products import PRODUCTS, has_trait, keys_with, product_of
from rates.traits import Trait

IS_DRAFT, IS_BLOCKED = models.Q(status="draft"), models.Q(status="blocked")
IS_CORRECTION = models.Q(revision__gt=0, anew=False, voids_from=None)
IS_FIRST_BILL = models.Q(revision=0) | models.Q(anew=True, voids_from=None)
LEAVES_UNBILLED = models.Q(voids_from__isnull=False, anew=True)

# That a later document's revision is above 0 is said outright, so that the database uses their small index.
_LATER = "billing_bill later WHERE later.revision > 0 AND later.contract_id = {contract} AND later.month = {month}"
_NEXT = _LATER + " AND later.revision = {revision} + 1"
_REVIEW = "billing_review said WHERE said.contract_id = {contract} AND said.month = {month} AND said.revision = "
_FOLLOWED = exists(_NEXT)
_CORRECTED = exists(_NEXT + " AND later.status = 'issued'")
_VOIDED = exists(_LATER + " AND later.voids_from <= {revision} AND later.revision > {revision}")
_OUT_OF_DATE = exists(
    f"{_NEXT} AND later.status <> 'issued' AND NOT later.anew "
    f"AND NOT EXISTS (SELECT 1 FROM {_REVIEW} later.revision AND said.verdict = 'dismissed')"
)
_HELD = exists(_REVIEW + "{revision} AND said.verdict = 'held'")
_DISMISSED = exists(_REVIEW + "{revision} AND said.verdict = 'dismissed'")
IS_HELD = _HELD | (IS_DRAFT & ~models.Q(reason=""))


class BillGate(Gate["Bill"]):
    def for_customers(self, customers: models.QuerySet) -> Self:
        return super().for_customers(customers).issued()

    def issued(self) -> Self:
        return self.filter(status=Bill.Status.ISSUED)

    def unissued(self) -> Self:
        return self.exclude(status=Bill.Status.ISSUED)

    def waiting(self) -> Self:
        """Drafts and blocked bills, but for those that staff have dismissed."""
        return self.unissued().filter(~_DISMISSED)

    def issuable(self) -> Self:
        """Drafts that staff have neither held nor dismissed."""
        return self.filter(~_HELD, ~_DISMISSED, status=Bill.Status.DRAFT)

    def having(self, trait: Trait) -> Self:
        return self.filter(product__in=keys_with(trait), formula_title=None)

    def corrections(self) -> Self:
        return self.filter(IS_CORRECTION)

    def held(self) -> Self:
        """What staff hold, and the drafts that a run would not issue."""
        return self.waiting().filter(IS_HELD)

    def with_review(self) -> Self:
        """Lets `Bill.review` answer with no query of its own."""
        return self.annotate(review_columns=_review_columns())

    def standing(self) -> Self:
        """The latest issued document of each contract-month: the month as it now stands."""
        return self.issued().filter(~_CORRECTED)

    def billed(self) -> Self:
        """The same, without the months that were voided whole and have not been billed again."""
        return self.standing().exclude(LEAVES_UNBILLED)

    def latest_revisions(self) -> Self:
        """The last document of each contract-month, issued or not."""
        return self.filter(~_FOLLOWED)

    def with_state(self) -> Self:
        """Adds `corrected`, `voided`, and `out_of_date`: an input has changed, so a correction waits."""
        return self.with_review().annotate(corrected=_CORRECTED, out_of_date=_OUT_OF_DATE, voided=_VOIDED)

    def in_force(self) -> Self:
        """Issued bills and corrections that have not been voided."""
        return self.issued().filter(~_VOIDED, voids_from=None)

    def without_working(self) -> Self:
        return self.defer("lines", "facts", "series_versions")


@cache
def _review_columns() -> models.Subquery:
    review = Review.objects.filter(**{name: models.OuterRef(name) for name in ("contract", "month", "revision")})
    columns = {name: name for name in ("seen", "seen_cents", "moved", "verdict", "note", "by")}
    return models.Subquery(review.values(row=JSONObject(**columns)))


class Bill(models.Model):
    """A contract-month, priced. Revision 0 is the bill; each later one is a correction.

    A correction holds the whole month repriced, and `amount_cents` is the difference that it adds. A void is a
    revision too: it holds the month as it stood before the documents that it cancels.
    """

    class Status(models.TextChoices):
        DRAFT = "draft"
        BLOCKED = "blocked"
        ISSUED = "issued"

    contract = models.ForeignKey("billing.Contract", models.PROTECT, related_name="bills", db_index=False)
    customer = models.ForeignKey("billing.Customer", models.PROTECT, related_name="bills")
    month = MonthField()
    revision = models.PositiveSmallIntegerField(default=0)
    voids_from = models.PositiveSmallIntegerField(null=True, help_text="On a void: the first revision that it cancels.")
    anew = models.BooleanField(
        default=False, help_text="It is the void of a whole month, or the bill that follows one."
    )
    status = models.CharField(max_length=8, choices=Status)
    number = models.PositiveBigIntegerField(null=True, unique=True)
    issue_date = models.DateField(null=True)
    due_date = models.DateField(null=True)
    customer_name = models.CharField(max_length=200)
    product = models.CharField(max_length=40)
    formula_title = models.CharField(
        max_length=200, null=True, help_text="Its product's title, under a formula tariff."
    )
    biller = models.ForeignKey("billing.Biller", models.PROTECT, null=True, related_name="+", db_index=False)
    billed_to = models.JSONField(null=True, help_text="The customer's billing details at its issue, if it had any.")

    total_cents = models.BigIntegerField(null=True)
    amount_cents = models.BigIntegerField(null=True)
    lines = QuickJSONField(default=list)
    notes = QuickJSONField(default=list)
    reason = models.TextField(blank=True, help_text="Why it is blocked or, on a draft, why it cannot be issued yet.")

    facts = QuickJSONField(default=dict)
    schedule_version = models.ForeignKey("billing.ScheduleVersion", models.PROTECT, related_name="+", db_index=False)
    residential_version = models.ForeignKey(
        "billing.ScheduleVersion", models.PROTECT, null=True, related_name="+", db_index=False
    )
    series_versions = QuickJSONField(default=list, help_text="The ids of the series months that it read.")
    updated_at = models.DateTimeField(db_index=True)

    objects = BillGate.as_manager()

    class Meta:
        ordering = ("-month", "contract_id", "-revision")
        indexes = [
            models.Index(fields=("-month", "contract", "-revision"), name="bills_by_month"),
            models.Index(
                fields=("-month", "contract", "-revision"), condition=~models.Q(status="issued"), name="unissued"
            ),
            models.Index(
                fields=("contract", "month", "revision", "status"),
                condition=models.Q(revision__gt=0),
                name="corrections",
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=("contract", "month", "revision"), name="one_bill_a_contract_month"),
            models.CheckConstraint(
                name="issued_means_numbered",
                condition=models.Q(
                    status="issued", number__isnull=False, due_date__isnull=False, total_cents__isnull=False
                )
                | (~models.Q(status="issued") & models.Q(number=None, due_date=None)),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind.title()} {self.number}" if self.number else f"Draft {self.kind}"

    @property
    def kind(self) -> str:
        return "void" if self.is_void else "correction" if self.revision and not self.anew else "bill"

    @property
    def is_void(self) -> bool:
        return self.voids_from is not None

    @property
    def is_correction(self) -> bool:
        return self.kind == "correction"

    @property
    def leaves_unbilled(self) -> bool:
        """It is the void of a whole month, which can then be billed again."""
        return self.is_void and self.anew

    @property
    def is_issued(self) -> bool:
        return self.status == self.Status.ISSUED

    @property
    def has_ledger(self) -> bool:
        return self.formula_title is None and has_trait(self.product, Trait.ACCOUNT)

    @property
    def has_penalty(self) -> bool:
        """Whether it charges for losses that were not returned as due."""
        return self.formula_title is None and any(line["code"].startswith("ffi_") for line in self.lines)

    @property
    def product_name(self) -> str:
        if self.formula_title or self.product in PRODUCTS:
            return self.formula_title or PRODUCTS[self.product].name
        return product_of(self.schedule_version.rates, self.product).name

    @property
    def total(self) -> Decimal | None:
        return None if self.total_cents is None else from_cents(self.total_cents)

    @property
    def amount(self) -> Decimal | None:
        return None if self.amount_cents is None else from_cents(self.amount_cents)

    @property
    def amounts(self) -> dict[str, Decimal]:
        return {line["code"]: Decimal(line["amount"]) for line in self.lines}

    @property
    def corrects_cents(self) -> int | None:
        """For a draft correction: what is issued for its month."""
        if self.is_issued or not self.is_correction or self.total_cents is None:
            return None
        return self.total_cents - (self.amount_cents or 0)

    @property
    def version(self) -> str:
        """Differs whenever the amount of any line does."""
        cents = sorted((line["code"], to_cents(Decimal(line["amount"]))) for line in self.lines)
        parts = (self.contract_id, self.customer_id, str(self.month), self.revision, self.amount_cents, cents)
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    @property
    def review(self) -> Review:
        """To read, not to save. It is blank if the bill is issued, or if it has not moved and nothing was said of it."""
        if self.is_issued:
            return Review()
        if hasattr(self, "review_columns"):
            return Review(**self.review_columns or {})
        key = {"contract": self.contract_id, "month": self.month, "revision": self.revision}
        return Review.objects.filter(**key).first() or Review()

    @property
    def stage(self) -> str:
        """Its status, or what staff have said of it, as a badge shows it."""
        review = self.review
        if review.verdict == Review.Verdict.HELD:
            return "held by staff"
        if self.status == self.Status.DRAFT and self.reason and not review.stops_issue:
            return "held"
        return review.verdict or ("moved" if review.moved and self.status == self.Status.DRAFT else self.status)

    @property
    def hindrance(self) -> str:
        """Why it is not issued: what staff said, and its own `reason`."""
        review = self.review
        return f"{review if review.stops_issue else ''} {self.reason}".strip()

    def parties(self) -> tuple[Biller | None, dict[str, str]]:
        """The biller, and the customer's billing details: as issued or, for a draft, as they are now."""
        if self.is_issued:
            return self.biller, self.billed_to or {}
        return Biller.current(), self.customer.billing_details

    def revisions(self) -> BillGate:
        """Every document of this contract-month, oldest first."""
        return Bill.objects.filter(contract=self.contract_id, month=self.month).order_by("revision")

    def billed_before(self) -> list[dict[str, Any]]:
        """The month's lines as the document before this one left them."""
        return self.revisions().values_list("lines", flat=True).get(revision=self.revision - 1) if self.revision else []

    def void(self) -> "Bill | None":
        """The void that cancels it."""
        return self.revisions().filter(voids_from__lte=self.revision, revision__gt=self.revision).first()

    def replaces(self) -> "Bill | None":
        """The voided bill whose month it bills again."""
        if not self.anew or self.is_void:
            return None
        return self.revisions().filter(IS_FIRST_BILL, revision__lt=self.revision).last()

    def billed_again(self) -> "Bill | None":
        """The issued bill that takes the place of this one, which is void."""
        later = self.revisions().issued().filter(IS_FIRST_BILL, revision__gt=self.revision)
        return later.first() if self.kind == "bill" else None


class Run(models.Model):
    """Drafting or issuing some months. Its batches hold the progress, so it survives a lost broker."""

    class Kind(models.TextChoices):
        DRAFT = "draft", "Draft"
        ISSUE = "issue", "Issue"
        ISSUE_REVIEWED = "issue-reviewed", "Issue drafts as seen"
        RECHECK = "recheck", "Recheck after a change"

    kind = models.CharField(max_length=20, choices=Kind)
    months = models.JSONField()
    issue_date = models.DateField(null=True)
    started_by = models.ForeignKey("billing.User", models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField()

    objects = StaffGate.as_manager()

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Run {self.pk}"


class Batch(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"
        FAILED = "failed"

    run = models.ForeignKey(Run, models.PROTECT, related_name="batches")
    month = MonthField()
    contracts = models.JSONField()
    seen = models.JSONField(null=True, help_text="To issue reviewed drafts: the version of each, by contract.")
    size = models.PositiveIntegerField()
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    drafted = models.PositiveIntegerField(default=0)
    blocked = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0, help_text="Drafted, but not issued as the run asked.")
    issued = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    sent_at = models.DateTimeField()

    class Meta:
        ordering = ("id",)
        indexes = [models.Index(fields=("sent_at",), condition=models.Q(state="waiting"), name="waiting_batches")]
