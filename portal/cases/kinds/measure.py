"""A measure on a company: noticed first, and ended by time (III.A.2.4.4, 2.4.5, 11.3)."""

from collections.abc import Iterator
from datetime import date, datetime

from django import forms

from calc import rulebooks
from calc.clocks.deadline import spell
from calc.clocks.hours import DAY, hours_of
from calc.clocks.terms import last_day_of_measure
from calc.working import Working
from portal.accounts.forms import CompanyField, check_order
from portal.cases.kinds import remedies
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import PastDayField, ReasonForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField
from portal.core.roles import STAFF

TYPES = {
    "virtual": "Limit on virtual bids (III.A.11.3)",
    "authorised": "Measure authorised by the Commission (III.A.2.4.4)",
}
STANDING = ("noticed", "in-force")


class MeasureForm(MoveForm):
    company = CompanyField(label="Company")
    type = forms.ChoiceField(label="Measure", choices=list(TYPES.items()), widget=forms.RadioSelect)
    locations = forms.CharField(
        label="Locations", max_length=500, required=False, help_text="Needed for a limit on virtual bids."
    )
    limit = AmountField(
        label="Hourly limit (MW)", places=3, min_value=0, required=False, help_text="Zero bars virtual bids there."
    )
    authority = forms.CharField(
        label="The Commission's order", max_length=200, required=False, help_text="Needed for any other measure."
    )
    grounds = ProseField(label="Terms and grounds")
    conduct_day = PastDayField(label="Latest day of the conduct")
    first_day = DayField(label="In force from")
    last_day = DayField(
        label="In force until", required=False, help_text="Leave empty for as long as the tariff allows."
    )

    def prepare(self) -> None:
        self.initial = {"company": self.case.organisation_id} | self.case.said("propose-impose")

    def clean(self) -> None:
        values = self.cleaned_data
        for name in ("locations", "limit") if values.get("type") == "virtual" else ("authority",):
            if "type" in values and values.get(name, 0) in (None, ""):
                self.add_error(name, "This is needed for the measure that you chose.")
        if values.get("first_day", date.max) <= clock.today():
            self.add_error("first_day", "Notice comes first, so a measure starts tomorrow at the earliest.")
        check_order(self, "first_day", "last_day")
        if self.errors:
            return
        latest = _latest(values, Working(rulebooks.load()))
        if (values["last_day"] or values["first_day"]) > latest:
            self.add_error("last_day", f"The tariff ends this measure by {formats.day(latest)}.")
        else:
            values["last_day"] = values["last_day"] or latest


def _latest(values: Values, working: Working) -> date:
    return last_day_of_measure(
        values["conduct_day"], values["first_day"], virtual=values["type"] == "virtual", working=working
    )


def explain_term(case: Case, values: Values, working: Working) -> None:
    _latest(values, working)
    working.add("Expires at the end of", spell(values["last_day"]), section="III.A.2.4.5")


def describe(case: Case, values: Values) -> None:
    case.organisation, case.title = values["company"], TYPES[values["type"]]


def adr_clock(measure: Case, met_at: datetime | None, *, optional: bool) -> Clock:
    outlives = optional and measure.state == "expired"
    note = "No invoice reflects a measure, so this is counted from its notice."
    return Clock("adr-request", Side.PARTICIPANT, clock.day_of(measure.created_at), met_at, note, optional, outlives)


def clocks(case: Case) -> Iterator[Clock]:
    reviews = remedies.pursued(case, "adr")
    yield adr_clock(case, reviews[0].opened_at if reviews else None, optional=True)


def timer(case: Case) -> tuple[datetime, str] | None:
    terms = case.said("notify")
    if case.shared_state == "noticed":
        return hours_of(date.fromisoformat(terms["first_day"]))[0], "start"
    return (
        (hours_of(date.fromisoformat(terms["last_day"]) + DAY)[0], "expire")
        if case.shared_state == "in-force"
        else None
    )


def _keep_proposal(case: Case, event: Event) -> None:
    before = case.events.exclude(state="").exclude(pk=event.pk).last()
    if before and before.state == decisions.PENDING:
        case.state = before.state


STATES = {
    "new": State("New"),
    "noticed": State("Notice given"),
    "in-force": State("In force"),
    **decisions.pending(),
    "expired": State("Expired", closed=True),
    "lifted": State("Lifted", closed=True),
}
KIND = Kind(
    name="measure",
    title="Mitigation measure",
    prefix="MM",
    section="III.A.2.4",
    parents=("investigation",),
    stands_alone=False,
    describe=describe,
    clocks=clocks,
    timer=timer,
    states=STATES,
    moves={
        "notify": Move(
            "Notify",
            "Notice of a measure",
            SYSTEM,
            ("new",),
            "noticed",
            MeasureForm,
            explain=explain_term,
            letters=(Letter("Notice of a mitigation measure"),),
        ),
        "start": Move(
            "Start",
            "The measure came into force",
            SYSTEM,
            ("noticed", decisions.PENDING),
            "in-force",
            then=_keep_proposal,
        ),
        "expire": Move("Expire", "The measure expired", SYSTEM, ("in-force", decisions.PENDING), "expired"),
        "remove": Move(
            "Remove", "Removed on ADR review", SYSTEM, (*STANDING, decisions.PENDING, "expired"), "lifted", ReasonForm
        ),
        **decisions.decisions(
            {
                "lift": Move(
                    "lift it",
                    "Lifted",
                    STAFF,
                    STANDING,
                    "lifted",
                    ReasonForm,
                    letters=(Letter("Notice that a measure is lifted"),),
                )
            }
        ),
        **asides(STATES),
    },
)
