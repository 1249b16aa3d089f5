"""A financial penalty: assessed, noticed, consulted on, imposed, disputed, and paid or refunded (23.4.3)."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db.models import F

from calc.clocks.deadline import END_OF_DAY
from calc.clocks.hours import EASTERN
from portal.accounts.models import User
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, ReasonForm, TextForm
from portal.cases.models import Case, Event, Resettlement, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.errors import Refused
from portal.core.forms import AmountField, ProseField, plain
from portal.core.roles import PARTICIPANTS, STAFF
from portal.nyiso.kinds import assessing, mmu, paying, premium
from portal.nyiso.kinds.calculated import in_new_york
from portal.nyiso.models import Measure, Penalty

CONSULTING = ("notified", "consulted")
UNDECIDED = ("open", *CONSULTING)
IMPOSED = ("imposed", "disputed", "refund-due", "settled")


class AmountForm(assessing.LaterForm):
    amount = AmountField(label="Penalty ($)", min_value=Decimal("0.01"), help_text="As assessed.")

    def is_ready(self) -> bool:
        return assessing.is_assessed(self.case)

    def start(self) -> Values:
        return {"amount": assessing.amount(self.case)}

    def check(self, values: Values) -> None:
        # The record behind the multiplier can change between a proposal and its approval.
        if values["amount"] != (assessed := assessing.amount(self.case)):
            self.add_error("amount", f"The assessment comes to {formats.money(assessed)}. Use that, or assess again.")
        values["amount"] = assessed


class NoticeForm(AmountForm):
    text = ProseField(label="The conduct", help_text="Name the resources, the bids or offers, and their effect.")
    due = ComingDayField(label="Respond by")


class ImposeForm(AmountForm):
    rate_percent = AmountField(
        label="The ISO's average cost of borrowing (% a year)", places=4, min_value=0, max_value=100
    )
    reasons = ProseField(label="Reasons, and the answer to what the company said")
    due = ComingDayField(label="Pay by")


class DueForm(MoveForm):
    due = ComingDayField(label="Now due by")


def _unassessed(case: Case, user: User | None) -> str | None:
    if not assessing.is_assessed(case):
        return "Assess the penalty before giving notice."
    return None if assessing.amount(case) else "As assessed, no penalty is due."


def _recipients(case: Case) -> dict[str, Decimal]:
    from portal.nyiso.runs import capacity, sources  # Polars must stay out of the parent that forks workers

    assert case.organisation
    assert case.day
    if assessing.conduct_of(case).market != "capacity":
        return {}
    return capacity.recipients(case.said("open")["conduct"], sources.party_of(case.organisation), case.day)


def _precondition(case: Case) -> str | None:
    conduct, charged = case.said("open")["conduct"], Resettlement.objects.filter(section=premium.SECTION)
    if conduct == "load" and not charged.filter(organisation=case.organisation, day=case.day):
        return (
            "This penalty needs the day's Penalty Level payment (23.4.3.2(iv)). Charge it under the load bid measure."
        )
    # One that was rescinded before it began revoked nothing.
    measures = Measure.objects.filter(organisation=case.organisation, first_day__lte=F("last_day"))
    revoked = measures.filter(type="raised-bid", last_day__gte=case.day)
    if conduct == "raised-bid" and not (revoked.filter(resource=case.resource) if case.resource else revoked):
        return "This penalty needs the right to raise bids to have been revoked (23.4.3.2(vi)). Impose that measure."
    try:
        if assessing.conduct_of(case).market == "capacity" and not _recipients(case):
            return "Nobody is on file to receive this penalty. Import the month's obligations or offers."
    except Refused as error:
        return str(error)
    return None


def _response(case: Case) -> Event | None:
    notice = case.latest("notify")
    return case.events.filter(move="respond", sequence__gt=notice.sequence).first() if notice else None


def _respond_by(case: Case) -> date:
    return date.fromisoformat(case.said("notify", "extend")["due"])


def _not_ripe(case: Case, user: User | None) -> str | None:
    if not _response(case) and _respond_by(case) >= clock.today():
        return f"The company has until {formats.day(_respond_by(case))} to respond."
    if assessing.amount(case) > Decimal(case.said("notify")["amount"]):
        return "The penalty has grown since the notice. Give notice again."
    unheard = mmu.unheard(case) if assessing.conduct_of(case).mmu else None
    return _unassessed(case, user) or unheard or _precondition(case)


def _impose(case: Case, event: Event) -> None:
    assert case.organisation
    assert case.day
    said = case.said("open")
    Penalty.objects.create(
        case=case,
        organisation=case.organisation,
        resource=case.resource,
        recorded_at=event.at,
        conduct=said["conduct"],
        market=said["market"],
        day=case.day,
        multiplier=assessing.assessment(case)["result"].get("multiplier"),
        imposed=event.values["amount"],
        amount=event.values["amount"],
        rate_percent=event.values["rate_percent"],
        recipients=plain(_recipients(case)),
    )


def _payment_clock(case: Case) -> Iterator[Clock]:
    unpaid, disputed = assessing.penalty_of(case).unpaid, case.said("dispute")
    paid = case.latest("record-payment") if unpaid <= 0 else None
    # Withholding suspends the date, and the outcome sets a new one.
    if not (paid or unpaid > 0) or (case.shared_state == "disputed" and disputed["withhold"]):
        return
    dated = case.events.filter(move__in=("impose", "resolve", "set-payment-date"))
    setting = [each for each in dated if each.values["due"]][-1]
    due, met = date.fromisoformat(setting.values["due"]), None
    if paid:
        # It counts from the day it came, however late staff recorded it.
        met = min(paid.at, datetime.combine(date.fromisoformat(paid.values["day"]), END_OF_DAY, EASTERN))
    yield Clock("pay", Side.PARTICIPANT, clock.day_of(setting.at), met, set_for=due, about="Pay the penalty")


def clocks(case: Case) -> Iterator[Clock]:
    notice, imposed = case.latest("notify", "extend"), case.latest("impose")
    if notice and ((answer := _response(case)) or not imposed):
        met, about = answer.at if answer else None, "Respond to the notice"
        yield Clock(
            "respond", Side.PARTICIPANT, clock.day_of(notice.at), met, "", True, False, _respond_by(case), about
        )
    if imposed:
        yield from _payment_clock(case)


STATES = {
    "new": State("New"),
    "open": State("Being assessed", STAFF),
    "notified": State("Notice given", PARTICIPANTS),
    "consulted": State("In consultation", STAFF),
    **decisions.pending(),
    "imposed": State("Payment due", PARTICIPANTS),
    "disputed": State("In dispute", STAFF),
    "refund-due": State("Refund due", STAFF),
    "settled": State("Settled", closed=True),
    "dropped": State("No penalty imposed", closed=True),
    "closed": State("Closed without notice", closed=True),
}
RIGHTS = (
    "You may dispute this penalty in the portal, and withhold payment while you do. "
    "What is paid late, or is withheld and then upheld, bears interest from the day of the infraction (23.4.3.5)."
)
DECISIONS = {
    "notify": Move(
        "give notice",
        "Notice of a penalty",
        STAFF,
        UNDECIDED,
        "notified",
        NoticeForm,
        intro="The company gets these answers, the files and the working.",
        files=True,
        bar=_unassessed,
        explain=assessing.explain,
        letters=(Letter("Notice of a proposed penalty", "Respond in the portal if the conduct was justified."),),
    ),
    "impose": Move(
        "impose the penalty",
        "Penalty imposed",
        STAFF,
        CONSULTING,
        "imposed",
        ImposeForm,
        bar=_not_ripe,
        explain=assessing.explain,
        then=_impose,
        letters=(Letter("Imposition of a penalty", RIGHTS),),
    ),
    "drop": Move(
        "impose no penalty",
        "No penalty imposed",
        STAFF,
        CONSULTING,
        "dropped",
        ReasonForm,
        letters=(Letter("Notice that no penalty is imposed"),),
    ),
    "close": Move("close it", "Closed without notice", STAFF, ("open",), "closed", ReasonForm, internal=True),
    "resolve": Move(
        "record an outcome",
        "Outcome recorded",
        STAFF,
        IMPOSED,
        paying.after_outcome,
        paying.OutcomeForm,
        intro="A penalty that is reduced to nothing no longer counts toward a multiplier.",
        files=True,
        explain=in_new_york(paying.explain_outcome),
        then=paying.resolve,
        letters=(Letter("Outcome of a penalty"),),
    ),
}
KIND = Kind(
    name="nyiso-sanction",
    title="Sanction",
    prefix="SN",
    section="23.4.3",
    describe=assessing.describe,
    clocks=clocks,
    states=STATES,
    moves={
        "open": Move(
            "Open the case",
            "Case opened",
            STAFF,
            ("new",),
            "open",
            assessing.OpeningForm,
            intro="The company sees nothing until it is given notice.",
            internal=True,
            files=True,
        ),
        **assessing.moves(UNDECIDED),
        "respond": Move(
            "Respond", "Response submitted", PARTICIPANTS, CONSULTING, "consulted", TextForm, files=True, filing=True
        ),
        "dispute": Move(
            "Dispute the penalty",
            "Penalty disputed",
            PARTICIPANTS,
            ("imposed", "refund-due", "settled"),
            "disputed",
            paying.DisputeForm,
            files=True,
            filing=True,
            ruling=True,
            bar=paying.nothing_to_dispute,
            then=paying.dispute,
        ),
        "record-payment": Move(
            "Record a payment",
            "Payment received",
            STAFF,
            ("imposed", "disputed"),
            paying.after_payment,
            paying.PaymentForm,
            ruling=True,
            bar=paying.nothing_unpaid,
            explain=in_new_york(paying.explain_payment),
            then=paying.pay,
        ),
        "record-refund": Move(
            "Record the refund",
            "Refund paid",
            STAFF,
            ("refund-due",),
            "settled",
            paying.RefundForm,
            intro="The penalty's page shows what the refund comes to today.",
            explain=in_new_york(paying.explain_refund),
            then=paying.refund,
            letters=(Letter("Refund of a penalty"),),
        ),
        **decisions.decisions(DECISIONS),
        **mmu.moves(UNDECIDED, STATES),
        "extend": Move("Change the response date", "Response date changed", STAFF, ("notified",), form=DueForm),
        "set-payment-date": Move("Set the payment date", "Payment date set", STAFF, ("imposed",), form=DueForm),
        **asides(STATES),
    },
)
