"""Choosing the installation's settings."""

from decimal import Decimal

from billing.models.people import BILLERS
from billing.models.proposals import Settings
from billing.operations.act import Act, operation
from billing.queries.proposals import approvers
from rates.errors import Refused
from rates.money import dollars, from_cents, plain, to_cents

MOST_PERCENT = 1_000
MOST_DOLLARS = Decimal(10**12)


@operation(BILLERS)
def change_settings(
    act: Act,
    *,
    second_person: bool | None = None,
    threshold_percent: Decimal | None = None,
    threshold_amount: Decimal | None = None,
) -> Settings:
    """What is not given stays as it is."""
    settings, faults = Settings.get(), []
    before = in_words(settings)
    if second_person is not None:
        if second_person and not settings.second_person and act.user and not _could_be_seconded(act):
            faults.append("second_person: nobody could approve what waits; first invite someone as an approver")
        settings.second_person = second_person
    if threshold_percent is not None:
        if not 0 <= threshold_percent <= MOST_PERCENT or threshold_percent != round(threshold_percent, 4):
            faults.append(f"threshold_percent: must be from 0 to {MOST_PERCENT:,}, with at most four decimals")
        settings.threshold_percent = threshold_percent
    if threshold_amount is not None:
        if 0 <= threshold_amount <= MOST_DOLLARS and from_cents(to_cents(threshold_amount)) == threshold_amount:
            settings.threshold_cents = to_cents(threshold_amount)
        else:
            faults.append(f"threshold_amount: must be in dollars and whole cents, from 0 to {dollars(MOST_DOLLARS)}")
    if faults:
        raise Refused(*faults)
    if in_words(settings) != before or not settings.chosen:
        settings.updated_at = act.at
        settings.save()
        act.log("settings.changed", settings, before=before, after=in_words(settings))
    return settings


def in_words(settings: Settings) -> dict[str, str]:
    return {
        "A second person": "on" if settings.second_person else "off",
        "Threshold in percent": plain(settings.threshold_percent),
        "Threshold in dollars": dollars(settings.threshold_amount),
    }


def _could_be_seconded(act: Act) -> bool:
    """A superuser does all the work of a small installation, and cannot approve any of it."""
    return (approvers().exclude(pk=act.user.pk) if act.user and act.user.is_superuser else approvers()).exists()
