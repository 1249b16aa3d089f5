"""The New York demo's cases, each taken some way through the real workflow. Days are counted back from today."""

from datetime import date
from typing import Any

from calc.clocks.hours import DAY
from calc.settlement import months
from portal.accounts.models import Resource, User
from portal.cases import engine, upkeep
from portal.cases.models import Case
from portal.demo.casework import on
from portal.demo.nyiso import market as made_up
from portal.nyiso.kinds import KINDS, assessing
from portal.nyiso.kinds.calculated import as_typed
from portal.nyiso.models import Finding

RATE = "4.25"


def _asset(market_id: str) -> Any:
    return Resource.objects.get(market_id=market_id).pk


class Cases:
    def __init__(self, people: dict[str, User], market: made_up.Market) -> None:
        self.people, self.market = people, market

    def day(self, back: int) -> date:
        return self.market.today - back * DAY

    def open(self, back: int, who: str, kind: str, **values: Any) -> Case:
        with on(self.day(back)):
            return engine.open_case(self.people[who], KINDS[f"nyiso-{kind}"], values).case

    def move(self, back: int, who: str, case: Case, name: str, **values: Any) -> None:
        with on(self.day(back)):
            engine.make_move(self.people[who], case, name, values)

    def decide(self, back: int, case: Case, name: str, **values: Any) -> None:
        self.move(back, "analyst", case, f"propose-{name}", **values)
        self.move(back, "supervisor", case, "approve")

    def consult(self, back: int, case: Case, comment: str = "We have no objection.") -> None:
        self.move(back, "analyst", case, "ask-mmu", text="Our preliminary view is on file.", due=self.day(back - 10))
        if comment:
            self.move(back, "external", case.children.get(), "comment", text=comment)

    def sanction(self, back: int, facts: dict[str, Any], finding: Finding | None = None, **about: Any) -> Case:
        """Opened, assessed and noticed."""
        case = self.open(back, "analyst", "sanction", **about)
        if finding:
            finding.cases.add(case)
        self.move(back, "analyst", case, assessing.move_name(assessing.conduct_of(case).calculator), **as_typed(facts))
        self.decide(back, case, "notify", amount=assessing.amount(case), text=about["concern"], due=self.day(back - 10))
        return case

    def sanction_from(self, back: int, finding: Finding) -> Case:
        about = {"company": finding.organisation_id, "resource": finding.resource_id, "day": finding.day}
        return self.sanction(
            back, finding.facts, finding, conduct=finding.about.conduct, concern=finding.summary, **about
        )

    def impose(self, back: int, who: str, case: Case) -> None:
        self.move(back, who, case, "respond", text="We acted in good faith, and ask you to think again.")
        reasons = "The response gives no cost or operating reason for the conduct."
        terms = {"amount": assessing.amount(case), "rate_percent": RATE, "due": self.day(back - 30)}
        self.decide(back, case, "impose", reasons=reasons, **terms)

    def withholding(self) -> None:
        """Three false outages, so that the third is doubled. It is disputed, and its payment withheld."""
        company = self.people["participant"].organisation_id
        for back, lbmp in ((150, "71.40"), (110, "88.15"), (45, "124.60")):
            about = {"company": company, "resource": _asset("71012"), "day": self.day(back), "market": "day-ahead"}
            concern = "The unit was declared out of service, but its logs show that it could run."
            hours = {"hours": [{"mw": 220, "lbmp": lbmp}] * 4}
            case = self.sanction(back - 6, hours, conduct="physical", concern=concern, **about)
            self.impose(back - 12, "participant", case)
            if back > 100:
                self.move(
                    back - 20, "analyst", case, "record-payment", day=self.day(back - 20), amount=assessing.amount(case)
                )
        grounds = "The outage was real, though short."
        self.move(28, "participant", case, "dispute", forum="arbitration", grounds=grounds, withhold=True)

    def refund(self) -> None:
        about = {"company": self.people["rival"].organisation_id, "resource": _asset("71021"), "day": self.day(130)}
        facts = {"thresholds_met": True, "intervals": [{"energy": 18400, "ancillary": 950}]}
        case = self.sanction(124, facts, conduct="dispatch", concern="It ran 140 MW below its base points.", **about)
        self.impose(118, "rival", case)
        self.move(112, "analyst", case, "record-payment", day=self.day(112), amount=assessing.amount(case))
        self.move(110, "rival", case, "dispute", forum="arbitration", grounds="A feed pump failed.", withhold=False)
        self.decide(60, case, "resolve", forum="arbitration", upheld=0, reason="The plant's records show the failure.")
        self.move(55, "analyst", case, "record-refund", day=self.day(55))

    def capacity(self) -> None:
        case = self.sanction_from(50, Finding.objects.get(kind="not-offered"))
        self.impose(42, "rival", case)
        self.move(30, "analyst", case, "record-payment", day=self.day(30), amount=assessing.amount(case))
        self.sanction_from(4, Finding.objects.get(kind="special-case"))

    def measure(self, kind: str, who: str | None, **terms: Any) -> Case:
        finding = Finding.objects.filter(kind=kind, day=self.market.episode).exclude(resource=_asset(made_up.HYDRO))[0]
        about = {"company": finding.organisation_id, "resource": finding.resource_id, "zone": finding.zone}
        asked = {"conduct_day": finding.day, "text": finding.summary, "due": self.day(12)}
        case = self.open(18, "analyst", "measure", type=finding.about.measure, **about, **asked)
        finding.cases.add(case)
        if who:
            self.move(14, who, case, "explain", text="Our bids followed our view of the market.")
        if kind == "raised-bid":
            self.consult(13, case, "The explanation shows no added cost. We support the measure.")
        grounds = "No competitive reason for the conduct has been shown."
        self.decide(11, case, "impose", **finding.facts | terms, grounds=grounds, first_day=self.day(9))
        return case

    def measures(self) -> None:
        self.measure("default-bid", "participant")
        self.measure("raised-bid", "rival")
        self.measure("virtual-bidding", "third", limit_mw=200)
        problem = "Unscheduled load in the city has twice called for emergency starts."
        self.measure("under-bidding", None, allowance_percent=10, premium_percent=15, operational_problem=problem)
        self.open(6, "analyst", "virtual-limit", zone="N.Y.C.", conduct_day=self.day(7), text="The deviation persists.")
        with on(self.day(9)):
            upkeep.pass_time()
        self.sanction_from(5, Finding.objects.get(kind="raised-bid", day=self.market.episode))

    def charge(self) -> None:
        finding = Finding.objects.get(kind="penalty-level", day=self.day(9))
        self.decide(
            0, Case.objects.get(number=finding.facts["measure"]), "charge", day=finding.day, amount=finding.amount
        )

    def _costs(self, back: int, who: str, asset: str, month: date) -> Case:
        costs = [
            {"nature": "Labour, from the payroll", "amount": 21_000_000},
            {"nature": "Overhaul", "amount": 17_500_000},
        ]
        when = {"month": f"{month:%Y-%m}", "offer_deadline": month - 6 * DAY}
        facts = {"basis": "mothball", "revenues": 4_300_000, "ucap_mw": 300, "plans_to_leave": True}
        why = "Both end once the unit is laid up."
        return self.open(
            back, who, "going-forward", resource=_asset(asset), costs=costs, avoidable=why, **when, **facts
        )

    def requests(self) -> None:
        today, month = self.market.today, self.market.month(0)
        case = self._costs(125, "participant", made_up.MARKED_UP, month)
        reasons = "The costs are supported, and were discussed with the company."
        self.decide(60, case, "grant", summer="12.70", winter="6.30", month=f"{month:%Y-%m}", reasons=reasons)
        self._costs(2, "rival", "71022", months.shift(today, 4))

        project = {"project": "Example Harbor 3", "supplier_kind": "generator", "agreements_executed": True}
        text = "A 240 MW combined cycle. Its cost model is on file."
        case = self.open(30, "participant", "floor-exemption", **project, decision_period=self.day(-40), text=text)
        self.consult(16, case)
        prices = {"projected_prices": [5.2] * 6 + [4.1] * 6, "mitigation_net_cone": 8}
        self.decide(8, case, "project", **prices, reasons="The approved Demand Curve, with the project in service.")

        lately = {"resource": _asset("71032"), "month": f"{self.market.month(1):%Y-%m}"}
        case = self.open(
            7, "third", "removal", **lately, text="A cracked rotor limited output, and is not worth mending."
        )
        self.consult(3, case, comment="")
        now = {"resource": _asset("71012"), "month": f"{month:%Y-%m}"}
        sale = {"last_month": f"{months.shift(today, 2):%Y-%m}", "deadline": self.day(-12)}
        self.open(3, "participant", "projection", **now, **sale, text="We may buy back our external obligation.")
        self.open(
            9, "rival", "control", **now | {"resource": _asset("71021")}, text="A tolling agreement sets its offers."
        )
        self.open(1, "third", "unit-net-cone", **lately, unit_net_cone="5.10", text="The rebuilt unit's cost model.")
        interval = {"mw": 180, "minutes": 60, "bid": 96, "correct_default_bid": 74, "lbmp": 61}
        claim = {"resource": _asset("71011"), "operating_day": self.day(26), "intervals": [interval] * 2}
        case = self.open(22, "participant", "make-whole", **claim, text="The reference level used a stale gas price.")
        self.move(2, "analyst", case, "propose-grant", intervals=claim["intervals"], reason="The gas price was stale.")
