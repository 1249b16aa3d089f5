"""An auction to work on paper, and shortcuts through its cases.

Demand pays $10 up to 900 MW, and then 5 cents less for each MW. The requirement is 900 MW, and 1,100 MW qualifies:
Alpha has A1 (400 MW) and A2 (200), Beta B1 (300), Gamma G1 (100), and participant 300 the demand resource D1 (100).
So Alpha and Beta are pivotal, and the others are not.
"""

from datetime import date

from django.core.files.base import ContentFile

from portal.auction import runs, setup, tables
from portal.auction.forms import AuctionForm
from portal.auction.models import Auction, Run
from portal.cases import engine, upkeep
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.core import clock
from portal.core.errors import cleaned
from portal.core.roles import has_role
from portal.jobs import runner
from portal.jobs.models import Job
from tests.support import eastern

TERMS = {
    "name": "FCA 20",
    "period": "2029-06",
    "starting_price": "10",
    "threshold": "4",
    "net_icr_mw": "900",
    "round_ends": "7 4",
    "retirement_due": "2025-03-21",
    "interest_due": "2025-04-25",
    "existing_due": "2025-06-06",
    "new_due": "2025-06-20",
    "determinations_due": "2025-09-26",
    "first_day": "2026-02-02",
}
FILES = {
    "zones": "zone,zone_kind\nRest-of-Pool,rest-of-pool\n",
    "interfaces": "interface,zone,limit_mw,export_limit_mw\nWEST,Rest-of-Pool,100,50\n",
    "demand-curves": "mw,price\n900,10\n1100,0\n",
    "existing-resources": """resource,name,participant,location,resource_kind,qualified_mw,economic_minimum_mw
A1,Alder Station,100,Rest-of-Pool,generator,400,100
A2,Aspen Station,100,Rest-of-Pool,generator,200,50
B1,Birch Station,200,Rest-of-Pool,generator,300,100
G1,Gum Station,201,Rest-of-Pool,generator,100,20
D1,Dogwood Lighting,300,Rest-of-Pool,on-peak,100,
""",
}
# With no tax or discounting, $12m of capital and 20 years of $600,000 need $1.2m a year: $10/kW-month on 10 MW.
# Market revenue of $480,000 a year brings that to $6.
BUDGET = {
    "discount_percent": 0,
    "tax_percent": 0,
    "inflation_percent": 0,
    "depreciation": "straight-line",
    "lines": [
        {"name": "Plant", "flow": "capital", "amount": 12_000_000},
        {"name": "Upkeep", "flow": "operating-cost", "amount": 600_000},
        {"name": "Energy", "flow": "market-revenue", "amount": 480_000},
        {"name": "State contract", "flow": "out-of-market-revenue", "amount": 500_000},
    ],
}
WORDS = "text reason missing costs justified unjustified explanation support address equipment note competitiveness"
NOS = "rationable ambient leaves_markets renewable long_lead consistent waives_wait verified"
COMMON = {
    **dict.fromkeys(WORDS.split(), "Some words"),
    **dict.fromkeys(NOS.split(), False),
    **dict.fromkeys(("certified", "deposit", "site_control", "supported", "modifies"), True),
    "docket": "ER26-1-000",
    "assignee": "analyst",
}


def pairs(*rows, column="mw"):
    return [{"price": price, column: value} for price, value in rows]


def repriced(*rows):
    return pairs(*rows, column="new_price")


class Paper:
    def __init__(self, people, traveller=None, announce=True, **terms):
        self.people, self.traveller = people, traveller
        self.pk = setup.create(people.analyst, cleaned(AuctionForm(TERMS | terms))).pk
        for name, text in FILES.items():
            self.load(name, text)
        if announce:
            self.move(self.case, "announce")  # the companies' cases are slow to open, so they wait for `work`

    @property
    def auction(self):
        return Auction.objects.get(pk=self.pk)

    @property
    def case(self):
        return self.auction.case

    def at(self, *moment):
        self.traveller.move_to(eastern(*moment).timestamp(), tick=False)
        upkeep.pass_time()

    def work(self, letters=False):
        """Run the queued jobs. Letters are slow, so they wait unless they are asked for."""
        while job := Job.objects.filter(state="queued").exclude(kind="" if letters else "letters").last():
            runner.run(job.pk, may_retry=False)
            job.refresh_from_db()
            assert job.state == "done" or job.refused, job.error

    def load(self, table, text, replace=False):
        file = ContentFile(text.encode(), f"{table}.csv")
        return setup.import_file(self.people.analyst, self.auction, tables.TABLES[table], file, replace=replace)

    def values(self, kind, name=""):
        today = clock.today()
        own = {
            "de-list-bid": {"resource": "A2", "kind": "static", "rationable": True, "election": "retire"}
            | {"pairs": [{"price": 8, "mw": 0, "new_price": 4.5 if "determine" in name else 5}], "going_forward": 4.5},
            "new-resource": {"name": "Nettle Project", "kind": "generator", "location": "Rest-of-Pool", "past": "never"}
            | {"assets": [{"technology": "combined-cycle", "mw": 10}], "queue_position": "Q1", "price": 1, **BUDGET}
            | {"operation_on": date(2029, 1, 1), "requested": 2, "resource": "N1", "qualified_mw": 10},
            "rationing-limit": {"resource": "A2", "mw": 150},
            "auction": {"lines": "All of them", "reserve_ratio": 1.1, "loss_factor": 1.08, "filed_at": "00:00"}
            | {"peaks": [{"zone": "Rest-of-Pool", "peak_mw": 800}], "run": self._last_run(name)},
        }
        return COMMON | {"auction": self.pk, "filed_on": today, "ordered_on": today} | own.get(kind, {})

    def _last_run(self, name):
        made = Run.objects.filter(auction=self.pk, kind="tests" if "notice" in name else "clearing")
        return made.values_list("pk", flat=True).first()

    def open(self, kind_name, who="participant", **changes):
        return engine.open_case(getattr(self.people, who), KINDS[kind_name], self.values(kind_name) | changes).case

    def bid(self, who="participant", **changes):
        return self.open("de-list-bid", who, **changes)

    def project(self, who="participant", package=None, **changes):
        case = self.open("new-resource", who, **changes)
        self.move(case, "package", who, **package or {})
        return case

    def move(self, case, name, who=None, **changes):
        by = case.workflow.moves[name].by
        who = who or next(
            it for it in ("participant", "analyst", "supervisor") if has_role(getattr(self.people, it), by)
        )
        event = engine.make_move(getattr(self.people, who), case, name, self.values(case.kind, name) | changes)
        case.refresh_from_db()
        return event

    def decide(self, case, name="determine", **changes):
        self.move(case, f"propose-{name}", **changes)
        self.move(case, "approve")
        return case

    def finish(self, job):
        runner.run(job.pk, may_retry=False)
        job.refresh_from_db()
        assert job.state == "done", job.error
        return Run.objects.get(pk=job.result["run"])

    def run(self, kind="clearing"):
        return self.finish(runs.start(self.people.analyst, self.auction, kind))

    def file(self, what):
        self.move(self.case, f"draft-{what}")
        self.work()
        self.move(self.case, f"file-{what}")
        self.work()

    def notify(self):
        self.run("tests")
        self.decide(self.case, "give-notice")
        self.work()

    def adopt(self):
        run = self.run()
        self.decide(self.case, "adopt")
        self.work()
        return run

    def hold(self):
        """From qualification to adopted results."""
        self.at(2025, 11, 3, 9)
        self.file("information")
        self.at(2026, 1, 20, 9)
        self.notify()
        self.at(2026, 2, 3, 9)
        return self.adopt()

    def notices(self, who):
        self.work()
        return Case.objects.get(
            kind="auction-notices", about__auction=self.pk, organisation=getattr(self.people, who).organisation
        )


def obligations(run):
    return {each.resource: float(each.found.obligation_mw) for each in run.awards.all()}


def said(steps):
    return {step["label"]: step["value"] for step in steps}
