"""A Reliability Agreement under one of the four options: its costs, payments and renewal (Exhibit 2, 3.2)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from calc.energy.isone2006 import agreements
from calc.energy.isone2006.agreements import CalledHour, CompensationInput, CostsInput, HoldHarmlessInput
from calc.energy.isone2006.working import Working2006
from calc.rulebooks import isone_2006
from calc.working import Working
from portal.accounts.models import User
from portal.cases.kinds.isone2006 import common, tenure
from portal.cases.kinds.isone2006.common import UNDECIDED, given, under_2006
from portal.cases.kinds.isone2006.reliability import forms
from portal.cases.kinds.isone2006.tenure import AGREED
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.models import Case, Side
from portal.cases.workflow import BACK, Clock, Kind, Letter, Move, Values
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF


def explain_terms(case: Case, values: Values, working: Working) -> None:
    own = under_2006(working)
    own.cite(own.values.agreement_term)
    agreements.stipulated_cost(given(CostsInput, values), own)
    if values["option"] == "hold-harmless":
        agreements.hold_harmless(given(HoldHarmlessInput, values | {"months": forms.months_of(values)}), own)


def _payment(case: Case, values: Values, working: Working2006) -> Decimal:
    terms = tenure.terms_on(case, date.fromisoformat(str(values["operating_day"])))
    hours = [given(CalledHour, row) for row in values["hours"]]
    asked = given(CompensationInput, terms | {"fuel_price": values["fuel_price"], "hours": hours})
    return agreements.reliability_compensation(asked, working).payment


def explain_payment(case: Case, values: Values, working: Working) -> None:
    """A second decision on a day replaces the first, and so pays only the difference."""
    own = under_2006(working)
    payment = _payment(case, values, own)
    if earlier := case.events.filter(move="compensate", values__operating_day=str(values["operating_day"])).last():
        paid = _payment(case, earlier.values, Working2006())
        own.add("Less decided earlier for this day", paid, "$", section=agreements.COMPENSATION)
        own.add("Now due", payment - paid, "$", section=agreements.COMPENSATION)


def _held_harmless(case: Case) -> Values:
    """The latest term under option 4 that has ended."""
    terms = case.events.filter(move__in=("execute", "renew"), values__option="hold-harmless")
    ended = [each.values for each in terms if each.values["last_day"] < clock.today().isoformat()]
    return dict(ended[-1]) if ended else {}


def _nothing_to_true_up(case: Case, user: User | None) -> str | None:
    return None if _held_harmless(case) else "No term under option 4 has ended."


def explain_true_up(case: Case, values: Values, working: Working) -> None:
    asked = given(HoldHarmlessInput, values | {"months": forms.months_of(_held_harmless(case))})
    agreements.hold_harmless(asked, under_2006(working))


def clocks(case: Case) -> Iterator[Clock]:
    if agreed := case.latest("execute", "renew"):
        options = {"optional": True, "set_for": tenure.last_day(case), "about": "Renew the agreement before it ends"}
        yield common.timed("renewal", Side.MONITOR, clock.day_of(agreed.at), None, **options)


def _agreeing(label: str, done: str, sources: tuple[str, ...], form: type[forms.AgreementForm], title: str) -> Move:
    letters = (Letter(title),)
    return Move(label, done, STAFF, sources, "in-force", form, files=True, explain=explain_terms, letters=letters)


DECISIONS = {
    "execute": _agreeing(
        "agree these terms", "Agreement made", UNDECIDED, forms.AgreementForm, "Reliability Agreement"
    ),
    "decline": common.refusal("Outcome of an application for a Reliability Agreement"),
    "compensate": Move(
        "pay for a day",
        "Compensation decided",
        STAFF,
        AGREED,
        BACK,
        forms.PaymentForm,
        explain=explain_payment,
        letters=(Letter("Compensation under a Reliability Agreement"),),
    ),
    "true-up": Move(
        "true up the hold-harmless payment",
        "Hold-harmless payment trued up",
        STAFF,
        AGREED,
        BACK,
        forms.TrueUpForm,
        ruling=True,
        bar=_nothing_to_true_up,
        explain=explain_true_up,
        letters=(Letter("True-up of a hold-harmless payment"),),
    ),
    "renew": _agreeing("renew it", "Agreement renewed", AGREED, forms.RenewalForm, "Renewed Reliability Agreement"),
}
KIND = Kind(
    name="reliability-agreement",
    title="Reliability Agreement (2006 rules)",
    prefix="RA",
    section="Exhibit 2, 3.2",
    rulebook=isone_2006.load,
    describe=common.about_resource("Reliability Agreement"),
    clocks=clocks,
    timer=tenure.timer,
    states=tenure.STATES,
    moves={
        "submit": Move(
            "Apply",
            "Agreement applied for",
            PARTICIPANTS,
            submittals.REVISABLE,
            "submitted",
            forms.RequestForm,
            intro="For a resource that the ISO has designated as likely to be called for reliability.",
            files=True,
            filing=True,
            explain=explain_terms,
        ),
        "ask-for-more": common.ask_for_more(),
        "claim": Move(
            "Claim for a day",
            "Compensation claimed",
            PARTICIPANTS,
            AGREED,
            form=forms.ClaimForm,
            files=True,
            explain=explain_payment,
        ),
        "report-costs": Move(
            "Send a monthly cost report", "Cost report", PARTICIPANTS, AGREED, form=forms.ReportForm, files=True
        ),
        **decisions.decisions(DECISIONS),
        **tenure.MOVES,
        **submittals.giving_up(UNDECIDED),
        **asides(tenure.STATES),
    },
)
