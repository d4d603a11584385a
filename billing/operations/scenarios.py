"""Keeping RTO West scenarios."""

from collections.abc import Mapping
from typing import Any

from billing.models import Scenario
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.records import save_changes
from rates.errors import Refused
from rates.rto_west import model, scenario


@operation(RECORD_KEEPERS)
def save_scenario(act: Act, *, record: Scenario, name: str, inputs: Mapping[str, Any]) -> Scenario:
    if Scenario.objects.filter(name=name).exclude(pk=record.pk).exists():
        raise Refused(f'name: "{name}" is taken; choose another')
    parsed = scenario.Scenario.parse(inputs)
    model.company_rates(parsed)
    save_changes(act, "scenario", record, {"name": name, "inputs": parsed.as_json()})
    return record
