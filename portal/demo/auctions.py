"""Two auctions: one held in the last quarter and taken to its results filing, and the next, now in qualification."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from calc.auction.what_if import Scenario, Switch
from calc.clocks.hours import DAY
from portal.accounts.models import User
from portal.auction import indexing, runs, setup, tables
from portal.auction.forms import AuctionForm
from portal.auction.models import Run
from portal.cases import engine
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.core.errors import cleaned
from portal.demo import auction_market as market
from portal.demo.capacity_market import POOL
from portal.demo.casework import on
from portal.demo.cast import HARBOR, NORTH

BID = {"rationable": False, "ambient": False, "leaves_markets": False}
BUDGET = {
    "discount_percent": 5.5,
    "tax_percent": 27,
    "inflation_percent": 2,
    "depreciation": "macrs-20",
    "lines": [
        {"name": "Construction", "flow": "capital", "amount": 420_000_000},
        {"name": "Operations", "flow": "operating-cost", "amount": 17_000_000},
        {"name": "Energy margin", "flow": "market-revenue", "amount": 27_000_000},
        {"name": "Demo state contract", "flow": "out-of-market-revenue", "amount": 12_000_000},
    ],
}


class Story:
    def __init__(self, people: Mapping[str, User], name: str, period: date, first: date) -> None:
        self.people, self.first = people, first
        before = {"interest_due": 130, "retirement_due": 128, "existing_due": 123, "new_due": 118}
        days = {key: first - count * DAY for key, count in (before | {"determinations_due": 100}).items()}
        terms = {"starting_price": "13.1", "threshold": "4.3", "net_icr_mw": 7600, "round_ends": "10 7 4.3 3"}
        with self.before(175):
            form = AuctionForm({"name": name, "period": period, "first_day": first, **days, **terms})
            self.auction = setup.create(people["analyst"], cleaned(form))
            self.fill(market.set_up(period, (first - 210 * DAY).replace(day=1)))
            indexing.adopt(people["analyst"], self.auction)
            self.move("analyst", self.auction.case, "announce")

    def before(self, days: int, hour: int = 10) -> Any:
        return on(self.first - days * DAY, hour)

    def fill(self, rows: Mapping[tables.Table, market.Rows]) -> None:
        from portal.auction import reading  # Polars must stay out of the parent that forks workers

        for table, each in rows.items():
            setup.save_rows(self.people["analyst"], self.auction, table, reading.typed(each, table))

    def file(self, who: str, kind: str, /, **values: Any) -> Case:
        return engine.open_case(self.people[who], KINDS[kind], {"auction": self.auction.pk, **values}).case

    def move(self, who: str, case: Case, name: str, /, **values: Any) -> None:
        engine.make_move(self.people[who], case, name, values)

    def decide(self, case: Case, name: str, /, **values: Any) -> None:
        self.move("analyst", case, f"propose-{name}", **values)
        self.move("supervisor", case, "approve")

    def bid(self, who: str, resource: str, kind: str, *pairs: tuple[float, int], **more: Any) -> Case:
        rows = [{"price": price, "mw": mw} for price, mw in pairs]
        costs = "Staffing, insurance and a major overhaul that falls in the period."
        return self.file(who, "de-list-bid", resource=resource, kind=kind, pairs=rows, costs=costs, **BID | more)

    def project(self, who: str, name: str, zone: str, *assets: tuple[str, int]) -> Case:
        facts = {"kind": "generator", "renewable": False, "past": "never", "deposit": True, "site_control": True}
        words = {"address": "1 Made-Up Road", "queue_position": "Q-1", "equipment": "As in the one-line diagram."}
        rows = [{"technology": technology, "mw": mw} for technology, mw in assets]
        ready = self.auction.period - 60 * DAY
        return self.file(
            who, "new-resource", name=name, location=zone, assets=rows, operation_on=ready, **facts, **words
        )

    def request(self, who: str, case: Case) -> None:
        support = "The state contract covers the rest of its costs."
        self.move(who, case, "package", rationable=False, requested=3.5, support=support, certified=True, **BUDGET)

    def run(self, days: int, kind: str) -> Run:
        with self.before(days):
            job = runs.start(self.people["analyst"], self.auction, kind)
        return Run.objects.get(pk=job.pk)

    def filing(self, days: int, what: str, **values: Any) -> None:
        with self.before(days + 1):
            self.move("analyst", self.auction.case, f"draft-{what}", **values)
        with self.before(days, 15):
            filed = {"docket": f"ER00-{1000 - days}-000", "filed_on": self.first - days * DAY, "filed_at": "14:00"}
            self.move("supervisor", self.auction.case, f"file-{what}", **filed)


def _qualify(story: Story) -> None:
    with story.before(140):
        plant = story.project("third", "Placeholder Meadow", POOL, ("combined-cycle", 400))
        mixed = story.project("rival", "Sample Pier Hybrid", HARBOR, ("combustion-turbine", 90), ("onshore-wind", 10))
        story.file("participant", "rationing-limit", resource="71011", mw=500)
        static = story.bid("participant", "71012", "static", (9.5, 500), (7.5, 300))
        retiring = story.bid("rival", "71022", "retirement", (11, 400))
        export = story.bid("third", "71032", "export", (5, 500), interface=market.TIE)
    with story.before(125):
        story.request("third", plant)
        story.move("rival", mixed, "package", rationable=True, minimum_mw=40, certified=True)
    with story.before(104):
        found = {"justified": "Staffing and insurance.", "unjustified": "The overhaul is not due until a later period."}
        pairs = [{"price": 9.5, "new_price": 6.2}, {"price": 7.5, "new_price": 4}]
        story.decide(static, "determine", pairs=pairs, going_forward=4, opportunity=2.2, **found)
        story.decide(retiring, "determine", pairs=[{"price": 11, "new_price": 3.4}], going_forward=3.4, **found)
        story.decide(export, "determine", pairs=[{"price": 5}], justified="The price on offer in the next market.")
        why = "The state contract is open only to plants in one state, so it is left out."
        review = {"supported": True, "consistent": False, "explanation": why, **BUDGET}
        story.decide(plant, "determine", resource="74001", qualified_mw=400, long_lead=False, **review)
        why = "It asked for no lower price."
        story.decide(mixed, "determine", resource="74002", qualified_mw=100, long_lead=False, explanation=why)
    with story.before(101):
        story.move(
            "participant", static, "revise", pairs=[{"price": 9.5, "new_price": 5.9}, {"price": 7.5, "new_price": 5.5}]
        )
    lines = "Every line now in service, and the second harbor circuit."
    story.filing(92, "information", lines=lines, reserve_ratio=1.143, loss_factor=1.08)
    with story.before(85):
        story.move("rival", retiring, "elect", election="retire")


def _hold(story: Story) -> None:
    case, tests = story.auction.case, story.run(12, "tests")
    with story.before(10):
        story.decide(case, "give-notice", run=tests.pk, note="Each supplier's capacity agrees with its declaration.")
    with story.before(0):
        story.fill(market.rounds())
    clearing = story.run(-1, "clearing")
    with story.before(-2):
        story.decide(case, "adopt", run=clearing.pk, note="The awards agree with the demo auctioneer's.")
        scenario = Scenario(switches=(Switch.NO_MITIGATION,))
        runs.start_what_if(story.people["analyst"], clearing, scenario)
    view = "Pivotal suppliers' bids were reviewed, and the outcome was competitive."
    story.filing(-9, "results", competitiveness=view, certified=True)
    with story.before(-10):
        peaks = [{"zone": zone, "peak_mw": mw} for zone, mw in ((POOL, 4900), (HARBOR, 1230), (NORTH, 550))]
        story.move("analyst", case, "post", peaks=peaks)


def play(people: Mapping[str, User], quarter_from: date, today: date) -> None:
    first = quarter_from + 35 * DAY
    held = Story(people, "Demo FCA 1", date(first.year + 3, 6, 1), first)
    _qualify(held)
    _hold(held)
    coming = Story(people, "Demo FCA 2", date(first.year + 4, 6, 1), today + 140 * DAY)
    with coming.before(148):
        coming.bid("rival", "71021", "static", (8.4, 500), (6.1, 0))
        coming.request("participant", coming.project("participant", "Example Dunes", POOL, ("combined-cycle", 380)))
