"""A new resource, from its Show of Interest to its offer floor (III.A.21)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal

from django.urls import reverse

from calc.auction import triggers
from calc.auction.model import Backing
from calc.auction.steps import PRICE, fresh, say
from calc.working import Step, Working
from portal.accounts.models import User
from portal.auction import facts, history, projects, schedule
from portal.auction.history import History, auction_of
from portal.auction.kinds import new_resource_forms as forms
from portal.auction.kinds import notices, shared
from portal.cases.kinds.shared import submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ReasonForm
from portal.cases.models import Case, Event
from portal.cases.workflow import BACK, Clock, Kind, Letter, Move, State, Values
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF

UNDECIDED = ("interest", "submitted", "incomplete")


def describe(case: Case, values: Values) -> None:
    shared.name_case(case, values, case.workflow.title, values.get("name", ""))


def _may_revise(case: Case) -> bool:
    """Only an import that III.A.23 tests can lower the price that it asked for."""
    return case.said("submit")["backing"] == Backing.OTHER and case.said("package").get("requested") is not None


def _claims(project: Values) -> dict[object, Decimal]:
    """Its MW, by all that bears on their floor or on how they clear."""
    found: dict[object, Decimal] = defaultdict(Decimal)
    for each in project["assets"]:
        asset = each["technology"], each["distributed"], each["sponsored_on"]
        found[*asset, project["renewable"], project["repowers"]] += Decimal(each["mw"])
    return found


def _last_growth(case: Case) -> Event | None:
    """More capacity than was shown before, or capacity of another kind, must itself meet the deadline."""
    found, before = None, dict[object, Decimal]()
    for event in case.events.filter(move="submit"):
        claims = _claims(event.values)
        found = event if any(size > before.get(key, 0) for key, size in claims.items()) else found
        before = claims
    return found


def clocks(case: Case) -> Iterator[Clock]:
    if (auction := auction_of(case)) is None:
        return
    shown = _last_growth(case)
    yield schedule.set_day(auction, "interest_due", shown.at if shown else None)
    if shown:
        terms = "rationable", "minimum_mw", "self_supplied_mw", "requested"
        yield schedule.set_day(auction, "new_due", shared.last_change(case, "package", *terms))
    yield from shared.monitors_clock(case, auction)
    if (issued := case.latest("determine")) and _may_revise(case):
        yield shared.answer_clock(case, issued, "import-offer-revision", clock.day_of(issued.at))


def links(case: Case, user: User) -> Iterator[tuple[str, str]]:
    yield from shared.links(case, user)
    if case.said("package").get("requested") is not None:
        yield "Cash flows", reverse("cash-flows", args=[case.number])


def _explain_trigger(case: Case, project: Values, working: Working) -> None:
    auction = auction_of(case)
    assert auction
    facts.trigger_price(auction, project["assets"], project["backing"], working)


def _explain_model(case: Case, figures: Values, working: Working) -> None:
    working.steps += [Step(**each) for each in projects.break_even(case.said("submit"), figures)["steps"]]


def _explain_package(case: Case, values: Values, working: Working) -> None:
    _explain_trigger(case, case.said("submit"), working)
    if values["requested"] is not None:
        _explain_model(case, values, working)


def _explaining(move: str) -> Callable[[Case, Values, Working], None]:
    def explain(case: Case, values: Values, working: Working) -> None:
        auction, resource = auction_of(case), history.new_resource(History(case), **{move: values})
        assert auction
        assert resource.review
        if move == "determine":
            _explain_trigger(case, case.said("submit"), working)
        if values.get("supported"):
            _explain_model(case, values, working)
        start, plain = Decimal(auction.starting_price), resource.plain_import
        if plain and resource.review.requested is not None:
            floor = triggers.offer_floor(resource.review, start, fresh(), plain_import=True, pivotal=False)
            say(working, "Its price if its supplier is not pivotal", floor, PRICE, section="III.A.21.2(b)")
            say(working, "If its supplier is pivotal", "The steps below apply", section="III.A.21.2(b)")
        floor = triggers.offer_floor(resource.review, start, working, plain_import=plain, pivotal=True)
        if resource.renewable and floor <= start:
            label = "Renewable Technology Resource"
            say(working, label, "It may offer below its floor", section="III.13.2.3.2(a)(iv)")

    return explain


def _enrol(case: Case, event: Event) -> None:
    auction = auction_of(case)
    assert auction
    notices.case_for(auction, case.organisation_id)


def _undeterminable(case: Case, user: User | None) -> str | None:
    return shared.unruled(case) or shared.too_late(case)


STATES = {
    "draft": State("Draft", PARTICIPANTS),
    "interest": State("Awaiting its qualification package", PARTICIPANTS),
    "submitted": State("Package submitted", STAFF),
    **shared.LATER_STATES,
}
KIND = Kind(
    name=history.NEW_RESOURCE,
    title="Capacity project",
    prefix="CP",
    section="III.A.21",
    describe=describe,
    clocks=clocks,
    timer=shared.timer,
    links=links,
    states=STATES,
    moves={
        "submit": Move(
            "Send the Show of Interest",
            "Show of Interest submitted",
            PARTICIPANTS,
            ("draft", *UNDECIDED),
            lambda case, values: "submitted" if case.latest("package") else "interest",
            forms.InterestForm,
            intro="The Show of Interest for a new resource in a Forward Capacity Auction. Attach a location plan, a "
            "one-line diagram and proof that you control the site.",
            files=True,
            filing=True,
            explain=_explain_trigger,
            after=_enrol,
        ),
        "package": Move(
            "Send the qualification package",
            "Qualification package submitted",
            PARTICIPANTS,
            UNDECIDED,
            "submitted",
            forms.PackageForm,
            intro="Your rationing election, and any request to offer below the trigger price (III.13.1.1.2.2.3).",
            files=True,
            filing=True,
            explain=_explain_package,
        ),
        **shared.review_moves(
            UNDECIDED,
            determine=Move(
                "issue the determination",
                "Determination issued",
                STAFF,
                ("submitted", "incomplete", *shared.ANSWERING),
                lambda case, values: "determined" if _may_revise(case) else "ready",
                forms.DeterminationForm,
                files=True,
                bar=_undeterminable,
                explain=_explaining("determine"),
                letters=(
                    Letter(
                        "Qualification determination",
                        "The resource is qualified. The working below ends with its offer floor.",
                    ),
                ),
            ),
            direct=Move(
                "record the Commission's floor",
                "Commission's floor recorded",
                STAFF,
                (*shared.ANSWERING, "done"),
                BACK,
                forms.DirectionForm,
                files=True,
                ruling=True,
                bar=shared.too_late,
                explain=_explaining("direct"),
            ),
        ),
        "revise": shared.answer(
            "Lower the offer price",
            "Offer price lowered",
            forms.RevisionForm,
            "For an import. It holds if your company is not pivotal, or if it is below the monitor's estimate.",
            _may_revise,
            _explaining("revise"),
        ),
        "withdraw": Move(
            "Withdraw",
            "Withdrawn",
            PARTICIPANTS,
            (*UNDECIDED, *shared.ANSWERING),
            "withdrawn",
            ReasonForm,
            intro="The project takes no part in the auction. A new one would have to meet the same deadlines.",
            ruling=True,
            bar=shared.too_late,
        ),
        "discard": submittals.discard(),
        **asides(STATES),
    },
)
