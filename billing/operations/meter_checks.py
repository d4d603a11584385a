"""What staff know of a meter that its readings can be checked against."""

from billing.models import Series
from billing.models.people import RECORD_KEEPERS
from billing.operations.act import Act, operation
from billing.operations.readings import check_again
from billing.operations.records import existing, require_in_use, save_changes
from rates.errors import Refused

LARGEST_CAPACITY = 10**9


@operation(RECORD_KEEPERS)
def set_meter_checks(act: Act, *, meter: Series, capacity_kw: int | None, check_meter: str) -> Series:
    """Months that are not billed yet are checked again."""
    meter.refresh_from_db()
    if not meter.customer_id:
        raise Refused(f"{meter} is not a customer's meter, so it has no capacity or check meter.")
    if capacity_kw is not None and not 0 < capacity_kw <= LARGEST_CAPACITY:
        raise Refused(f"capacity_kw: give whole kW, from 1 to {LARGEST_CAPACITY:,}")
    if check_meter and (
        check_meter == meter.pk or existing(Series, check_meter, "check_meter").customer_id != meter.customer_id
    ):
        raise Refused(f"check_meter: choose another of {meter.customer_id}'s meters")
    if save_changes(act, "meter", meter, {"capacity_kw": capacity_kw, "check_meter": check_meter}):
        require_in_use(meter)
        check_again(act, meter, "Checked again: its capacity or check meter changed")
    return meter
