"""The layouts of capacity settlement's inputs."""

from collections.abc import Iterable

from calc.rulebooks import settlement as rulebook
from calc.settlement import kinds
from portal.marketdata import datasets as data
from portal.marketdata.columns import Column, Kind, Layout


def _cell(heading: str, kind: Kind, example: str, about: str = "", *, name: str = "", signed: bool = False) -> Column:
    """Optional if it has no example."""
    numeric = kind in ("price", "mw", "fuel", "count")
    needed, negative = bool(example), signed or not numeric
    return Column(heading, name or heading, kind, example, needed, not needed, negative, about=about)


def _choice(name: str, choices: Iterable[str], about: str = "", *, optional: bool = False) -> Column:
    words = tuple(map(str, choices))
    return Column(name, name, "text", "" if optional else words[0], not optional, optional, choices=words, about=about)


def _layout(dataset: data.Dataset, about: str, *columns: Column) -> Layout:
    withdrawn = _choice("withdrawn", ("no", "yes"), "Yes takes the row out of use.", optional=True)
    return Layout(dataset.name, dataset.title, (*columns, withdrawn), about=about)


_FROM = _cell("first_month", "month", "2010-06", name="day")
_TERM = _FROM, _cell("last_month", "month", "2011-05", name="last_day")
_SINCE = _FROM, _cell("last_month", "month", "", "Blank for no end.", name="last_day")
_MONTH = _cell("month", "month", "2010-06", name="day")
_DATE = _cell("date", "day", "2010-07-06", name="day")
_HOUR = _DATE, _cell("hour_ending", "hour", "15", name="hour")
_START = _DATE, _cell("first_hour_ending", "hour", "15", name="hour")
_RESOURCE = _cell("resource", "id", "11")
_PARTICIPANT = _cell("participant", "id", "1", "The participant ID.")
_ZONE = _cell("zone", "location", "Rest-of-Pool", "The Capacity Zone.")
_BILATERAL, _BILATERAL_MW = _cell("bilateral", "id", "B-1", "Its reference."), _cell("bilateral_mw", "mw", "10")
_CUSTOMER = _cell("customer_load_mw", "fuel", "", "For distributed generation: the load of its customer.")
_POOL_PLANNED = rulebook.load().pool_planned

PERIODS = _layout(
    data.CAPACITY_PERIODS,
    "What Peak Energy Rent is calculated with. The twelve months before the first one settled need a row too.",
    *_TERM,
    _cell("peak_forecast_mw", "mw", "28000", "The 50/50 peak forecast, reduced for Demand Resources."),
    _cell("gas_index", "index", "henry-hub"),
    _cell("oil_index", "index", "ny-harbor-ulsd"),
)
ZONES = _layout(
    data.CAPACITY_ZONES,
    "Each Capacity Zone and its auction price.",
    *_TERM,
    _ZONE,
    _choice("zone_kind", kinds.ZoneKind),
    _cell("clearing_price", "fuel", "4.500", "$/kW-month."),
    _cell("peak_two_years_before_mw", "mw", "24000", "Its load at the system peak, two calendar years earlier."),
    _cell("adjusted_price", "fuel", "", "The price as adjusted under III.13.2.7.3(b), if it was."),
    _cell("adjoins", "location", "", "The zone across its interface. Blank for Rest-of-Pool."),
)
PRICED_LOCATIONS = _layout(
    data.PRICED_LOCATIONS,
    "The locations whose prices make up a constrained zone's. A zone with none uses the location of its own name.",
    *_SINCE,
    _cell("priced_location", "location", ".Z.SEMASS"),
    _cell("capacity_zone", "location", "Southeast"),
)
FACTORS = _layout(
    data.PERIOD_FACTORS,
    "Each Capacity Commitment Period's index for multi-year elections, and its multipliers for Demand Resources.",
    _cell("commitment_period", "month", "2010-06", "The June in which it begins.", name="day"),
    Column("handy_whitman", "handy_whitman", "fuel", "612", blank=True, negative=False),
    _cell("reserve_ratio", "fuel", "", "The Installed Capacity Requirement over the peak forecast, as in 1.143."),
    _cell("loss_factor", "fuel", "", "One plus avoided losses, as in 1.08."),
)
RESOURCES = _layout(
    data.CAPACITY_RESOURCES,
    "Each resource, and the participant that it is settled with.",
    *_SINCE,
    _RESOURCE,
    _PARTICIPANT,
    _ZONE,
    _choice("resource_kind", kinds.ResourceKind),
    _cell("name", "text", ""),
    _choice("commercial", kinds.Commercial, "Audited: not commercial, but paid up to its audit.", optional=True),
    _cell("audited_mw", "mw", ""),
    _cell("load_zone", "location", "", "For a Demand Resource."),
    _cell("dispatch_zone", "location", "", "For a real-time Demand Resource, from June 2011."),
)
POSITIONS = _layout(
    data.POSITIONS,
    "Capacity Supply Obligations from auctions and self-supply.",
    *_TERM,
    _RESOURCE,
    _cell("position", "id", "FCA-1", "A reference of your choice."),
    _choice("source", kinds.Source),
    _cell("position_mw", "mw", "100", "Negative if shed in a reconfiguration auction.", signed=True),
    _cell("price", "fuel", "", "$/kW-month. Blank for an auction position that is paid its zone's price."),
    _cell("election_from", "month", "", "For a multi-year election: the June in which its first period begins."),
    _cell("election_periods", "count", "", "For a multi-year election: its periods, the first included."),
    _cell("designated_for", "id", "", "For self-supply: the participant whose load it serves."),
    _cell("designated_zone", "location", "", "For self-supply: that load's zone. Blank for the resource's."),
)
BILATERALS = _layout(
    data.CAPACITY_BILATERALS,
    "Obligations passed from one resource to another. The shedding resource pays.",
    *_TERM,
    _BILATERAL,
    _cell("shedding_resource", "id", "11"),
    _cell("acquiring_resource", "id", "12"),
    _BILATERAL_MW,
    _cell("price", "fuel", "3.000", "$/kW-month."),
)
EXPORTS = _layout(
    data.CAPACITY_EXPORTS,
    "Cleared Export Bids and Administrative Export De-List Bids.",
    *_TERM,
    _RESOURCE,
    _cell("interface_zone", "location", "Connecticut", "The Capacity Zone that the export interface is in."),
    _cell("export_mw", "mw", "100"),
)
LOADS = _layout(
    data.CAPACITY_LOADS,
    "Each load serving entity's contribution to the system peak.",
    *_TERM,
    _PARTICIPANT,
    _ZONE,
    _cell("peak_last_year_mw", "mw", "15000", "In the calendar year before the Capability Year begins."),
)
HQICCS = _layout(
    data.HQICCS,
    "Each holder's credits, in the zone of the Phase I/II node.",
    *_TERM,
    _PARTICIPANT,
    _ZONE,
    _cell("hqicc_mw", "mw", "1000"),
)
LOAD_BILATERALS = _layout(
    data.LOAD_BILATERALS,
    "Capacity Load Obligations passed from one participant to another.",
    *_TERM,
    _BILATERAL,
    _ZONE,
    _cell("shedding_participant", "id", "1"),
    _cell("acquiring_participant", "id", "2"),
    _BILATERAL_MW,
)
RIGHTS = _layout(
    data.TRANSFER_RIGHTS,
    "Specifically allocated Capacity Transfer Rights. End a row when its holder stops paying for the upgrade.",
    *_SINCE,
    _cell("right", "id", "CTR-1", "A reference of your choice."),
    _PARTICIPANT,
    _cell("zone", "location", "Maine", "The constrained zone whose interface it crosses."),
    _choice("right_kind", kinds.RightKind),
    Column("right_mw", "right_mw", "mw", "50", needed=False, blank=True, negative=False, about="For an upgrade."),
    _choice("entitlement", _POOL_PLANNED.entitlements, "For Pool Planned Units.", optional=True),
)
RETIREMENTS = _layout(
    data.RETIREMENTS,
    "A Pool Planned Unit's rights end when it retires.",
    _cell("retired_on", "day", "2030-06-01", name="day"),
    _choice("pool_planned_unit", _POOL_PLANNED.units),
)
EVENTS = _layout(
    data.SHORTAGE_EVENTS,
    "When each began, and how long it lasted.",
    *_START,
    _cell("event", "id", "E-1", "A reference of your choice."),
    _cell("start_minute", "count", "20", "Minutes into that hour, from 0 to 59."),
    _cell("duration_minutes", "count", "95"),
    _cell("zone", "location", "", "Blank if it was system-wide."),
)
AVAILABILITY = _layout(
    data.AVAILABILITY,
    "Each resource in each hour of a Shortage Event.",
    *_HOUR,
    _RESOURCE,
    Column("available_mw", "available_mw", "mw", "100", blank=True, negative=False),
    _cell("metered_mw", "mw", "", "For a settlement-only resource, which is scored on its output."),
)
OUTAGES = _layout(
    data.CAPACITY_OUTAGES,
    "Needed only for an outage that runs from one month into the next.",
    *_START,
    _RESOURCE,
    _cell("outage_hours", "count", "48"),
)
SUPPLEMENTAL = _layout(
    data.SUPPLEMENTAL,
    "Availability that one resource assigns to another, by the hour.",
    *_HOUR,
    _cell("supplemental_resource", "id", "12", "It provides the MW."),
    _cell("supplemented_resource", "id", "11"),
    _cell("supplemental_mw", "mw", "20"),
)
PEAK_HOURS = _layout(
    data.PEAK_HOURS,
    "The hours that the ISO declared.",
    *_HOUR,
    _choice("peak_kind", sorted(kinds.DECLARED)),
    _cell("load_zone", "location", "", "Blank for every Load Zone."),
)
DISPATCH = _layout(
    data.DEMAND_DISPATCH,
    "Dispatch Instructions to real-time demand response and emergency generation.",
    *_HOUR,
    _RESOURCE,
    _cell("instructed_mw", "fuel", "8"),
    _cell("instruction", "id", "", "A reference. Needed only where one instruction follows straight on another."),
    _choice("notice", kinds.Notice, "Response to a forecast peak has no 30-minute allowance.", optional=True),
)
READINGS = _layout(
    data.DEMAND_READINGS,
    "Each Demand Resource's load reduction or output, in the hours that count for it.",
    *_HOUR,
    _RESOURCE,
    _cell("reduction_mw", "fuel", "7.5", signed=True),
    _CUSTOMER,
)
AUDITS = _layout(
    data.DEMAND_AUDITS,
    "An audit stands in for months with no hours to measure, for up to twelve months.",
    _cell("audit_date", "day", "2010-05-14", name="day"),
    _RESOURCE,
    _cell("audited_mw", "fuel", "8"),
    _CUSTOMER,
)
VALUES = _layout(
    data.DEMAND_VALUES,
    "A month's figure where there are no hourly readings.",
    _MONTH,
    _RESOURCE,
    _choice("basis", kinds.Basis, "The mean of its hours; an engineering estimate; or a value settled elsewhere."),
    _cell("value_mw", "fuel", "8"),
    _CUSTOMER,
)
MONTHLY_PER = _layout(
    data.MONTHLY_PER,
    "Used only for a month whose hourly prices, load or fuel are not all on file.",
    _MONTH,
    _ZONE,
    _cell("monthly_per", "fuel", "0.25", "$/kW."),
)
EARLIER = _layout(
    data.EARLIER_PENALTIES,
    "For the commitment period's cap, where an earlier month was settled outside the portal.",
    _MONTH,
    _RESOURCE,
    _cell("penalty", "price", "0.00", "Its availability penalties that month, in dollars."),
    _cell("per_deducted", "price", "1500.00", "Dollars."),
    _cell("outage_penalty", "price", "", "The part of the penalty due to an outage that ran into the next month."),
)

CAPACITY = tuple(each for each in list(globals().values()) if isinstance(each, Layout))
LAYOUT_OF = {each.name: each for each in CAPACITY}
