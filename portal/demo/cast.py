"""The demo's companies, resources and sign-ins. All are invented."""

from typing import NamedTuple

from portal.accounts.models import OrganisationKind
from portal.core.roles import Role
from portal.marketdata.datasets import HUB

PASSWORD = "demo-password"  # noqa: S105  (it works only in demo mode, on loopback)
GAS, OIL = "demo-gas", "demo-oil"
INLAND, HARBOR, NORTH = "DEMO-INLAND", "DEMO-HARBOR", "DEMO-NORTH"

COMPANIES = {
    "90010": "Example Power Co.",
    "90020": "Sample Generation LLC",
    "90030": "Placeholder Energy Inc.",
    "90040": "Make-Believe Hydro",
    "90050": "Imaginary Atomic Ltd.",
    "90060": "Pretend Peakers LP",
    "90070": "Notional Wind Partners",
    "90110": "Fictional Light and Power",
    "90120": "Invented Municipal Light",
    "90130": "Hypothetical Retail Energy",
    "90140": "Illustrative Demand Services",
    "90150": "Mock Efficiency Cooperative",
}
AFFILIATES = ("90030", "90060")


class Plant(NamedTuple):
    asset: str
    name: str
    lead: str
    mw: int
    fuel: str
    rate: float
    """Fuel for each MWh, in the index's unit; with no fuel, the offer in $/MWh."""
    zone: str = INLAND

    @property
    def node(self) -> str:
        return HARBOR if self.zone == HARBOR else HUB


PLANTS = (
    Plant("71011", "Example Harbor 1", "90010", 900, GAS, 6.9),
    Plant("71012", "Example Harbor 2", "90010", 800, GAS, 7.5),
    Plant("71013", "Example Ridge Turbine", "90010", 300, GAS, 10.4, HARBOR),
    Plant("71021", "Sample Point 1", "90020", 850, GAS, 7.1),
    Plant("71022", "Sample Point 2", "90020", 700, GAS, 8.1),
    Plant("71023", "Sample Marsh Turbine", "90020", 250, GAS, 11.0, HARBOR),
    Plant("71031", "Placeholder Bay", "90030", 950, GAS, 7.3),
    Plant("71032", "Placeholder Mills", "90030", 600, GAS, 8.8),
    Plant("71033", "Placeholder Jet", "90030", 150, OIL, 74),
    Plant("71041", "Make-Believe Falls", "90040", 650, "", 9),
    Plant("71042", "Make-Believe Reservoir", "90040", 400, "", 31),
    Plant("71051", "Imaginary Station", "90050", 1200, "", 4),
    Plant("71061", "Pretend Turbine A", "90060", 300, GAS, 11.8),
    Plant("71062", "Pretend Turbine B", "90060", 250, OIL, 80),
    Plant("71071", "Notional Hill Wind", "90070", 400, "", -5),
)

OFFICES = {
    OrganisationKind.MONITOR: "Demo Market Monitor",
    OrganisationKind.EXTERNAL_MONITOR: "Demo External Monitor",
    OrganisationKind.ISO: "Demo ISO",
    OrganisationKind.COMMISSION: "Demo Commission",
    OrganisationKind.STATE: "Demo State Utility Commission",
    OrganisationKind.NEUTRAL: "Demo Dispute Resolution",
}


class Person(NamedTuple):
    username: str
    name: str
    role: Role
    employer: str


PEOPLE = (
    Person("participant", "Demo Participant", Role.PARTICIPANT, "90010"),
    Person("rival", "Demo Rival", Role.PARTICIPANT, "90020"),
    Person("third", "Demo Third Company", Role.PARTICIPANT, "90030"),
    Person("analyst", "Demo Analyst", Role.ANALYST, OrganisationKind.MONITOR),
    Person("supervisor", "Demo Supervisor", Role.SUPERVISOR, OrganisationKind.MONITOR),
    Person("ferc", "Demo Commission Reader", Role.COMMISSION, OrganisationKind.COMMISSION),
    Person("state", "Demo State Regulator", Role.STATE, OrganisationKind.STATE),
    Person("board", "Demo Board Member", Role.BOARD, OrganisationKind.ISO),
    Person("external", "Demo External Monitor", Role.EXTERNAL, OrganisationKind.EXTERNAL_MONITOR),
    Person("external2", "Demo External Reviewer", Role.EXTERNAL, OrganisationKind.EXTERNAL_MONITOR),
    Person("neutral", "Demo Neutral", Role.NEUTRAL, OrganisationKind.NEUTRAL),
    Person("administrator", "Demo Administrator", Role.ADMINISTRATOR, OrganisationKind.MONITOR),
)
