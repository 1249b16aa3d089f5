"""The Market Monitoring Unit's review and comment. Each office works only its own cases, so this is a child case."""

from collections.abc import Iterator
from datetime import date

from portal.accounts.models import User
from portal.cases import engine
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, TextForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import ProseField
from portal.core.roles import STAFF, Role

MMU = frozenset({Role.EXTERNAL})
PARENTS = (
    "nyiso-sanction",
    "nyiso-measure",
    "nyiso-floor-exemption",
    "nyiso-unit-net-cone",
    "nyiso-control",
    "nyiso-removal",
    "nyiso-projection",
)


class AskForm(MoveForm):
    text = ProseField(label="The preliminary determination")
    due = ComingDayField(label="Comment by")


def describe(case: Case, values: Values) -> None:
    assert case.parent
    case.external, case.title = True, f"Review and comment: {case.parent.title}"
    case.organisation, case.resource = case.parent.organisation, case.parent.resource


def clocks(case: Case) -> Iterator[Clock]:
    due, asked = date.fromisoformat(case.said("ask")["due"]), clock.day_of(case.created_at)
    yield Clock("comment", Side.MONITOR, asked, case.when("comment"), set_for=due, about="Review and comment")


def _pass_on(case: Case, event: Event) -> None:
    assert case.parent
    engine.make_move(None, case.parent, "mmu-commented", event.values, carry=list(event.attachments.all()))


def _ask(case: Case, event: Event) -> None:
    engine.open_case(None, KIND, event.values, parent=case)


def unheard(case: Case, user: User | None = None) -> str | None:
    """The Unit is given its chance. It has no veto, so its silence holds nothing up past its date."""
    asked = case.children.filter(kind=KIND.name).order_by("created_at").last()
    if asked is None:
        return "The Market Monitoring Unit must first be asked to review and comment."
    if not asked.closed and (due := date.fromisoformat(asked.said("ask")["due"])) >= clock.today():
        return f"The Market Monitoring Unit has until {formats.day(due)} to comment."
    return None


def moves(sources: tuple[str, ...], states: dict[str, State]) -> dict[str, Move]:
    """For a parent's table."""
    return {
        "ask-mmu": Move(
            "Ask the Market Monitoring Unit",
            "Sent to the Market Monitoring Unit",
            STAFF,
            sources,
            form=AskForm,
            intro="The Unit can read this whole case. The company does not see the exchange.",
            internal=True,
            after=_ask,
        ),
        "mmu-commented": Move(
            "Record", "The Market Monitoring Unit commented", SYSTEM, tuple(states), form=TextForm, internal=True
        ),
    }


STATES = {"new": State("New"), "asked": State("Awaiting comment", MMU), "commented": State("Commented", closed=True)}
KIND = Kind(
    name="nyiso-mmu-comment",
    title="Market Monitoring Unit's comment",
    prefix="MU",
    section="30.4.6.2",
    has_party=False,
    parents=PARENTS,
    stands_alone=False,
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "ask": Move("Ask", "Comment requested", SYSTEM, ("new",), "asked", AskForm),
        "comment": Move(
            "Comment",
            "Comment given",
            MMU,
            ("asked", "commented"),
            "commented",
            TextForm,
            intro="It goes on the record of the related case, for staff alone.",
            files=True,
            after=_pass_on,
        ),
        **asides(STATES, frozenset()),
    },
)
