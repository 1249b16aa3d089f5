"""A company sets a generator's Rationing Minimum Limit, which then carries over (III.13.1.2.1.2)."""

from collections.abc import Iterator

from django import forms

from calc.auction.steps import say
from calc.settlement import months
from calc.working import Working
from portal.accounts.models import Resource, User
from portal.auction import facts, history, schedule
from portal.auction.history import auction_of
from portal.auction.kinds import shared
from portal.auction.models import RationingLimit
from portal.cases import deadlines
from portal.cases.kinds.shared import submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ReasonForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, Kind, Move, State, Values
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF

SECTION = "III.13.1.2.1.2"


class LimitForm(shared.FirstForm):
    resource = forms.ChoiceField(label="Generator")
    mw = shared.Thousandths("Rationing Minimum Limit (MW)")

    def prepare(self) -> None:
        super().prepare()
        self.list_choices("resource", self.own_resources(generators=True))

    def clean(self) -> None:
        self.check_own("resource")
        values = self.cleaned_data
        if not self.errors:
            for problem in facts.trial(values["auction"], values["resource"], self.case, minimum_mw=values["mw"]):
                self.add_error("mw", problem)


def describe(case: Case, values: Values) -> None:
    case.resource = Resource.objects.filter(market_id=values.get("resource")).first()
    shared.name_case(case, values, case.workflow.title, shared.resource_name(values))


def clocks(case: Case) -> Iterator[Clock]:
    if auction := auction_of(case):
        yield Clock(schedule.LIMIT, Side.PARTICIPANT, auction.first_day, case.opened_at)


def _target(case: Case, values: Values) -> str:
    due = deadlines.count(schedule.LIMIT, values["auction"].first_day).due_at
    return "late" if clock.now().replace(microsecond=0) > due else "set"


def _explain(case: Case, values: Values, working: Working) -> None:
    before = facts.Facts(values["auction"], only=values["resource"]).resources[values["resource"]]
    say(working, "The limit until now", before.minimum_mw, "MW", section=SECTION)


def _record(case: Case, event: Event) -> None:
    auction, said = auction_of(case), case.said("submit")
    if auction and case.opened_at and event.state != "late":
        period = months.shift(auction.period, months.YEAR) if event.state == "deferred" else auction.period
        RationingLimit.objects.create(
            case=case, resource=said["resource"], mw=said["mw"], period=period, sent_at=case.opened_at
        )


def _no_longer_fits(case: Case, user: User | None) -> str | None:
    auction, said = auction_of(case), case.said("submit")
    assert auction
    return " ".join(facts.trial(auction, said["resource"], case, minimum_mw=history.amount(said["mw"]))) or None


STATES = {
    "draft": State("Draft", PARTICIPANTS),
    "late": State("Late, and awaiting a ruling", STAFF),
    "set": State("In force", closed=True),
    "deferred": State("In force from the next auction", closed=True),
    "discarded": submittals.ENDS["discarded"],
}
SEEN = "The company sees your reason."
KIND = Kind(
    name=history.LIMIT,
    title="Rationing Minimum Limit",
    prefix="RM",
    section=SECTION,
    describe=describe,
    clocks=clocks,
    links=shared.links,
    states=STATES,
    moves={
        "submit": Move(
            "Set the limit",
            "Limit submitted",
            PARTICIPANTS,
            ("draft",),
            _target,
            LimitForm,
            intro="No award is rationed below this limit. It starts as the generator's Economic Minimum, and holds "
            "for every later auction until you change it. Set it at least 120 days before the auction.",
            filing=True,
            explain=_explain,
            then=_record,
        ),
        "accept-late": Move(
            "Accept it late",
            "Late filing accepted",
            STAFF,
            ("late",),
            "set",
            ReasonForm,
            SEEN,
            bar=_no_longer_fits,
            then=_record,
        ),
        "defer": Move(
            "Hold it for the next auction", "Held over", STAFF, ("late",), "deferred", ReasonForm, SEEN, then=_record
        ),
        "discard": submittals.discard(),
        **asides(STATES),
    },
)
