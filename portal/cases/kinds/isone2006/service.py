"""A cost-of-service agreement, for a resource that would shut down but is needed (III.A.6.2, Exhibit 2, 3.3)."""

from calendar import monthrange
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta

from calc.clocks.deadline import spell
from calc.clocks.hours import DAY
from calc.energy.isone2006.agreements import SERVICE, ServiceInput, ServicePayment, cost_of_service_payment
from calc.energy.isone2006.working import Working2006
from calc.rulebooks import isone_2006
from calc.units import to_cent
from calc.working import Working
from portal.accounts.forms import check_order
from portal.cases.kinds.isone2006 import common, tenure
from portal.cases.kinds.isone2006.common import UNDECIDED, amount, given, under_2006
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, PastDayField, ReasonForm, TextForm
from portal.cases.models import Case
from portal.cases.workflow import BACK, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock
from portal.core.forms import AmountField, DayField, MonthField, ProseField
from portal.core.roles import PARTICIPANTS, STAFF


class RequestForm(common.ApplicationForm):
    shut_down_on = ComingDayField(label="It would shut down for good on")
    explanation = ProseField(label="Why neither its reference levels nor a Reliability Agreement would keep it running")


class AgreementForm(MoveForm):
    committee_informed_on = PastDayField(label="The Markets Committee was given the basis of the need on")
    first_day = DayField(label="In force from")
    last_day = DayField(label="In force until")
    monthly_cost = AmountField(label="Fixed cost of service for a month ($)", min_value=0)

    def prepare(self) -> None:
        self.initial = {"first_day": self.case.said("submit").get("shut_down_on")}

    def clean(self) -> None:
        check_order(self, "first_day", "last_day")


class BilateralForm(TextForm):
    effective_on = DayField(label="The bilateral agreement would take effect on")


def _days_in(case: Case, month: date) -> int:
    first, last = (date.fromisoformat(case.said("execute")[name]) for name in ("first_day", "last_day"))
    return (min(last, month + relativedelta(day=31)) - max(first, month)).days + 1


def _next_month(case: Case) -> date:
    first = date.fromisoformat(case.said("execute")["first_day"]).replace(day=1)
    return first + relativedelta(months=len({each.values["month"] for each in case.events.filter(move="settle")}))


class MonthForm(MoveForm):
    month = MonthField(label="Month")
    variable_cost = amount(ServiceInput, "variable_cost")
    market_revenue = amount(ServiceInput, "market_revenue", min_value=None)
    icap_payments = amount(ServiceInput, "icap_payments")

    def prepare(self) -> None:
        self.initial = {"month": _next_month(self.case)}

    def clean_month(self) -> str | None:
        """Revenues carry from month to month, so months go in order, and only the latest can be corrected."""
        month, following = self.cleaned_data["month"], _next_month(self.case)
        if _days_in(self.case, month) < 1:
            self.add_error("month", "The agreement is not in force in this month.")
        elif month >= clock.today().replace(day=1):
            self.add_error("month", "This month has not ended.")
        elif month not in (following, following - relativedelta(months=1)):
            self.add_error("month", f"Months are settled in order. The next is {following:%Y-%m}.")
        return f"{month:%Y-%m}"


def _settle(case: Case, values: Values, carried: Decimal, working: Working2006) -> ServicePayment:
    month = MonthField.parse(values["month"])
    days, of = _days_in(case, month), monthrange(month.year, month.month)[1]
    fixed = to_cent(Decimal(case.said("execute")["monthly_cost"]) * days / of)
    working.add(f"Fixed cost for {days} of the month's {of} days", fixed, "$", section=SERVICE, assumed=days < of)
    return cost_of_service_payment(given(ServiceInput, values | {"fixed_cost": fixed, "carried_in": carried}), working)


def explain_month(case: Case, values: Values, working: Working) -> None:
    settled = {each.values["month"]: each.values for each in case.events.filter(move="settle")}
    replaced, carried, own = settled.pop(values["month"], None), Decimal(0), under_2006(working)
    for earlier in settled.values():
        carried = _settle(case, earlier, carried, Working2006()).carried_out
    payment = _settle(case, values, carried, own).payment
    if replaced:
        paid = _settle(case, replaced, carried, Working2006()).payment
        own.add("Less decided earlier for this month", paid, "$", section=SERVICE)
        own.add("Now due", payment - paid, "$", section=SERVICE)


def explain_notice(case: Case, values: Values, working: Working) -> None:
    own = under_2006(working)
    own.cite(rule := own.values.bilateral_notice)
    earliest = clock.today() + int(rule.value) * DAY
    own.add("Earliest day on which it may take effect", spell(earliest), section=rule.section)
    own.add("The notice", "Is in time" if values["effective_on"] >= earliest else "Is too late", section=rule.section)


STATES = {
    **tenure.STATES,
    "needed": State("Needed; rate filing due", PARTICIPANTS),
    "filed": State("Rates filed", STAFF),
}
DECISIONS = {
    "find-needed": Move(
        "find it needed for reliability",
        "Found to be needed",
        STAFF,
        UNDECIDED,
        "needed",
        ReasonForm,
        letters=(
            Letter(
                "Determination of need",
                opening="The resource must stay in service, and its maintenance may change only with the ISO's "
                "approval. You are to file cost-based rates under Section 205.",
            ),
        ),
    ),
    "decline": common.refusal("Determination that a resource is not needed"),
    "execute": Move(
        "agree these terms",
        "Agreement made",
        STAFF,
        ("filed",),
        "in-force",
        AgreementForm,
        files=True,
        letters=(
            Letter(
                "Cost-of-service agreement",
                opening="The resource runs when the ISO calls it, and may not self-schedule. All that it earns is set "
                "against these payments.",
            ),
        ),
    ),
    "settle": Move(
        "settle a month",
        "Month settled",
        STAFF,
        tenure.AGREED,
        BACK,
        MonthForm,
        explain=explain_month,
        letters=(Letter("Cost-of-service payment"),),
    ),
}
KIND = Kind(
    name="cost-of-service",
    title="Cost-of-service agreement (2006 rules)",
    prefix="CS",
    section="Exhibit 2, 3.3",
    rulebook=isone_2006.load,
    describe=common.about_resource("Cost-of-service agreement"),
    timer=tenure.timer,
    states=STATES,
    moves={
        "submit": Move(
            "Apply",
            "Shut-down sought",
            PARTICIPANTS,
            submittals.REVISABLE,
            "submitted",
            RequestForm,
            intro="For a resource that you would shut down for good. If it is needed, it is paid its cost of service.",
            files=True,
            filing=True,
        ),
        "ask-for-more": common.ask_for_more(),
        "file": Move(
            "Record your rate filing", "Rates filed", PARTICIPANTS, ("needed",), "filed", common.DocketForm, files=True
        ),
        "give-notice": Move(
            "Give notice of a bilateral agreement",
            "Notice of a bilateral agreement",
            PARTICIPANTS,
            ("in-force",),
            form=BilateralForm,
            intro="Attach a copy of it.",
            files=True,
            explain=explain_notice,
        ),
        **decisions.decisions(DECISIONS),
        **tenure.MOVES,
        **submittals.giving_up((*UNDECIDED, "needed", "filed")),
        **asides(STATES),
    },
)
