"""Every term that a contract can have. `rates.products` says which of them each product takes."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, StrictBool, ValidationError

from rates.errors import Refused, collecting, nearest
from rates.hours import Month
from rates.meters import Entry, Metered, entries_of, ids_of
from rates.monthly import Monthly
from rates.record import About, Record
from rates.series import ALUMINUM


@dataclass(frozen=True)
class Term(About):
    provision: str = ""
    """The GRSP section that the product's own table must list for this term to be allowed."""
    low: int | None = 0
    high: int | None = None
    lists_meters: bool = False
    """For a formula product's term, which is otherwise a number."""


class Scheduled(Metered):
    loss_percent: Monthly


METER_TERMS = ("delivered", "retail_load", "entitled", "returned", "scheduled")
INDEX_TERMS = ("index_hlh", "index_llh", "volume_hlh", "volume_llh", "commodity_index")

Meters = tuple[Entry, ...] | None
Quantity = Monthly | None
Flag = StrictBool | None


class _Listed(Record):
    meters: tuple[Entry, ...]


def _own_value(data: object) -> Monthly | tuple[Entry, ...]:
    if isinstance(data, list | tuple):
        return _Listed.parse({"meters": data}).meters
    try:
        return Monthly.parse(data)
    except ValueError as error:
        raise Refused(str(error)) from None


def _held_value(data: object) -> object:
    """What is neither a number nor meters is kept as it is, for the contract's vetting to refuse."""
    with suppress(Refused):
        return _own_value(data)
    return data


def _own_json(value: object) -> object:
    if isinstance(value, tuple):
        return [each if isinstance(each, str) else each.as_json() for each in value]
    return value.as_json() if isinstance(value, Monthly) else value


Own = Annotated[Any, PlainValidator(_held_value), PlainSerializer(_own_json)]


class Terms(Record):
    # Meters
    delivered: Annotated[Meters, Term("Delivery meters", help="Power delivered by BPA. Several are summed.")] = None
    retail_load: Annotated[Meters, Term("Retail load meters", help="If left out, the delivery meters.")] = None
    entitled: Annotated[
        Meters, Term("Entitlement meters", help="Slice's hourly right to power. Deliveries above it are unauthorized.")
    ] = None
    returned: Annotated[Meters, Term("Return meters", help="Energy returned in kind. Several are summed.")] = None
    scheduled: Annotated[
        tuple[Scheduled, ...] | None, Term("Schedules and loss factors", help="Each scheduled meter, with its loss.")
    ] = None

    # Which rates
    energy_table: Annotated[
        Literal["stepped", "five-year"] | None, Term("Energy table", help="Stepped rates rise for the last two years.")
    ] = None
    pre_subscription: Annotated[
        Flag, Term("Pre-Subscription contract", help="Five-year rates, with no CRAC or DDC (GRSP III.B.39).")
    ] = None
    iptac: Annotated[
        Literal["A", "B"] | None, Term("IPTAC", help="The charge added to each energy rate.", provision="II.P")
    ] = None

    # Quantities
    block_hlh_kw: Annotated[Quantity, Term("Heavy-hour block", "kW", "Billed whether taken or not.")] = None
    block_llh_kw: Annotated[Quantity, Term("Light-hour block", "kW", "Billed whether taken or not.")] = None
    demand_kw: Annotated[
        Quantity, Term("Demand entitlement", "kW", "If left out, the heavy-hour block or a large load's peak.")
    ] = None
    shaping_kw: Annotated[
        Quantity, Term("Shaping bandwidth", "kW", "How far a heavy hour may run above the block (GRSP III.A.4).")
    ] = None
    contract_hlh_kwh: Annotated[
        Quantity, Term("Contract energy, heavy hours", "kWh", "Billed in place of deliveries.")
    ] = None
    contract_llh_kwh: Annotated[
        Quantity, Term("Contract energy, light hours", "kWh", "Billed in place of deliveries.")
    ] = None
    resource_hlh_kw: Annotated[Quantity, Term("Own resource, heavy hours", "kW", "Taken off retail load.")] = None
    resource_llh_kw: Annotated[Quantity, Term("Own resource, light hours", "kW", "Taken off retail load.")] = None
    resource_peak_kw: Annotated[
        Quantity, Term("Own resource at peak", "kW", "If left out, the heavy-hour resource.")
    ] = None
    slice_percent: Annotated[Quantity, Term("Slice", "%", "The share of the federal system.", high=100)] = None
    exchange_kwh: Annotated[Quantity, Term("Exchanged energy", "kWh", "The month's residential load.")] = None
    load_factor: Annotated[Quantity, Term("Load factor", help="Above 0 and at most 1.", high=1)] = None
    average_system_cost_mills: Annotated[
        Quantity, Term("Average system cost", "mills/kWh", "The price of BPA's exchange purchase.")
    ] = None
    load_variance: Annotated[Flag, Term("Load variance charge", help="Overrides the product's own rule.")] = None
    variance_exempt_kwh: Annotated[Quantity, Term("Load exempt from variance", "kWh", "Each month.")] = None
    outage_demand_kw: Annotated[
        Quantity, Term("Demand after an outage", "kW", "Measured demand counts up to this (GRSP III.B.26).")
    ] = None
    outage_reason: Annotated[str | None, Term("Reason for the outage adjustment", help="Printed on the bill.")] = None

    # Adjustments
    cr_annual_kwh: Annotated[Quantity, Term("Forecast purchases", "kWh a year", "For the C&R discount.", "II.A")] = None
    cr_mills: Annotated[Quantity, Term("C&R unit discount", "mills/kWh", "If not the posted one.", "II.A")] = None
    floor_mills: Annotated[Quantity, Term("DSI floor rate", "mills/kWh", "Limits the C&R discount.", "II.P")] = None
    surcharge_percent: Annotated[
        Quantity, Term("Conservation surcharge", "%", "Of the raised base.", "II.B", high=100)
    ] = None
    settlement_kw: Annotated[Quantity, Term("Cash settlement block", "kW", "Flat, and paid in cash.", "II.J")] = None
    green_kwh: Annotated[Quantity, Term("Environmentally preferred power", "kWh", "Each month.", "II.N")] = None
    green_mills: Annotated[Quantity, Term("Green premium", "mills/kWh", "From 0 to 40.", "II.N")] = None
    ldd_percent: Annotated[Quantity, Term("Low density discount", "%", "At most 7.", "II.Q")] = None
    retail_access_kwh: Annotated[
        Quantity, Term("Load gained by retail access", "kWh", "Gets no low density discount.", "II.Q")
    ] = None
    retail_access_kw: Annotated[
        Quantity, Term("Retail-access demand", "kW", "If left out, its share of energy.", "II.Q")
    ] = None
    retail_access_hlh_kwh: Annotated[
        Quantity, Term("Retail-access load, heavy hours", "kWh", "In place of the month's total.", "II.Q")
    ] = None
    retail_access_llh_kwh: Annotated[
        Quantity, Term("Retail-access load, light hours", "kWh", "In place of the month's total.", "II.Q")
    ] = None
    critical_slice_kwh: Annotated[Quantity, Term("Critical Slice amount", "kWh", "Each month.", "II.Q")] = None
    ldd_slice_mills: Annotated[Quantity, Term("Slice discount rate", "mills/kWh", "For its bracket.", "II.Q")] = None
    sumy_mills: Annotated[Quantity, Term("Stepped-up block charge", "mills/kWh", "On all block energy.", "II.T")] = None
    reserves_kw: Annotated[Quantity, Term("Supplemental reserves", "kW", "Interruptible load.", "II.U")] = None
    reserves_rate: Annotated[Quantity, Term("Reserves rate", "$/kW-month", "At most 5.63.", "II.U")] = None
    tac_kwh: Annotated[Quantity, Term("Load subject to TAC", "kWh", "Each month.", "II.V")] = None
    tac_inventory_kwh: Annotated[Quantity, Term("Inventory for that load", "kWh", "If there is any.", "II.V")] = None
    tac_cost_mills: Annotated[Quantity, Term("Incremental cost", "mills/kWh", "With the handling fee.", "II.V")] = None
    tac_melded_kwh: Annotated[
        Quantity, Term("TAC load in the melded rates", "kWh", "Not charged again while the meld lasts.", "II.V")
    ] = None
    uai_period: Annotated[
        Literal["month", "day", "hour"] | None,
        Term("Unauthorized energy is tested by", help="If left out, the month.", provision="II.W"),
    ] = None

    # Rate options
    aluminum_midpoint_cents: Annotated[
        Quantity, Term("Aluminum midpoint", "cents/lb", "From 66 to 74. Elects the indexed IP rate.", "II.C")
    ] = None
    commodity_index: Annotated[
        str | None, Term("Commodity index", help="A daily index. Elects the IP rate indexed on it.", provision="II.C")
    ] = None
    commodity_midpoint: Annotated[
        Quantity, Term("Commodity midpoint", help="The index at which the rate is 23.5 mills.", provision="II.C")
    ] = None
    commodity_slope_mills: Annotated[
        Quantity, Term("Commodity slope", "mills/kWh", "For each unit that the index moves.", "II.C")
    ] = None
    commodity_floor_mills: Annotated[Quantity, Term("Lowest indexed rate", "mills/kWh", "On a commodity.", "II.C")] = (
        None
    )
    commodity_ceiling_mills: Annotated[
        Quantity, Term("Highest indexed rate", "mills/kWh", "On a commodity.", "II.C")
    ] = None
    index_method: Annotated[
        Literal["last-15-closes", "volume-weighted"] | None,
        Term("Index method", help="Elects the indexed PF rate.", provision="II.D"),
    ] = None
    index_hlh: Annotated[str | None, Term("Heavy-hour index", help="A daily index.", provision="II.D")] = None
    index_llh: Annotated[str | None, Term("Light-hour index", help="A daily index.", provision="II.D")] = None
    volume_hlh: Annotated[str | None, Term("Heavy-hour volumes", help="A daily index of MWh.", provision="II.D")] = None
    volume_llh: Annotated[str | None, Term("Light-hour volumes", help="A daily index of MWh.", provision="II.D")] = None
    mima_hlh_mills: Annotated[
        Quantity, Term("Heavy-hour index adjustment", "mills/kWh", "Added to the index.", "II.D", low=None)
    ] = None
    mima_llh_mills: Annotated[
        Quantity, Term("Light-hour index adjustment", "mills/kWh", "Added to the index.", "II.D", low=None)
    ] = None
    own_rates: Annotated[
        Literal["flexible", "melded"] | None, Term("Contract's own rates", help="They replace the posted rates.")
    ] = None
    own_demand_rate: Annotated[Quantity, Term("Own demand rate", "$/kW-month", "Flexible or melded.")] = None
    own_hlh_mills: Annotated[Quantity, Term("Own heavy-hour rate", "mills/kWh", "Flexible or melded.")] = None
    own_llh_mills: Annotated[Quantity, Term("Own light-hour rate", "mills/kWh", "Flexible or melded.")] = None
    own_limit_kw: Annotated[Quantity, Term("Demand limit", "kW", "Posted rates apply beyond it.")] = None
    own_limit_kwh: Annotated[Quantity, Term("Energy limit", "kWh", "Posted rates apply beyond it.")] = None
    own_start: Annotated[Month | None, Term("Own rates start", help="If left out, with the contract.")] = None
    own_end: Annotated[Month | None, Term("Own rates end", help="Their last month, if not the contract's.")] = None

    # Nonfirm energy
    intertie_mills: Annotated[
        Quantity, Term("Intertie charge", "mills/kWh", "Raises the least incremental cost (NF-02 III.C).")
    ] = None
    wspp_cap_mills: Annotated[
        Quantity, Term("WSPP's highest rate", "mills/kWh", "For sales under that agreement (NF-02 III.E).")
    ] = None

    # Losses and interchange
    whole_mw: Annotated[Flag, Term("Returns in whole MW", help="The rest is carried to the next hour.")] = None
    interim_payments: Annotated[Flag, Term("Interim payments", help="Without them, money waits for a cash-out.")] = None

    own: dict[str, Own] | None = None
    """A formula product's terms, whatever their names. A contract gives and stores them beside the others."""

    @classmethod
    def held(cls, stored: Mapping[str, Any], *, by_formulas: bool = False) -> "Terms":
        """Stored terms. Under a built-in product, any that only a formula product could take are set apart as `own`."""
        apart = set(stored) if by_formulas else stored.keys() - TERMS.keys()
        while True:
            own = {"own": {name: stored[name] for name in sorted(apart)}} if apart else {}
            try:
                return cls.model_validate({name: each for name, each in stored.items() if name not in apart} | own)
            except ValidationError as error:
                apart |= {str(detail["loc"][0]) for detail in error.errors()}

    def get(self, name: str) -> Any:
        if self.own and name in self.own:
            return self.own[name]
        return getattr(self, name) if name in TERMS else None

    @property
    def given(self) -> set[str]:
        return {name for name in self.model_fields_set - {"own"} if getattr(self, name) is not None}.union(
            self.own or ()
        )

    @property
    def own_meters(self) -> dict[str, tuple[Entry, ...]]:
        return {name: value for name, value in self.own.items() if isinstance(value, tuple)} if self.own else {}

    @property
    def load_entries(self) -> tuple[Entry, ...]:
        own = (entry for entries in self.own_meters.values() for entry in entries)
        return (*(self.delivered or ()), *(self.retail_load or ()), *(self.entitled or ()), *own)

    @property
    def load_meters(self) -> tuple[str, ...]:
        """The delivery, retail load and entitlement meters, or all those of a formula product."""
        return tuple(dict.fromkeys(ids_of(self.load_entries)))

    @property
    def meters_by_term(self) -> dict[str, tuple[str, ...]]:
        return {name: ids_of(entries) for name, entries in self._lists.items()}

    @property
    def entries_by_term(self) -> dict[str, tuple[Metered, ...]]:
        return {name: entries_of(entries) for name, entries in self._lists.items()}

    @property
    def _lists(self) -> dict[str, Meters]:
        return {name: getattr(self, name) for name in METER_TERMS} | self.own_meters

    @property
    def meters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(meter for meters in self.meters_by_term.values() for meter in meters))

    @property
    def indexes(self) -> tuple[str, ...]:
        return tuple(filter(None, (getattr(self, name) for name in INDEX_TERMS)))

    @property
    def commodity(self) -> str | None:
        """The index that an indexed IP rate follows."""
        return ALUMINUM if self.aluminum_midpoint_cents else self.commodity_index

    def numbers(self, name: str) -> list[Decimal]:
        """Every value that a monthly term takes."""
        value = getattr(self, name)
        return list(value.values.values()) if isinstance(value, Monthly) else []


TERMS: dict[str, Term] = {
    name: next(note for note in field.metadata if isinstance(note, Term))
    for name, field in Terms.model_fields.items()
    if name != "own"
}


def checked_terms(terms: Mapping[str, Any], own: Collection[str]) -> dict[str, Any]:
    """Terms as they are stored, where formula products take those named in `own`."""
    stored, faults = dict[str, Any](), list[str]()
    for name, value in terms.items():
        found: list[str] = []
        if name in TERMS:
            with collecting(found):
                stored |= Terms.parse({name: value}).as_json()
        elif name not in own:
            found.append(f"{name}: unknown key{nearest(name, [*own, *TERMS])}")
        if name in own and name not in stored and value is not None:
            with collecting(found := [], name):
                stored[name] = _own_json(_own_value(value))
        faults += found
    if faults:
        raise Refused(*faults)
    return stored


def term_named(name: str, known: Mapping[str, Term] = TERMS) -> Term:
    """A term that nothing here describes goes by its name."""
    return known.get(name) or TERMS.get(name) or Term(name)
