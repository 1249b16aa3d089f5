"""Takes a case of any kind to any state, on a clock that the test moves."""

from datetime import date, timedelta

from portal.accounts.models import Invoice, Resource
from portal.cases import drafts, engine, upkeep
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.core import clock
from portal.core.roles import has_role
from portal.files import store
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding
from tests.cases.support import VERIFICATION, invoice, request_values
from tests.support import TIGHT, eastern, fuel, load, paper_market, pdf_text, screen, work

NOW = eastern(2025, 3, 11, 9)  # a Tuesday, five Business Days after the paper market's tight day
ACTORS = ("participant", "analyst", "supervisor", "neutral", "commission")
WORDS = (
    "text reason missing explanation calculation statement title concern events order opportunity voluntary_remedies "
    "urgency reasons cause evidence provision conduct consequences narrative remedy scope purpose subject told "
    "given_by grounds agencies proposal justification description source locations"
)


class Stage:
    def __init__(self, people, traveller):
        self.people, self.traveller = people, traveller
        self.company = people.participant.organisation
        load(*paper_market())
        screen(TIGHT)
        self.finding, self.resource = Finding.objects.get(), Resource.objects.get(market_id="51002")

    def at(self, *moment):
        """Move the clock, and do what the sweep does to cases."""
        self.traveller.move_to(eastern(*moment).timestamp())
        upkeep.pass_time()

    def wait(self, days):
        self.at(*(clock.today() + timedelta(days)).timetuple()[:3], 9)

    def invoice(self, received, day=TIGHT):
        return invoice(self.people.participant, received, str(Invoice.objects.count()), day=day)

    def values(self, kind, name="", **changes):
        soon, today = clock.today() + timedelta(14), clock.today()
        common = dict.fromkeys(WORDS.split(), "Some words") | {
            **dict.fromkeys(("enforcement", "compulsory", "ongoing", "manipulation", "affiliate", "expedited"), False),
            **dict.fromkeys(("due", "statement_due", "decision_due"), soon),
            **dict.fromkeys(("day", "given_on", "filed_on", "ordered_on", "conduct_day"), today),
            **dict.fromkeys(("fuel_cost", "vom_cost", "claimed", "regulatory_costs", "granted"), 1000),
            "assignee": "analyst",
            "to": self.finding.get_absolute_url(),
            "resource": self.resource.pk,
            "company": self.company.pk,
        }
        own = {
            "fuel-price": {"operating_day": date(2025, 3, 13), "market": "day-ahead", "first_hour": 1, "last_hour": 24}
            | {"price": 9, "basis": "quote", "documented_price": 9, "arms_length": True},
            "consultation": {"topic": "adder", "first_day": soon, "items": [{"item": "fuel-adder", "value": "0.25"}]},
            "cost-recovery": VERIFICATION if name == "verify" else request_values(self.people.participant),
            "remedies": {"invoice": Invoice.objects.values_list("pk", flat=True).first()},
            "section-205": {"docket": "ER25-1234-000", "filed_at": "08:00"},
            "adr": {"ground": "imposition", "neutral": "neutral", "clearly_erroneous": False},
            "correction": {"operating_day": TIGHT, "cause": "software"}
            | {"values": [{"hour_ending": 12, "parameter": "Block 1 price", "old": 50, "corrected": "55.5"}]},
            "investigation": {"origin": "tip", "subject": "virtual", "ground": "problem", "limit": 0, "first_day": soon}
            | {"type": "warning" if "sanction" in name else "virtual"},
            "violation-referral": {
                "companies": [self.company.pk],
                "first_day": TIGHT,
                "last_day": TIGHT,
                "separate": True,
            },
            "design-flaw": {"limited": False, "redacted": "A flaw was found."},
            "regulator-request": {"owners": [self.company.pk]},
        }
        return common | own.get(kind, {}) | changes

    def actor(self, move):
        return next(getattr(self.people, name) for name in ACTORS if has_role(getattr(self.people, name), move.by))

    def open(self, kind, who=None, parent=None, draft=False, files=(), **changes):
        user = getattr(self.people, who) if who else self.actor(KINDS[kind].moves[KINDS[kind].opening])
        subject, values = {"parent": parent} if parent else {}, self.values(kind, **changes)
        if draft:
            return drafts.start_draft(user, KINDS[kind], values, files, **subject)
        return engine.open_case(user, KINDS[kind], values, files, **subject).case

    def move(self, case, name, who=None, files=(), **changes):
        user = getattr(self.people, who) if who else self.actor(case.workflow.moves[name])
        event = engine.make_move(user, case, name, self.values(case.kind, name, **changes), files)
        case.refresh_from_db()
        return event

    def decide(self, case, name, **changes):
        self.move(case, f"propose-{name}", **changes)
        self.move(case, "approve")
        return case

    def child(self, parent, kind):
        return Case.objects.filter(parent=parent, kind=kind).latest("created_at")

    def remedies(self):
        return mitigation.confirm(self.people.supervisor, self.finding, ["12", "13"], "x").cases.get()

    def take_off_record(self, applied):
        """As if only the ISO's record had listed it, and a correction had then dropped it."""
        applied.confirmed_types = {}
        applied.save()
        load(f"date,hour_ending,market,asset,mitigation_type\n{applied.day},,real-time,,\n")

    def dual_fuel(self, offered="7.01", unit="$/MMBtu", day=date(2025, 3, 10)):
        quotes = fuel([(day, "oil", offered, unit), (day, "gas", 4, "$/MMBtu")])
        load(f"date,asset,offered_index,other_index\n{day},51002,oil,gas\n", quotes)
        return Case.objects.filter(kind="dual-fuel").first()

    def measure(self, **changes):
        return self.child(self.decide(self.open("investigation"), "impose", **changes), "measure")

    def referral(self, parent=None, kind="violation-referral", **changes):
        case = self.open(kind, parent=parent, **changes)
        self.move(case, "approve")
        return case

    def subpoena(self, **changes):
        case = self.open("regulator-request", **{"compulsory": True} | changes)
        self.move(case, "assess")
        return case

    def letters(self, case):
        """The text of each of the case's PDFs, by name, once the worker has written them."""
        work()
        return {
            each.name.removesuffix(f" {case}.pdf"): pdf_text(store.read(each.file))
            for each in case.attachments.filter(name__endswith=f"{case}.pdf")
        }
