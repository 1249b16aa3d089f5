"""A de-list or export bid, from its submission to the price at which it enters the auction (III.13.1.2.3)."""

from collections.abc import Callable, Iterator

from calc.auction import curves, entry
from calc.auction.model import FOR_GOOD, BidKind
from calc.auction.steps import mw, priced, say
from calc.working import Working
from portal.accounts.models import Resource, User
from portal.auction import facts, history, schedule
from portal.auction.history import History, auction_of
from portal.auction.kinds import bid_forms as forms
from portal.auction.kinds import shared
from portal.cases.kinds.shared import submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ReasonForm
from portal.cases.models import Case
from portal.cases.workflow import BACK, Clock, Kind, Letter, Move, State, Values
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF

UNDECIDED = ("submitted", "incomplete")


def _kind(case: Case) -> str:
    return str((case.said("submit") or case.draft).get("kind"))


def describe(case: Case, values: Values) -> None:
    what = BidKind(values["kind"]).term if values.get("kind") else case.workflow.title
    case.resource = Resource.objects.filter(market_id=values.get("resource")).first()
    shared.name_case(case, values, what, shared.resource_name(values))


def clocks(case: Case) -> Iterator[Clock]:
    if (auction := auction_of(case)) is None:
        return
    kind, sent = _kind(case), shared.last_change(case, "submit", "pairs", "rationable", "interface", "ambient")
    yield schedule.set_day(auction, "retirement_due" if kind in FOR_GOOD else "existing_due", sent)
    yield from shared.monitors_clock(case, auction)
    if (issued := case.latest("determine")) and kind == BidKind.STATIC:
        yield shared.answer_clock(case, issued, "static-bid-revision", clock.day_of(issued.at))
    elif issued and kind in FOR_GOOD:
        yield shared.answer_clock(case, issued, "retirement-election", schedule.filed_on(auction, "file-information"))


def _explaining(move: str) -> Callable[[Case, Values, Working], None]:
    def explain(case: Case, values: Values, working: Working) -> None:
        """The price at which each pair would enter. The pivotal supplier test comes later, so both are given."""
        bid = history.bid(History(case), **{move: values})
        if bid.unverified:
            why = "Not verified, so the capacity takes any price"
            say(working, "Ambient air conditions", why, section=f"{entry.SECTION}(b)")
        for pair in bid.falling if bid.kind != BidKind.ADMINISTRATIVE and not bid.unverified else ():
            label = f"The pair at {priced(pair.price)}, down to {mw(pair.mw)}"
            if pair.withdrawn:
                say(working, label, "Withdrawn, so the capacity takes any price", section=f"{entry.SECTION}(b)")
                continue
            outcomes = [entry.price_entered(bid, pair, pivotal=each) for each in (True, False)]
            conditions = ("",) if outcomes[0][0] == outcomes[1][0] else (", if pivotal", ", if not pivotal")
            for condition, (price, why) in zip(conditions, outcomes, strict=False):
                text = f"Enters at {priced(price)}: {why.partition(', since')[0]}"
                say(working, label + condition, text, section=f"{entry.SECTION}(b)")

    return explain


def _explain_curve(case: Case, values: Values, working: Working) -> None:
    bid = history.bid(History(case), submit=values)
    resource = facts.Facts(values["auction"], only=values["resource"], without=case).resources[values["resource"]]
    say(working, "FCA Qualified Capacity", resource.mw, "MW", section=curves.SECTIONS[bid.kind])
    say(working, "Rationing Minimum Limit", resource.minimum_mw, "MW", section="III.13.1.2.1.2")
    for pair, size in bid.drops(resource.mw):
        at = "any price" if bid.kind == BidKind.ADMINISTRATIVE else f"{priced(pair.price)} and below"
        say(working, f"Leaves at {at}", size, "MW", section=curves.SECTIONS[bid.kind])


def _unwithdrawable(case: Case, user: User | None) -> str | None:
    return "This bid cannot be withdrawn (III.13.1.2.3.1.5)." if _kind(case) in FOR_GOOD else None


STATES = {"draft": State("Draft", PARTICIPANTS), "submitted": State("Submitted", STAFF), **shared.LATER_STATES}
KIND = Kind(
    name=history.BID,
    title="De-list bid",
    prefix="DL",
    section="III.13.1.2.3",
    describe=describe,
    clocks=clocks,
    timer=shared.timer,
    links=shared.links,
    states=STATES,
    moves={
        "submit": Move(
            "Submit the bid",
            "Bid submitted",
            PARTICIPANTS,
            ("draft", *UNDECIDED),
            "submitted",
            forms.BidForm,
            intro="To take an existing resource's capacity out of a Forward Capacity Auction, or to export it. A "
            "Permanent or Retirement De-List Bid cannot be withdrawn once it is sent.",
            files=True,
            filing=True,
            explain=_explain_curve,
        ),
        **shared.review_moves(
            UNDECIDED,
            determine=Move(
                "issue the determination",
                "Determination issued",
                STAFF,
                (*UNDECIDED, *shared.ANSWERING),
                lambda case, values: "determined" if _kind(case) in (BidKind.STATIC, *FOR_GOOD) else "ready",
                forms.DeterminationForm,
                files=True,
                bar=lambda case, user: shared.unruled(case) or shared.too_late(case),
                explain=_explaining("determine"),
                letters=(Letter("Qualification determination", also=("submit",)),),
            ),
            direct=Move(
                "record the Commission's prices",
                "Commission's prices recorded",
                STAFF,
                (*shared.ANSWERING, "done"),
                BACK,
                forms.DirectionForm,
                files=True,
                ruling=True,
                bar=lambda case, user: (
                    "It has no price." if _kind(case) == BidKind.ADMINISTRATIVE else shared.too_late(case)
                ),
                explain=_explaining("direct"),
            ),
        ),
        "revise": shared.answer(
            "Lower or withdraw pairs",
            "Bid revised",
            forms.RevisionForm,
            "Within seven days of the determination. No price can go below the Dynamic De-List Bid Threshold.",
            lambda case: _kind(case) == BidKind.STATIC,
            _explaining("revise"),
        ),
        "elect": shared.answer(
            "Make an election",
            "Election made",
            forms.ElectionForm,
            "With no election, the bid enters at its approved price. With one, a Proxy De-List Bid may stand in.",
            lambda case: _kind(case) in FOR_GOOD,
        ),
        "withdraw": Move(
            "Withdraw",
            "Withdrawn",
            PARTICIPANTS,
            UNDECIDED,
            "withdrawn",
            ReasonForm,
            intro="The capacity then takes any price. A new bid would have to meet the same deadline.",
            ruling=True,
            bar=_unwithdrawable,
        ),
        "discard": submittals.discard(),
        **asides(STATES),
    },
)
