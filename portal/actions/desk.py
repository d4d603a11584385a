"""The rate desk: schedules, determinations and RTO West scenarios."""

from collections.abc import Mapping
from typing import Any, ClassVar

from rest_framework import serializers

from billing.models import Contract, Determination, Scenario, Schedule, ScheduleVersion
from billing.models.people import APPROVERS, MANAGERS, RATE_ADMINS, RECORD_KEEPERS
from billing.operations import determinations, schedules
from billing.operations.act import Act
from billing.operations.scenarios import save_scenario
from billing.queries.periods import left_invalid
from billing.readers.limits import first_few
from billing.readers.rate_tables import read_rate_tables
from portal.actions.base import Action, ActsOn, Preview
from portal.actions.fields import MonthField, NumberField, ObjectField, Visible, contents, id_field, prose
from rates.determinations import CALCULATORS
from rates.errors import Refused, within
from rates.formulas.editing import dated_values, with_rates
from rates.formulas.tariff import read_tariff
from rates.rto_west import scenario


def predecessor() -> Visible:
    return Visible(
        Schedule,
        lambda schedules: schedules.filter(current__isnull=False),
        required=False,
        allow_null=True,
        help_text="Its contracts move to this schedule at the start.",
    )


class OnSchedule(Action):
    roles = RATE_ADMINS
    acts_on = Schedule


class CopySchedule(OnSchedule):
    title = button = "Copy to a new period"
    intro = (
        "The copy is a draft until you publish it. Its dated parts move with the start; January keeps January's rates."
    )
    done = "The draft is made."

    id = id_field("PF-07")
    start = MonthField()
    end = MonthField(help_text="The last month, included.")

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        return schedules.copy_schedule(act, copy_of=self.subject.pk, **data)


class StartNextPeriod(CopySchedule):
    title = button = "Start the next period"
    intro = (
        "This makes a draft copy that succeeds the schedule. Edit its rates and see which contracts will move. "
        "Once it is published they follow it from its start, with no edit."
    )

    end = MonthField(required=False, help_text="The last month, included. If left out, it runs as long as the last.")

    def starting_values(self) -> Mapping[str, Any]:
        rates = self.subject.versions.first().rates
        return {"start": rates.end + 1} if rates.end else {}

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        rates = self.subject.versions.first().rates
        as_long = rates.end and data["start"] + rates.end.since(rates.start)
        return super().perform(act, {"end": as_long} | data | {"succeeds": self.subject.pk})


class ReviseSchedule(OnSchedule):
    title = "Edit the draft"
    button = "Save the draft"
    intro = "Changes go to a draft. No bill uses them until it is published."
    done = "The draft is saved."

    start, end = MonthField(required=False), MonthField(required=False, help_text="The last month, included.")
    step = MonthField(required=False, help_text="From this month stepped contracts pay the later energy rates.")
    succeeds = predecessor()
    calendar = ObjectField(required=False)
    tables = ObjectField(child=serializers.ListField(child=NumberField()), required=False, help_text="January first.")
    figures = ObjectField(child=NumberField(), required=False)
    indexes = serializers.ListField(child=serializers.DictField(), required=False, help_text="Replaces the whole list.")

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        if data.get("succeeds"):
            data["succeeds"] = data["succeeds"].pk
        return schedules.revise_schedule(act, schedule=self.subject, changes=data)


class PasteTables(OnSchedule):
    title = "Paste tables"
    button = "Save the draft"
    intro = (
        "Paste from a spreadsheet, or choose a file: a Month column, and a column headed by each table's name or title."
    )
    done = "The draft is saved."

    text = prose("Pasted cells", required=False)
    file = serializers.FileField(required=False)

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        if len(data) != 1:
            raise Refused("text: either paste cells or choose a file")
        rates = self.subject.versions.first().rates
        with within(next(iter(data))):
            source = contents(data["file"]) if "file" in data else data["text"].encode()
            named = read_tariff(rates.formulas).file.rates if rates.formulas else rates.tables
            tables = read_rate_tables(source, named, signed=bool(rates.formulas))
        if not rates.formulas:
            return schedules.revise_schedule(act, schedule=self.subject, changes={"tables": tables})
        self.warnings = [
            f"{name} keeps its own value for {', '.join(dated)}; edit the tariff to change that."
            for name in tables
            if (dated := dated_values(rates.formulas, name))
        ]
        changes = {"formulas": with_rates(rates.formulas, tables)}
        return schedules.revise_schedule(act, schedule=self.subject, changes=changes)


class PublishSchedule(OnSchedule):
    title = button = "Publish"
    intro = "The draft is frozen, and bills use it from now on. Any issued bill that it moves gets a draft correction."
    done = "The schedule is published."

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        version = schedules.publish_schedule(act, schedule=self.subject)
        self.warnings = first_few(left_invalid(self.subject.pk))
        return version


class ShareDraft(OnSchedule):
    title = button = "Share with customers"
    intro = (
        "Every customer can then read the draft and try it in a what-if. No bill uses it. "
        "An edit ends the sharing, until you share it again."
    )
    done = "The draft is shared."

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        return schedules.share_draft(act, schedule=self.subject)


class UnshareDraft(OnSchedule):
    title = button = "Stop sharing"
    intro = "Customers can no longer read the draft or try it."
    done = "The draft is no longer shared."

    def perform(self, act: Act, data: dict[str, Any]) -> ScheduleVersion:
        return schedules.share_draft(act, schedule=self.subject, shared=False)


class DiscardDraft(OnSchedule):
    title = button = "Discard the draft"
    intro = "The draft's changes are dropped. A new schedule that was never published goes with it."
    done = "The draft is discarded."
    returns_to = "schedules"

    def perform(self, act: Act, data: dict[str, Any]) -> None:
        schedules.discard_draft(act, schedule=self.subject)


class Propose(Action):
    title = "Propose a determination"
    button = "Propose"
    intro = "Nothing reaches a bill until a second person approves it."
    roles = RATE_ADMINS
    done = "It is proposed, and waits for a second person."
    returns_to = "determinations"

    kind = serializers.ChoiceField(list(CALCULATORS))
    contract = Visible(Contract, required=False, help_text="For a determination about one contract.")
    inputs = ObjectField(help_text="GET /api/v1/calculators/ lists each kind's.")

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        return determinations.propose(act, **data)


class Calculate(Propose):
    title = "Work out a determination"
    intro = "Gives the steps and results, and stores nothing."

    def perform(self, act: Act, data: dict[str, Any]) -> Any:
        outcome = determinations.work_out(data["kind"], data["inputs"], data.get("contract"))
        return Preview(steps=outcome.steps, results=list(outcome.results.items()))


class Approve(Action):
    title = button = "Approve"
    intro = "Approval applies the figures to drafts and later bills, and posts the notice to the customers that it concerns."
    roles = APPROVERS | RATE_ADMINS
    acts_on = Determination
    done = "It is approved."

    def perform(self, act: Act, data: dict[str, Any]) -> Determination:
        return determinations.decide(act, determination=self.subject, approve=True)


class Reject(Approve):
    title = button = "Reject"
    intro = ""
    done = "It is rejected."

    reason = prose("Reason")

    def perform(self, act: Act, data: dict[str, Any]) -> Determination:
        return determinations.decide(act, determination=self.subject, approve=False, **data)


class WithdrawDetermination(Action):
    title = button = "Withdraw"
    intro = (
        "It stays on record, marked as withdrawn. All that it set is taken back, whatever it replaced holds again, "
        "and the customers that it concerned are told. Any issued bill that this moves gets a draft correction."
    )
    roles = APPROVERS | RATE_ADMINS
    acts_on = Determination
    done = "It is withdrawn."

    reason = prose("Reason")

    def perform(self, act: Act, data: dict[str, Any]) -> Determination:
        return determinations.withdraw(act, determination=self.subject, **data)


class Accept(Action):
    title = button = "Accept the calculation"
    intro = "Melded rates need your agreement. They begin once the biller has approved them too."
    roles = MANAGERS
    acts_on = Determination
    done = "You have accepted it."

    def perform(self, act: Act, data: dict[str, Any]) -> Determination:
        return determinations.accept(act, determination=self.subject)


class EditScenario(Action):
    title = "Edit scenario"
    roles = RECORD_KEEPERS
    acts_on: ClassVar[ActsOn] = Scenario

    name = serializers.CharField(max_length=100)
    inputs = ObjectField(help_text="As in the file that the company_rates command reads.")

    def perform(self, act: Act, data: dict[str, Any]) -> Scenario:
        return save_scenario(act, record=self.subject, **data)


class AddScenario(Action):
    title = "Add a scenario"
    intro = "Start from another scenario or from a file, then edit it."
    roles = RECORD_KEEPERS
    returns_to = "scenarios"

    name = serializers.CharField(max_length=100)
    copy_of = Visible(Scenario, required=False, label="Copy of")
    file = serializers.FileField(required=False, help_text="TOML, as a scenario downloads.")

    def perform(self, act: Act, data: dict[str, Any]) -> Scenario:
        if ("copy_of" in data) == ("file" in data):
            raise Refused("copy_of: choose either a scenario or a file")
        with within("file"):
            inputs: Mapping[str, Any] = (
                data["copy_of"].inputs
                if "copy_of" in data
                else scenario.Scenario.from_toml(contents(data["file"])).as_json()
            )
        return save_scenario(act, record=Scenario(), name=data["name"], inputs=inputs)
