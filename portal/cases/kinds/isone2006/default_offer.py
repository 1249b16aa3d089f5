"""Notice of an offer that a 2006 run questions, its explanation, and the Default Offer (III.A.3.1, 5.7)."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms

from calc.rulebooks import isone_2006
from calc.working import Step, Working
from portal.accounts.models import Resource, User
from portal.cases.kinds.isone2006.common import for_the_company, timed
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, ReasonForm, TextForm, titled
from portal.cases.models import Case, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import DayField, ProseField, YesNoField
from portal.core.roles import PARTICIPANTS, STAFF
from portal.mitigation.models import Day2006, Finding2006

OPEN = ("noticed", "explained")
COSTS = {
    "opportunity": "Opportunity costs",
    "limited-energy": "The shaping of a Limited Energy Resource's offers",
    "dual-fuel": "Price limits on a dual-fuel resource",
    "other": "Other costs",
}


def finding_for(resource: Resource | None, day: date | None) -> Finding2006 | None:
    """The owner's, in the latest run of that day."""
    assert resource
    assert day
    latest = Day2006.objects.filter(day=day).only("pk").first()
    return Finding2006.objects.filter(screened=latest, resource=resource, organisation=resource.owner_on(day)).first()


class NoticeForm(MoveForm):
    resource = forms.ModelChoiceField(Resource.objects.all(), label="Resource", empty_label="Choose")
    operating_day = DayField(label="Operating Day")
    question = ProseField(label="What the company is asked to explain")
    due = ComingDayField(label="Answer due by")

    def clean(self) -> None:
        values = self.cleaned_data
        if values.keys() >= {"resource", "operating_day"} and not finding_for(
            values["resource"], values["operating_day"]
        ):
            problem = "The day's latest run under the 2006 rules questions no offer that its owner made."
            self.add_error("resource", f"{problem} Check the day, or run it first.")


class ExplanationForm(TextForm):
    basis = forms.ChoiceField(label="It rests on", choices=list(COSTS.items()), widget=forms.RadioSelect)
    field_order = ["basis"]


class ImpositionForm(ReasonForm):
    reviewed = YesNoField(label="The reference levels were reviewed by hand (III.A.5.7.1)")


def describe(case: Case, values: Values) -> None:
    titled("Offers questioned under the 2006 rules")(case, values)
    case.organisation = values["resource"].owner_on(values["operating_day"])


def _show(case: Case, outcome: str, label: str, working: Working) -> None:
    """The hours with this outcome, and the working of the first of them."""
    finding = finding_for(case.resource, case.day)
    hours: list[dict[str, Any]] = [hour for hour in (finding.hours if finding else ()) if hour[outcome]]
    with for_the_company(working) as own:
        own.add(label, formats.hour_ranges((hour["key"] for hour in hours), case.day), section="III.A.5.7.2")
        first = next((hour for hour in hours if any(test["impact_failed"] for test in hour["tests"])), hours[0])
        own.add("The working below is of hour ending", formats.hour_ranges([first["key"]]), section="III.A.5.7.2")
        parts = [*first["tests"], first] if outcome == "mitigated" else first["tests"]
        own.steps += [Step(**step) for part in parts for step in part["steps"]]


def explain_conduct(case: Case, values: Values, working: Working) -> None:
    _show(case, "conduct_failed", "Hours ending that fail conduct", working)


def explain_offer(case: Case, values: Values, working: Working) -> None:
    _show(case, "mitigated", "Hours ending with a Default Offer", working)


def _no_impact(case: Case, user: User | None) -> str | None:
    finding = finding_for(case.resource, case.day)
    if finding and finding.mitigated_hours and finding.organisation_id == case.organisation_id:
        return None
    return "The day's latest run under the 2006 rules gives this resource no Default Offer (III.A.5.7.2)."


def clocks(case: Case) -> Iterator[Clock]:
    if notice := case.latest("notify"):
        options = {"set_for": date.fromisoformat(notice.values["due"]), "about": "Explain the offers", "optional": True}
        note = "The monitor need not wait for it (III.A.3.1.1(c))."
        yield timed(
            "explanation", Side.PARTICIPANT, clock.day_of(notice.at), case.when("explain"), note=note, **options
        )


STATES = {
    "new": State("New"),
    "noticed": State("Awaiting an explanation", PARTICIPANTS),
    "explained": State("Explained", STAFF),
    **decisions.pending(),
    "accepted": State("Explanation accepted", closed=True),
    "imposed": State("Default Offer imposed", closed=True),
    "closed": State("Closed with no action", closed=True),
}
DECISIONS = {
    "accept": Move(
        "accept the conduct as competitive",
        "Explanation accepted",
        STAFF,
        OPEN,
        "accepted",
        ReasonForm,
        intro="Later runs of this day under the 2006 rules give the resource no Default Offer.",
        letters=(Letter("Notice that no action is taken"),),
    ),
    "impose": Move(
        "impose the Default Offer",
        "Default Offer imposed",
        STAFF,
        OPEN,
        "imposed",
        ImpositionForm,
        intro="Weigh any explanation, and all else that is known of the resource's costs.",
        bar=_no_impact,
        explain=explain_offer,
        letters=(Letter("Notice of a Default Offer"),),
    ),
}
KIND = Kind(
    name="default-offer",
    title="Default Offer notice (2006 rules)",
    prefix="DO",
    section="III.A.3.1",
    rulebook=isone_2006.load,
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "notify": Move(
            "Send the notice",
            "Explanation requested",
            STAFF,
            ("new",),
            "noticed",
            NoticeForm,
            intro="The company sees the tests of its own offers, less any step that rests on another's.",
            explain=explain_conduct,
            letters=(Letter("Request to explain offers"),),
        ),
        "explain": Move(
            "Explain the offers", "Explained", PARTICIPANTS, OPEN, "explained", ExplanationForm, files=True, filing=True
        ),
        **decisions.decisions(DECISIONS),
        "close": Move("Close with no action", "Closed", STAFF, OPEN, "closed", ReasonForm),
        **asides(STATES),
    },
)
