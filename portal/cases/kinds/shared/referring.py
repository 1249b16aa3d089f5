"""What the two kinds of referral to the Commission share (III.A.19, 20)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django import forms

from portal.cases.kinds.shared.forms import ComingDayField, PastDayField, ReasonForm, TextForm
from portal.cases.models import Case, Side
from portal.cases.workflow import BACK, Clock, Letter, Move, MoveForm, State
from portal.core import clock
from portal.core.forms import AmountField, ProseField
from portal.core.roles import MONITORS, SUPERVISORS, Role

ENFORCEMENT = "Director, Office of Enforcement, Federal Energy Regulatory Commission"
MARKET_REGULATION = "Director, Office of Energy Market Regulation, Federal Energy Regulatory Commission"
GENERAL_COUNSEL = "General Counsel, Federal Energy Regulatory Commission"

COMMISSION = frozenset({Role.COMMISSION})
APPROVERS = SUPERVISORS | {Role.EXTERNAL}
STATES = {
    "drafting": State("In preparation", MONITORS),
    "referred": State("With the Commission"),
    "closed": State("Closed by the Commission", closed=True),
    "dropped": State("Not referred", closed=True),
}


class ReferralForm(MoveForm):
    consequences = ProseField(label="Consequences for the market")
    impact = AmountField(label="Estimated economic impact, if known ($)", digits=14, required=False)
    other = ProseField(label="Anything else that may help the Commission", required=False)

    def prepare(self) -> None:
        self.initial = self.initial | self.case.said("propose-refer")


class OralNoticeForm(MoveForm):
    day = PastDayField(label="Day of the oral notice")
    told = forms.CharField(label="Who at the Commission was told", max_length=200)


class InformationForm(MoveForm):
    text = ProseField(label="Information wanted")
    due = ComingDayField(label="Wanted by")


def supplement(letter: Letter) -> Move:
    return Move(
        "send a supplement",
        "Supplement sent",
        MONITORS,
        ("referred",),
        BACK,
        TextForm,
        intro="New information that bears on the referral, or an answer to the Commission's request.",
        files=True,
        letters=(replace(letter, title="Supplement to referral", opening="", also=()),),
    )


FOLLOW_UP = {
    "oral-notice": Move(
        "Record oral notice",
        "Oral notice given",
        MONITORS,
        ("drafting", "awaiting-approval"),
        form=OralNoticeForm,
        intro="The written referral must still follow, and will mention this.",
        internal=True,
        ruling=True,
        bar=lambda case, user: "The written referral has been sent." if case.audience else None,
    ),
    "drop": Move("Drop it", "Dropped", APPROVERS, ("drafting",), "dropped", ReasonForm, internal=True),
    "request-information": Move(
        "Ask for information", "Information requested", COMMISSION, ("referred",), form=InformationForm, files=True
    ),
    "close": Move("Close the referral", "Closed by the Commission", COMMISSION, ("referred",), "closed", ReasonForm),
}


def clocks(case: Case) -> Iterator[Clock]:
    events = list(case.events.filter(move__in=("request-information", "supplement")))
    for number, asked in enumerate((each for each in events if each.move == "request-information"), 1):
        answer = next((each for each in events if each.move == "supplement" and each.sequence > asked.sequence), None)
        yield Clock(
            f"information-{number}",
            Side.MONITOR,
            clock.day_of(asked.at),
            answer.at if answer else None,
            "A supplement answers it.",
            set_for=date.fromisoformat(asked.values["due"]),
            about="Answer the Commission's request",
        )
