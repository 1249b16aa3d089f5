"""A company's own part in an auction: its deadlines, the result of its tests, and its awards (III.A.23.3)."""

import uuid
from collections.abc import Iterator
from typing import Any

from django import forms

from portal.auction import history, schedule
from portal.auction.history import auction_of
from portal.auction.kinds import shared
from portal.auction.models import Auction
from portal.cases import deadlines, engine
from portal.cases.kinds.shared.asides import asides
from portal.cases.models import Case
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core.forms import ProseField, RowsField


class EnrolForm(MoveForm):
    auction = forms.ModelChoiceField(Auction.objects.all(), label="Auction")


class ResourceForm(forms.Form):
    resource = forms.CharField(label="Resource")
    zone = forms.CharField(label="Zone")
    mw = shared.Thousandths("Qualified (MW)", digits=15)


class TestedForm(ResourceForm):
    result = forms.CharField(label="Result")


class AwardedForm(ResourceForm):
    obligation = shared.Thousandths("Obligation (MW)", digits=15)
    price = shared.Thousandths("Price ($/kW-month)", min_value=None)


class TestsForm(MoveForm):
    supplier = ProseField(label="Pivotal supplier test")
    resources = RowsField(TestedForm, label="Your resources", required=False)
    portfolio = ProseField(label="Retirement portfolio test", required=False)


class AwardsForm(MoveForm):
    resources = RowsField(AwardedForm, label="Your resources")


def describe(case: Case, values: Values) -> None:
    shared.name_case(case, values, case.workflow.title, "")


def clocks(case: Case) -> Iterator[Clock]:
    auction = auction_of(case)
    for each in schedule.companies_clocks(auction) if auction else ():
        due = deadlines.preview(each, schedule.SECTION).due_at
        if due is None or due >= case.created_at:  # a company is not reminded of what it never had
            yield each


def case_for(auction: Auction, company: Any) -> Case:
    """Opened at the first need."""
    key = uuid.uuid5(auction.pk, str(company))
    return engine.open_case(None, KIND, {"auction": auction.pk}, key=key, organisation_id=company).case


STATES = {"new": State("New"), "open": State("Auction under way"), "final": State("Results final", closed=True)}
KIND = Kind(
    name=history.NOTICES,
    title="Auction notices",
    prefix="AN",
    section=schedule.SECTION,
    describe=describe,
    clocks=clocks,
    links=shared.links,
    routine=True,
    states=STATES,
    moves={
        "enrol": Move("Open", "Your calendar for the auction is set", SYSTEM, ("new",), "open", EnrolForm),
        "tell-tests": Move(
            "Give notice",
            "Result of the pivotal supplier test",
            SYSTEM,
            ("open", "final"),
            "open",
            TestsForm,
            letters=(Letter("Notice of the pivotal supplier test", "This notice is given under III.A.23.3."),),
        ),
        "tell-awards": Move(
            "Give the awards", "Your awards in the auction", SYSTEM, ("open", "final"), "open", AwardsForm
        ),
        "close": Move("Close", "The results are final", SYSTEM, ("open",), "final"),
        **asides(STATES),
    },
)
