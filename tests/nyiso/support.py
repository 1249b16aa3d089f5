"""New York's files, written here and not by the product; and a desk at which to work its cases."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.core.files.base import ContentFile

from calc.nyiso.calculators import CALCULATORS
from portal.accounts.models import Resource
from portal.cases import engine, upkeep
from portal.cases.kinds import KINDS
from portal.core import clock
from portal.jobs.models import Job
from portal.marketdata.services import start_import
from portal.nyiso import services
from portal.nyiso.kinds import assessing
from portal.nyiso.models import Penalty, Review
from tests.support import eastern, finish

LOCAL = ZoneInfo("America/New_York")
PRICE_HEADER = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
BID_HEADER = (
    "Masked Gen ID,Date Time,Duration,Market,Upper Oper Limit,Spare,Spare,Fixed Min Gen MW,Fixed Min Gen Cost,"
    "Dispatch MW1,Dispatch MW2,Dispatch $/MW1,Dispatch $/MW2,Masked Bidder ID"
)


def run(name, **given):
    return CALCULATORS[f"nyiso-{name}"].run(given)["result"]


def hours(first, last=None):
    start, end = (datetime.combine(d, time(), LOCAL).astimezone(UTC) for d in (first, (last or first) + timedelta(1)))
    return [start + timedelta(hours=n) for n in range((end - start) // timedelta(hours=1))]


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def lbmps(rows):
    """From (UTC start, name, price), stamped in local time with the repeated hour unmarked."""
    return csv(PRICE_HEADER, ((f"{at.astimezone(LOCAL):%m/%d/%Y %H:%M}", name, 1, p, 0, 0) for at, name, p in rows))


def bid(asset, at, market, price, mw=200, least=("", "")):
    return (f"  {asset}", f" {at:%d%b%Y:%H:%M:%S}".upper(), 1, market, mw, " ", " ", *least, mw, "", price, "", 77)


def _skip_letters():
    Job.objects.filter(kind="letters").delete()  # PDFs are slow, and only one test reads them


def send(*texts, **named):
    _skip_letters()
    files = {f"file{n}": text for n, text in enumerate(texts)} | named
    return finish(start_import(None, [ContentFile(text.encode(), f"{name}.csv") for name, text in files.items()]))


def _review(start, *arguments):
    _skip_letters()
    finish(start(None, *arguments))
    return Review.objects.filter(day=arguments[-1], current=True).latest("created_at")


def screen(day):
    return _review(services.start_screening, day, day)


def auction(month):
    return _review(services.start_auction, month)


def generators(*rows):
    return csv(
        "first_day,asset,participant,generator_kind,zone,area,minimum_run_hours", (("2010-01-01", *r) for r in rows)
    )


JUNE = date(2025, 6, 1)
SUPPLIERS = (
    "first_month,asset,owner,responsible_party,supplier_kind,ucap_mw,removed_mw,existing_since,first_offered,"
    "dmnc_mw,surplus_mw,annual_growth_mw,ptid,monthly_payment,other_benefits,months_cleared"
)


def supplier(asset, owner, mw, *, party="", removed="", since="1985-01-01", first="", payment=None, cleared=""):
    kind, since = ("generator", since) if payment is None else ("special-case", "")
    growth = (100, 200, 150) if first else ("", "", "")
    return ("2024-01", asset, owner, party, kind, mw, removed, since, first, *growth, "", payment or "", "", cleared)


def capacity(suppliers, offers, month="2025-06"):
    """The price is $20 at 2,000 MW and falls 5 cents a MW, to nothing at 2,400 MW. A new unit's floor is $9."""
    curve = "first_month,requirement_mw,reference_price,zero_crossing_percent,maximum_price,mitigation_net_cone"
    return send(
        csv(curve, [("2024-01", 2000, 20, 120, 30, 12)]),
        csv(SUPPLIERS, suppliers),
        csv("month,asset,sale,mw,price", ((month, *each) for each in offers)),
        csv("first_month,participant,obligation_mw", [("2024-01", 301, 1000), ("2024-01", 302, 2000)]),
    )


class Desk:
    def __init__(self, people, traveller):
        self.people, self.traveller = people, traveller
        self.alpha, self.beta = people.participant.organisation, people.rival.organisation
        self.at(2025, 7, 1)

    def at(self, *moment):
        self.traveller.move_to(eastern(*moment, *[9] * (len(moment) == 3)).timestamp())
        upkeep.pass_time()

    def soon(self, days=10):
        return clock.today() + timedelta(days)

    def asset(self, market_id):
        return Resource.objects.get(market_id=str(market_id)).pk

    def open(self, who, kind, **values):
        return engine.open_case(getattr(self.people, who), KINDS[f"nyiso-{kind}"], values).case

    def move(self, who, case, name, **values):
        event = engine.make_move(getattr(self.people, who), case, name, values)
        case.refresh_from_db()
        return event

    def decide(self, case, name, **values):
        self.move("analyst", case, f"propose-{name}", **values)
        self.move("supervisor", case, "approve")
        return case

    def consult(self, case):
        self.move("analyst", case, "ask-mmu", text="Preliminary", due=self.soon())
        self.move("external", case.children.get(), "comment", text="No objection")

    def assessed(self, day, who="participant", conduct="physical", market="day-ahead", **facts):
        """By default, a base penalty of $10,000."""
        company = getattr(self.people, who).organisation_id
        case = self.open("analyst", "sanction", company=company, conduct=conduct, market=market, day=day, concern="x")
        name = assessing.move_name(assessing.conduct_of(case).calculator)
        self.move("analyst", case, name, **facts or {"hours": [{"mw": 100, "lbmp": 100}]})
        return case

    def answered(self, day, who="participant", **more):
        case = self.assessed(day, who, **more)
        self.decide(case, "notify", amount=assessing.amount(case), text="Withheld", due=self.soon())
        self.move(who, case, "respond", text="It was broken")
        return case

    def impose(self, case):
        terms = {"amount": assessing.amount(case), "rate_percent": "7.3", "due": self.soon(30)}
        return self.decide(case, "impose", reasons="Not so", **terms)

    def imposed(self, day, who="participant", **more):
        return self.impose(self.answered(day, who, **more))

    def on_record(self, day, **unlike):
        """A penalty as history, without the work of its case."""
        case = self.open("analyst", "virtual-limit", conduct_day=day, text="x")
        usual = {"organisation": self.alpha, "conduct": "physical", "market": "day-ahead", "amount": "1"}
        Penalty.objects.create(case=case, day=day, recorded_at=clock.now(), **usual | unlike)

    def asked(self, kind, day, who="participant", **subject):
        company = getattr(self.people, who).organisation_id
        about = {"company": company, "type": kind, "conduct_day": day, "text": "Why?", "due": self.soon()}
        return self.open("analyst", "measure", **about, **subject)

    def measure(self, kind, day, subject, who="participant", **terms):
        case = self.asked(kind, day, who, **subject)
        self.move(who, case, "explain", text="Because")
        if kind == "raised-bid":
            self.consult(case)
        return self.decide(case, "impose", grounds="No reason", first_day=self.soon(1), **terms)
