"""A new customer, its meters, their readings and its contract, all at once or not at all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.files.base import File
from django.db.models import Model

from billing.models import Contract, Customer, Series, SeriesMonth, Upload
from billing.models.people import RECORD_KEEPERS
from billing.operations import records, uploads
from billing.operations.act import Act, operation
from billing.operations.runs import start_run
from rates.eligibility import meter_term
from rates.errors import Refused, collecting
from rates.hours import Month
from rates.series import FEDERAL_OUTPUT


@dataclass(frozen=True)
class Given:
    """A file, and how to read it where it does not say."""

    file: File
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class SetUp:
    contract: Contract
    uploads: list[Upload]

    @property
    def customer(self) -> Customer:
        return self.contract.customer


class NotSetUp(Refused):
    """It keeps what was made of each file, by its key, as the reader's questions are about that."""

    def __init__(self, faults: Sequence[str], read: Mapping[str, Upload]) -> None:
        super().__init__(*faults)
        self.read = read


@operation(RECORD_KEEPERS)
def set_up(
    act: Act,
    *,
    customer: Mapping[str, str],
    meters: Sequence[str],
    contract: Mapping[str, Any],
    readings: Given,
    federal_output: Given | None = None,
) -> SetUp:
    """`customer` and `contract` are what their own operations take. The months that the readings reach are drafted."""
    _must_be_new(customer["id"], meters, contract["id"])
    owner = records.save_customer(act, **customer)
    for id in meters:
        records.save_meter(act, id=id, customer=owner.pk)
    files = {"file": (readings, meters), "federal_file": (federal_output, [FEDERAL_OUTPUT])}
    faults, read = list[str](), dict[str, Upload]()
    try:
        with collecting(faults):
            made = records.save_contract(act, customer=owner.pk, **_reading(meters, contract))
        for key, (given, series) in files.items():
            with collecting(faults, key):
                if given:
                    read[key] = _stored(act, given, series)
                    faults += (f"{key}: {fault}" for fault in read[key].faults)
        if faults:
            raise NotSetUp(faults, read)
        _draft(act, made, meters)
    except Exception:
        for upload in read.values():  # No rollback takes a file back.
            upload.file.delete(save=False)
        raise
    return SetUp(made, list(read.values()))


def _must_be_new(customer: str, meters: Sequence[str], contract: str) -> None:
    named: list[tuple[str, type[Model], str]] = [("customer", Customer, customer), ("contract", Contract, contract)]
    named += (("meters", Series, id) for id in meters)
    faults = list[str]()
    for key, model, id in named:
        try:
            records.check_id(id)
        except Refused as refusal:
            faults.append(f"{key}: {str(refusal).removeprefix('id: ')}")
        else:
            if model._default_manager.filter(pk=id).exists():
                faults.append(f'{key}: "{id}" is taken; choose another')
    if not meters or len(set(meters)) < len(meters):
        faults.append("meters: name at least one, and each once")
    if faults:
        raise Refused(*faults)


def _reading(meters: Sequence[str], contract: Mapping[str, Any]) -> dict[str, Any]:
    """The contract, on which the meters that no term names are the ones that its product bills."""
    rates, terms = records.published_schedule(contract["schedule"]).current.rates, dict(contract["terms"])  # type: ignore[union-attr]
    entries = [entry for value in terms.values() if isinstance(value, list) for entry in value]
    named = [entry.get("meter") if isinstance(entry, Mapping) else entry for entry in entries]
    if (term := meter_term(rates, contract["product"])) and (rest := [id for id in meters if id not in named]):
        terms.setdefault(term, rest)
    return {**contract, "terms": terms}


def _stored(act: Act, given: Given, series: Sequence[str]) -> Upload:
    """Read here and now, as a refusal must undo the rest. The task that is queued then finds nothing to do."""
    upload = uploads.start_upload(act, file=given.file, series=series, settings=given.settings, confirm=True)
    try:
        uploads.work_upload(act.as_system, upload.pk)
    except Exception:
        upload.file.delete(save=False)
        raise
    upload.refresh_from_db()
    return upload


def _draft(act: Act, contract: Contract, meters: Sequence[str]) -> None:
    last = min(contract.end, Month.of(act.today) - 1)
    stored = SeriesMonth.objects.filter(series__in=meters, month__gte=contract.start, month__lte=last)
    if months := list(stored.values_list("month", flat=True)):
        start_run(act.as_system, months=months, contract_ids=[contract.pk])
