"""Tells a company that a regulator wants its data, and takes its answer (III.A.17.5)."""

from collections.abc import Iterator

from django import forms

from portal.accounts.models import Organisation
from portal.cases import engine
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ReasonForm, TextForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock
from portal.core.forms import ProseField, YesNoField
from portal.core.roles import PARTICIPANTS, SUPERVISORS

HOLD = "compulsory-process-notice"


class NoticeForm(MoveForm):
    agency = forms.ModelChoiceField(Organisation.objects.all(), label="Agency")
    compulsory = YesNoField(label="It is compulsory process")
    description = ProseField(label="What is sought")


def is_compulsory(case: Case) -> bool:
    return bool(case.said("notify")["compulsory"])


def describe(case: Case, values: Values) -> None:
    case.title = f"Your data is sought by {values['agency']}"


def clocks(case: Case) -> Iterator[Clock]:
    if is_compulsory(case):
        note = "Nothing is released before this has passed."
        yield Clock(HOLD, Side.PARTICIPANT, clock.day_of(case.created_at), case.when("challenge"), note, optional=True)


def forward(case: Case, statement: Event) -> None:
    """A statement goes to the agency with the data, never before it."""
    if case.parent and case.state == "released":
        values = {"company": str(case.organisation), **statement.values}
        engine.make_move(None, case.parent, "forward-statement", values, carry=list(statement.attachments.all()))


def _forward_all(case: Case, event: Event) -> None:
    for statement in case.events.filter(move="add-statement"):
        forward(case, statement)


STATES = {
    "new": State("New"),
    "notified": State("Notice given", PARTICIPANTS),
    "challenged": State("Under challenge", SUPERVISORS),
    "released": State("Data released", closed=True),
    "not-released": State("Nothing released", closed=True),
}
KIND = Kind(
    name="owner-notice",
    title="Notice of a request for data",
    prefix="ON",
    section="III.A.17.5",
    parents=("regulator-request",),
    stands_alone=False,
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "notify": Move(
            "Notify",
            "Notice given",
            SYSTEM,
            ("new",),
            "notified",
            NoticeForm,
            letters=(Letter("Notice of a request for your data"),),
        ),
        "challenge": Move(
            "Say that you have challenged it",
            "Challenge reported",
            PARTICIPANTS,
            ("notified",),
            "challenged",
            TextForm,
            intro="Say where you have moved to modify or quash the process. Nothing is released until that is "
            "resolved.",
            files=True,
            filing=True,
            ruling=True,
            bar=lambda case, user: None if is_compulsory(case) else "Only compulsory process can be challenged.",
        ),
        "add-statement": Move(
            "Add a statement",
            "Statement added",
            PARTICIPANTS,
            ("notified", "challenged", "released"),
            form=TextForm,
            intro="Contest the facts or give their context. The agency gets this with the data, if any is released.",
            files=True,
            after=forward,
        ),
        "resolve": Move(
            "Record how the challenge ended",
            "Challenge resolved",
            SUPERVISORS,
            ("challenged",),
            "notified",
            ReasonForm,
            files=True,
        ),
        "release": Move(
            "Release", "Data released to the agency", SYSTEM, ("notified",), "released", after=_forward_all
        ),
        "end": Move(
            "End", "The request ended with nothing released", SYSTEM, ("notified", "challenged"), "not-released"
        ),
        **asides(STATES),
    },
)
