"""An investigation's request to a participant or transmission owner (III.A.13.3, 17.1)."""

from collections.abc import Iterator
from datetime import date

from django import forms

from portal.accounts.forms import CompanyField
from portal.accounts.models import OrganisationKind, User
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.desisting import must_desist
from portal.cases.kinds.shared.forms import ComingDayField, TextForm
from portal.cases.models import Case, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock
from portal.core.forms import ProseField
from portal.core.roles import PARTICIPANTS, STAFF

ASKING = ("send", "follow-up")
LETTERS = (
    Letter(
        "Request for information",
        "Answer in the portal. Where data is unavailable, the monitor uses the best that it has.",
    ),
)


class AskForm(MoveForm):
    text = ProseField(label="Information wanted")
    due = ComingDayField(label="Due by")


class RequestForm(AskForm):
    company = CompanyField(label="To")
    subject = forms.CharField(label="Subject", max_length=200)
    field_order = ["company", "subject"]

    def prepare(self) -> None:
        self.initial = {"company": self.case.parent and self.case.parent.organisation_id}


class ExtensionForm(MoveForm):
    due = ComingDayField(label="Now due by")


def describe(case: Case, values: Values) -> None:
    case.organisation = values["company"]
    section = "III.A.13.3" if values["company"].kind == OrganisationKind.TRANSMISSION_OWNER else "III.A.17.1"
    case.title = f"Request under {section}: {values['subject']}"


def _sendable(case: Case, user: User | None) -> str | None:
    return "The investigation has ended." if case.parent and case.parent.closed else must_desist(case, user)


def clocks(case: Case) -> Iterator[Clock]:
    asked, dated = case.latest(*ASKING), case.latest(*ASKING, "extend")
    if asked and dated:
        answer = case.events.filter(move="answer", sequence__gt=asked.sequence).first()
        due = date.fromisoformat(dated.values["due"])
        yield Clock(
            "answer",
            Side.PARTICIPANT,
            clock.day_of(dated.at),
            answer.at if answer else None,
            set_for=due,
            about="Answer the request",
        )


STATES = {
    "new": State("New"),
    "sent": State("Awaiting an answer", PARTICIPANTS),
    "answered": State("Answered", STAFF),
    "closed": State("Closed", closed=True),
}
KIND = Kind(
    name="data-request",
    title="Data request",
    prefix="DR",
    section="III.A.17.1",
    parents=("investigation",),
    stands_alone=False,
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "send": Move(
            "Send the request",
            "Information requested",
            STAFF,
            ("new",),
            "sent",
            RequestForm,
            intro="The company sees this request, and nothing else of the investigation.",
            files=True,
            bar=_sendable,
            letters=LETTERS,
        ),
        "answer": Move(
            "Submit your answer",
            "Answer submitted",
            PARTICIPANTS,
            ("sent", "answered"),
            "answered",
            TextForm,
            files=True,
            filing=True,
        ),
        "follow-up": Move(
            "Ask for more",
            "More information requested",
            STAFF,
            ("answered",),
            "sent",
            AskForm,
            files=True,
            bar=_sendable,
            letters=LETTERS,
        ),
        "extend": Move("Change the due date", "Due date changed", STAFF, ("sent",), form=ExtensionForm),
        "close": Move("Close the request", "Closed", STAFF, ("sent", "answered"), "closed"),
        **asides(STATES, bar=must_desist),
    },
)
