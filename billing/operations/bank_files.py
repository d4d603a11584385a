"""Taking in a bank's file."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from django.db.models.functions import Lower

from billing.models import BankCredit, Customer, Entry
from billing.models.people import ANALYSTS
from billing.operations.act import Act, operation
from billing.operations.bank import pay_from
from billing.operations.records import existing
from billing.queries.bank_matches import Match, Matcher, balance_of, is_far_from_owed
from billing.queries.bank_repeats import DAYS_APART, Repeat, repeats
from billing.queries.payments import entered_as, is_reversed, too_early
from billing.readers.bank.lines import RETURN_WORD, BankStatement, Line, folded, one_line
from billing.readers.limits import first_few
from rates.errors import Refused, collecting
from rates.money import dollars, total

LOADED = "bank-file.loaded"


class Fate(StrEnum):
    RECORDED = "recorded"
    WAITING = "left for staff"
    KNOWN = "already known"
    PASSED_OVER = "passed over"


@dataclass(frozen=True)
class Outcome:
    line: Line
    fate: Fate
    why: str = ""
    credit: BankCredit | None = None
    payments: Sequence[Entry] = ()


@dataclass
class Intake:
    outcomes: list[Outcome] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def of(self, fate: Fate) -> list[Outcome]:
        return [each for each in self.outcomes if each.fate == fate]

    @property
    def payments(self) -> list[Entry]:
        """Those that the file tells of, new or not."""
        return [payment for each in self.outcomes for payment in each.payments]

    @property
    def summary(self) -> str:
        parts = [
            f"{fate.capitalize()}: {len(self.of(fate)):,}, for {dollars(total(each.line.amount for each in self.of(fate)))}."
            for fate in (Fate.RECORDED, Fate.WAITING, Fate.KNOWN)
        ]
        passed = Counter(each.why for each in self.of(Fate.PASSED_OVER))
        causes = ", ".join(f"{count:,} as {why}" for why, count in passed.items())
        return " ".join([*parts, f"Passed over: {causes or 0}."])


@operation(ANALYSTS)
def take_in(act: Act, *, statements: Sequence[BankStatement], name: str, strict: bool = False) -> Intake:
    """Whole or not at all. With `strict`, a list of payments is refused for a row that would otherwise be left for staff."""
    intake, matcher, faults = Intake(), Matcher(), list[str]()
    for statement in statements:
        loading = _Loading(act, statement, one_line(name), matcher, strict and statement.is_list, intake.warnings)
        intake.outcomes += loading.outcomes(faults)
    if faults:
        raise Refused(*first_few(faults))
    intake.warnings = first_few([*intake.warnings, *_shared_references(intake.of(Fate.RECORDED))])
    if intake.of(Fate.RECORDED) or intake.of(Fate.WAITING):
        act.log(LOADED, one_line(name), after={"summary": intake.summary})
    return intake


@dataclass
class _Loading:
    act: Act
    statement: BankStatement
    name: str
    matcher: Matcher
    strict: bool
    warnings: list[str]

    def __post_init__(self) -> None:
        lines = self.statement.lines
        self.returns = [each for each in lines if each.cents < 0 and not each.aside and _undoes(each)]
        self.own = set[int]()
        self.seen = dict[tuple[object, ...], Outcome]()

    def outcomes(self, faults: list[str]) -> list[Outcome]:
        lines, found = self.statement.lines, dict[int, Outcome]()
        self.warnings += self.statement.warnings
        for at, line in enumerate(lines):
            if why := self._passed_over(line):
                found[at] = Outcome(line, Fate.PASSED_OVER, why)
        places = sorted(set(range(len(lines))) - found.keys(), key=lambda at: (lines[at].date, at))
        credits = [self._credit(lines[at]) for at in places]
        known = repeats(credits, self.statement, self.matcher)
        for number, (at, credit) in enumerate(zip(places, credits, strict=True)):
            with collecting(faults, lines[at].place):
                found[at] = self._take(lines[at], credit, known.get(number))
                self.seen.setdefault(_key(credit), found[at])
        self.warnings += [
            f"{each.place}: {dollars(-each.amount)} went back out on {each.date}. If a payment bounced, reverse it."
            for each in self.returns
        ]
        return [found[at] for at in sorted(found)]

    def _passed_over(self, line: Line) -> str:
        if line.cents > 0 and not line.aside and line.currency != "USD":
            self.warnings.append(
                f"{line.place}: {line.amount} {line.currency} is not in dollars; if it is a payment, record it by hand."
            )
        if line.passed_over or self.statement.is_list or not line.date or line.date <= self.act.today:
            return line.passed_over
        self.warnings.append(f"{line.place}: {line.date} is in the future; load the file again on that day.")
        return "dated in the future"

    def _credit(self, line: Line) -> BankCredit:
        copied = {key: getattr(line, key) for key in ("date", "reference", "payer", "text", "account", "balance_cents")}
        source = f"{self.name}, {line.place}"
        return BankCredit(
            **copied, amount_cents=line.cents, layout=self.statement.layout, source=source, created_at=self.act.at
        )

    def _take(self, line: Line, credit: BankCredit, repeat: Repeat | None) -> Outcome:
        if repeat and repeat.is_sure:
            return self._known(line, credit, repeat.of)
        twin = self.seen.get(_key(credit)) if credit.reference else None
        if twin and self.statement.is_list:
            self.warnings.append(
                f"{line.place}: repeats {twin.line.place}, and counts once. A second payment needs its own reference."
            )
            return Outcome(line, Fate.KNOWN, f"It repeats {twin.line.place}.", twin.credit, twin.payments)
        match = self.matcher.match(credit, listed=self.statement.is_list)
        if self.strict and not match.customer:
            match = Match(existing(Customer, credit.payer, "customer"))
        if credit.date > self.act.today:
            raise Refused(f"date: {credit.date} is in the future; give the day on which the money came")
        credit.doubt = self._doubt(line, credit, match, repeat, twin) or match.why
        credit.save()
        self.own.add(credit.pk)
        if credit.doubt or not match.customer:
            self.act.log(
                "bank-credit.left-for-staff",
                credit,
                after={"id": credit.pk, "payer": credit.payer, "why": credit.doubt},
            )
            return Outcome(line, Fate.WAITING, credit.doubt, credit)
        if is_far_from_owed(match.customer, line.cents):
            self.warnings.append(
                f"{line.place}: {dollars(line.amount)} is far from anything that {match.customer} owes; "
                f"its balance is {dollars(balance_of(match.customer))}."
            )
        if early := too_early(match.customer, credit.date):
            self.warnings.append(f"{line.place}: {early}")
        payment = pay_from(self.act, credit, match.customer, credit.amount, match.bills)
        paid = "".join(f", {str(bill).lower()}" for bill in match.bills)
        return Outcome(line, Fate.RECORDED, f"From {match.customer}{paid}.", credit, [payment])

    def _known(self, line: Line, credit: BankCredit, known: BankCredit | Entry) -> Outcome:
        payments = list(known.payments.order_by("pk")) if isinstance(known, BankCredit) else [known]
        undone = any(map(is_reversed, payments))
        told = ", ".join(f"{each} of {each.customer_id}" for each in payments)
        why = f"{told}{', since reversed' * undone}." if told else ""
        if isinstance(known, BankCredit):
            return Outcome(
                line, Fate.KNOWN, why or f"It is {BankCredit.State(known.state).label.lower()}.", known, payments
            )
        if undone:
            return Outcome(line, Fate.KNOWN, why, None, payments)
        credit.save()
        credit.payments.add(known)
        return Outcome(line, Fate.KNOWN, why, credit, payments)

    def _doubt(self, line: Line, credit: BankCredit, match: Match, repeat: Repeat | None, twin: Outcome | None) -> str:
        """Why it should wait, whoever it is from."""
        if match.customer and (clash := self._clash(credit, match.customer)):
            return clash
        if repeat and isinstance(repeat.of, Entry):
            return f"It may be {repeat.of} of {repeat.of.customer_id}, recorded for {repeat.of.date}."
        if repeat and isinstance(repeat.of, BankCredit):
            return f"It may be counted already, from {repeat.of.source}."
        is_unique = self.statement.references_are_ids and not self.statement.is_totalled
        if twin and is_unique and twin.line.balance_cents == line.balance_cents:
            return f"It has the bank's reference and the amount of {twin.line.place}."
        if back := next(
            (each for each in self.returns if each.cents == -line.cents and each.date and each.date >= credit.date),
            None,
        ):
            return f"The same amount went back out on {back.date}."
        if not self.statement.is_list and RETURN_WORD.search(folded(f"{line.payer} {line.text}")):
            return "It reads like a reversal or a return."
        return line.doubt

    def _clash(self, credit: BankCredit, customer: Customer) -> str:
        """The customer has a payment under this reference. Banks use references again, so it may be another."""
        entered = entered_as(customer, Entry.Kind.PAYMENT, credit.reference) if credit.reference else []
        used = next((each for each in entered if not is_reversed(each)), None)
        if not used or not (self.statement.is_list or self._restates(credit, used)):
            return ""
        clash = f"{credit.reference} is already the payment of {dollars(-used.amount)} on {used.date}"
        if self.strict:
            raise Refused(f"reference: {clash}; to correct a payment, reverse it as an entry error and record it again")
        return f"Its reference {clash}."

    def _restates(self, credit: BankCredit, used: Entry) -> bool:
        """It may be a payment from elsewhere, with another amount."""
        if abs(used.date - credit.date) > DAYS_APART or -used.amount_cents == credit.amount_cents:
            return False
        sources = used.bank_credits.all()
        return not sources or (self.statement.references_are_ids and sources[0].pk not in self.own)


def _key(credit: BankCredit) -> tuple[object, ...]:
    return credit.date, credit.amount_cents, credit.reference, folded(credit.payer), credit.account


def _undoes(line: Line) -> bool:
    words = folded(f"{line.payer} {line.text}")
    return line.is_return or bool(RETURN_WORD.search(words)) or "return" in words.split()


def _shared_references(recorded: Sequence[Outcome]) -> Iterator[str]:
    """A reference under two customers, or in two letter cases, may be one payment entered twice."""
    by_reference = defaultdict[str, list[Entry]](list)
    payments = Entry.objects.filter(kind=Entry.Kind.PAYMENT).annotate(lower=Lower("reference")).order_by("pk")
    for entry in payments.filter(lower__in={each.line.reference.lower() for each in recorded}):
        by_reference[entry.reference.lower()].append(entry)
    for outcome in recorded:
        payment, place = outcome.payments[0], outcome.line.place
        for other in [each for each in by_reference[outcome.line.reference.lower()] if each.pk < payment.pk][:3]:
            if other.customer_id != payment.customer_id:
                yield f"{place}: the reference {other.reference} is also on a payment of another customer, {other.customer_id}."
            elif other.reference != outcome.line.reference:
                yield f"{place}: the reference {outcome.line.reference} is already there in another letter case, as {other.reference}."
