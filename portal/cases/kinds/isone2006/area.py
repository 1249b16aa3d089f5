"""A change to the Designated Congestion Areas (Exhibit 2, 1)."""

import re
from collections.abc import Iterator
from datetime import date

from dateutil.relativedelta import relativedelta
from django import forms

from calc.rulebooks import isone_2006
from portal.accounts.models import User
from portal.cases.kinds.isone2006.common import count, timed
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import PastDayField, ReasonForm, TextForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import DayField, ProseField
from portal.core.roles import PARTICIPANTS, STAFF
from portal.marketdata import locations

GROUNDS = {
    "proposal": "A proposal, open to comment",
    "emergency": "An added area, in an emergency or on changed circumstances",
    "existing": "An area that is already designated",
}
COMMITTEE = "The Markets Committee and the Market Participants"


def areas_on(day: date) -> dict[str, list[str]]:
    """Each area's zones and nodes, by its name."""
    changes = Event.objects.filter(case__kind="congestion-area", move="designate").order_by("at")
    begun = [each for each in changes.values_list("values", flat=True) if each["first_day"] <= day.isoformat()]
    latest = {each["area"].casefold(): each for each in sorted(begun, key=lambda each: each["first_day"])}
    return {each["area"]: each["locations"].split(", ") for each in latest.values() if each["locations"]}


class AreaForm(MoveForm):
    area = forms.CharField(label="Name of the area", max_length=80)
    locations = forms.CharField(
        label="Its zones and nodes",
        max_length=2000,
        required=False,
        help_text="As the resources on file name them, with commas between. Leave empty to end a designation.",
    )
    first_day = DayField(label="From")

    def clean_locations(self) -> str:
        names = (each.strip() for each in re.split(r"[,;\n]", self.cleaned_data["locations"]))
        return ", ".join(dict.fromkeys(locations.standard(each) for each in names if each))

    def check_change(self, ground: str | None) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        if ground != "existing" and values["first_day"] < clock.today():
            self.add_error("first_day", "A change cannot reach back. Give today or a later day.")
        standing = {name.casefold(): own for name, own in areas_on(values["first_day"]).items()}
        before = standing.get(values["area"].casefold(), [])
        if not (values["locations"] or before):
            self.add_error("locations", "No area of this name is designated, so give its zones and nodes.")
        elif ground != "proposal" and set(before) - set(values["locations"].split(", ")):
            self.add_error("locations", "Only a proposal that is open to comment can shrink or end an area.")


class NoticeForm(AreaForm):
    ground = forms.ChoiceField(label="This is", choices=list(GROUNDS.items()), widget=forms.RadioSelect)
    factors = ProseField(label="The factors behind it")

    def clean(self) -> None:
        self.check_change(self.cleaned_data.get("ground"))


class DesignationForm(AreaForm):
    def prepare(self) -> None:
        self.initial = self.case.said("notify")
        self.fields["area"].disabled = True
        self.fields["area"].help_text = "Fixed by the notice."

    def clean(self) -> None:
        self.check_change(self.case.said("notify")["ground"])


class ReportForm(TextForm):
    presented_on = PastDayField(label="Presented to the Markets Committee on")

    def clean_presented_on(self) -> date:
        day: date = self.cleaned_data["presented_on"]
        if day <= (last := _comments_close(self.case)):
            raise forms.ValidationError(f"Comments were open until {formats.day(last)}. Give a later day.")
        return day


def describe(case: Case, values: Values) -> None:
    case.title = f"Designated Congestion Area: {values['area']}"


def _noticed_on(case: Case) -> date:
    return clock.day_of(case.when("notify") or clock.now())


def _comments_close(case: Case) -> date:
    return count("area-comments", _noticed_on(case)).due


def _is_proposal(case: Case) -> bool:
    return case.said("notify").get("ground") == "proposal"


def _still_open(case: Case, user: User | None) -> str | None:
    if not _is_proposal(case):
        return "Only a proposal needs a final report."
    last = _comments_close(case)
    return f"Comments are open until {formats.day(last)}." if clock.today() <= last else None


def _unreported(case: Case, user: User | None) -> str | None:
    waiting = _is_proposal(case) and not case.latest("report")
    return "The final report must first be presented to the Markets Committee." if waiting else None


def clocks(case: Case) -> Iterator[Clock]:
    if _is_proposal(case):
        yield timed("area-comments", Side.PARTICIPANT, _noticed_on(case), None, optional=True)
    if report := case.said("report"):
        month_end = date.fromisoformat(report["presented_on"]) + relativedelta(day=31)
        yield timed("area-notice", Side.MONITOR, month_end, case.when("designate"))


OPEN = ("noticed", "reported")
STATES = {
    "new": State("Being drafted", STAFF),
    **decisions.pending(),
    "noticed": State("Notice given", STAFF),
    "reported": State("Final report presented", STAFF),
    "designated": State("Change made", closed=True),
    "dropped": State("Dropped", closed=True),
}
KIND = Kind(
    name="congestion-area",
    title="Congestion area (2006 rules)",
    prefix="DC",
    section="Exhibit 2, 1",
    rulebook=isone_2006.load,
    has_party=False,
    audience="stakeholders",
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        **decisions.decisions(
            {
                "notify": Move(
                    "give notice",
                    "Notice of a change",
                    STAFF,
                    ("new",),
                    "noticed",
                    NoticeForm,
                    intro="Every participant and state regulator will see it.",
                ),
                "designate": Move(
                    "make the change",
                    "Change made",
                    STAFF,
                    OPEN,
                    "designated",
                    DesignationForm,
                    bar=_unreported,
                    letters=(
                        Letter(
                            "Change to the Designated Congestion Areas",
                            also=("notify",),
                            to=COMMITTEE,
                            copies=("The Commission, as an informational filing",),
                        ),
                    ),
                ),
            }
        ),
        "comment": Move(
            "Send a comment",
            "Comment",
            PARTICIPANTS,
            ("noticed",),
            form=TextForm,
            intro="Every participant and state regulator sees it, with your name.",
        ),
        "report": Move(
            "Record the final report", "Final report", STAFF, ("noticed",), "reported", ReportForm, bar=_still_open
        ),
        "drop": Move("Drop it", "Dropped", STAFF, OPEN, "dropped", ReasonForm),
        "abandon": Move("Abandon the draft", "Abandoned", STAFF, ("new",), "dropped", ReasonForm, internal=True),
        **asides(STATES, talk=frozenset()),
    },
)
