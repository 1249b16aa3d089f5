"""A case of every other kind, each left where someone has something to do or to read."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from calc.clocks.hours import DAY
from portal.accounts import conduct
from portal.accounts.models import Resource, User
from portal.cases import engine, upkeep
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.core import clock
from portal.demo import cast
from portal.demo.casework import on
from portal.marketdata import layouts, plain_layouts
from portal.marketdata.services import start_import
from portal.mitigation.models import Finding


class Stage:
    def __init__(self, people: dict[str, User]) -> None:
        self.people, self.today = people, clock.today()

    def ago(self, days: int) -> date:
        return self.today - days * DAY

    def company(self, username: str) -> Any:
        return self.people[username].organisation_id

    def open(self, days_ago: int, who: str, kind: str, values: dict[str, Any], **subject: Any) -> Case:
        with on(self.ago(days_ago), 8):
            return engine.open_case(self.people[who], KINDS[kind], values, **subject).case

    def move(self, days_ago: int, who: str, case: Case, name: str, **values: Any) -> None:
        with on(self.ago(days_ago)):
            engine.make_move(self.people[who], case, name, values)

    def decide(self, days_ago: int, case: Case, name: str, **values: Any) -> None:
        self.move(days_ago, "analyst", case, f"propose-{name}", **values)
        self.move(days_ago, "supervisor", case, "approve")


def _asset(market_id: str) -> Any:
    return Resource.objects.get(market_id=market_id).pk


def play_fuel(people: dict[str, User]) -> None:
    """These come before the screening, whose reference levels they feed."""
    stage = Stage(people)

    def price(days_ago: int, asset: str) -> Case:
        hours = {"market": "day-ahead", "first_hour": "1", "last_hour": "24"}
        values = {"resource": _asset(asset), "operating_day": stage.ago(days_ago - 1), "price": "9.40", **hours}
        return stage.open(days_ago, "participant", "fuel-price", values)

    terms = {"first_day": stage.ago(30), "items": [{"item": "fuel-adder", "value": "0.15"}]}
    asked = {
        "resource": _asset("71011"),
        "topic": "adder",
        "explanation": "Our supplier's standing fee.",
        "affiliate": False,
    }
    stage.decide(
        39,
        stage.open(40, "participant", "consultation", asked | terms),
        "grant",
        reason="The contract shows it.",
        **terms,
    )
    costs = {"topic": "cost-data", "first_day": stage.ago(-9), "items": [{"item": "heat-rate", "value": "7.35"}]}
    stage.open(
        1,
        "rival",
        "consultation",
        asked | costs | {"resource": _asset("71021"), "explanation": "A new performance test."},
    )

    documented = price(14, "71011")
    quote = {"basis": "quote", "source": "Fictional Gas Traders", "documented_price": "9.25", "adder": "0.15"}
    stage.move(12, "participant", documented, "document", arms_length=True, **quote)
    undocumented = price(32, "71013")
    with on(stage.ago(20)):
        upkeep.pass_time()
    stage.decide(19, undocumented, "find-unsupported", reason="No documents came.", conditions=["constrained"])
    price(1, "71012")

    offered = [[stage.ago(days), "71033", cast.OIL, cast.GAS] for days in (15, 2)]
    with on(stage.today):
        sheet = ContentFile(layouts.write(plain_layouts.OFFERED_FUELS, offered).encode(), "demo-offered-fuels.csv")
        start_import(stage.people["analyst"], [sheet])
    with on(stage.today):
        upkeep.pass_time()


def _remedies(stage: Stage) -> None:
    notices = Case.objects.filter(kind="remedies", organisation=stage.company("participant"), applied__isnull=False)
    first, second = notices.order_by("-day", "resource__name")[:2]
    costs = {"fuel_cost": 412_000, "vom_cost": 18_500, "claimed": 236_000, "regulatory_costs": 15_000}
    words = {
        "calculation": "Metered output times the invoiced gas price.",
        "explanation": "Intraday gas was far above the index.",
    }
    filing = stage.open(4, "participant", "section-205", costs | words, parent=first)
    stage.move(3, "analyst", filing, "find-complete")
    stage.decide(
        2, filing, "explain", events="The company was pivotal, its offer failed both tests, and it sent no fuel price."
    )

    grounds = {"ground": "imposition", "statement": "The reference level ignored a known pipeline restriction."}
    review = stage.open(5, "participant", "adr", grounds, parent=second)
    stage.move(
        4, "supervisor", review, "schedule", neutral="neutral", statement_due=stage.ago(1), decision_due=stage.ago(-12)
    )
    stage.move(2, "analyst", review, "present", text="The company could have sent a fuel price, and did not.")

    assert first.applied
    hour = first.applied.hours[0]
    applied = Decimal(hour["blocks"][0]["mitigated_to"])
    row = {
        "hour_ending": hour["hour_ending"],
        "parameter": "Block 1 price ($/MWh)",
        "old": applied,
        "corrected": applied + 3,
    }
    error = {"resource": first.resource_id, "operating_day": first.day, "cause": "data-entry", "values": [row]}
    correction = stage.open(6, "analyst", "correction", error | {"explanation": "A stale fuel index was keyed in."})
    stage.move(6, "supervisor", correction, "approve")


def _investigations(stage: Stage, finding: Finding) -> None:
    def inquiry(days_ago: int, title: str, subject: str, company: str, **more: Any) -> Case:
        values = {
            "title": title,
            "origin": "finding" if more else "tip",
            "subject": subject,
            "company": stage.company(company),
        }
        return stage.open(
            days_ago, "analyst", "investigation", values | {"concern": "It needs an explanation."}, **more
        )

    mark_ups = inquiry(1, "Repeated mark-ups on tight days", "economic", "rival", finding=finding)
    ask = {
        "company": stage.company("rival"),
        "subject": "Basis of recent offers",
        "text": "Send the workings behind them.",
    }
    stage.open(1, "analyst", "data-request", ask | {"due": stage.ago(-10)}, parent=mark_ups)

    limit = {
        "type": "virtual",
        "locations": "DEMO.NODE.7",
        "limit": 0,
        "conduct_day": stage.ago(45),
        "first_day": stage.ago(20),
    }
    virtuals = inquiry(40, "Virtual bids at one node", "virtual", "third")
    stage.decide(
        25, virtuals, "impose", company=stage.company("third"), grounds="Its bids kept the two markets apart.", **limit
    )
    warning = {"type": "warning", "provision": "III.A.6.1", "conduct": "A minimum run time was overstated on two days."}
    stage.decide(
        28,
        inquiry(35, "Minimum run times", "parameters", "third"),
        "sanction",
        company=stage.company("third"),
        **warning,
    )

    referral = {
        "companies": [stage.company("rival")],
        "first_day": stage.ago(60),
        "last_day": stage.ago(50),
        "ongoing": False,
        "provision": "III.A.4, physical withholding",
        "conduct": "A unit was declared unavailable on three tight days, while its logs show no fault.",
        "consequences": "Dearer units set the price on those days.",
        "manipulation": False,
    }
    outages = inquiry(30, "Outages on tight days", "physical", "rival")
    stage.move(10, "supervisor", stage.open(11, "analyst", "violation-referral", referral, parent=outages), "approve")
    flaw = {
        "title": "Fuel indices lag on cold days",
        "narrative": "Reference levels follow a day-old index, which understates costs when prices jump.",
        "consequences": "Competitive offers can be mitigated below cost.",
        "remedy": "Update the index within the day.",
        "limited": False,
        "redacted": "The monitor has told the Commission that day-old fuel indices can understate costs.",
    }
    stage.move(7, "external2", stage.open(8, "external", "design-flaw", flaw), "approve")


def _regulators(stage: Stage) -> None:
    asked = {"purpose": "Oversight.", "enforcement": False, "compulsory": False, "due": stage.ago(-21)}
    stage.open(
        3,
        "state",
        "regulator-request",
        asked | {"subject": "Price trends", "scope": "Monthly Hub prices, with their drivers."},
    )
    demand = {"subject": "Offer records", "scope": "One company's offers for last quarter.", "compulsory": True}
    subpoena = stage.open(2, "ferc", "regulator-request", asked | demand)
    owners = [stage.company("participant")]
    stage.move(
        1, "analyst", subpoena, "assess", enforcement=False, owners=owners, description="Your offers for last quarter."
    )


def play_all(people: dict[str, User], finding: Finding) -> None:
    stage = Stage(people)
    for name in ("supervisor", "external", "external2"):
        conduct.attest(people[name], people[name].name)
    _remedies(stage)
    _investigations(stage, finding)
    _regulators(stage)
