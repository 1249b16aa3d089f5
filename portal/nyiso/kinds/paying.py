"""An imposed penalty's account: payments, the outcome of a dispute, and refunds (23.4.3.5, 23.4.3.6)."""

from datetime import date
from decimal import Decimal

from django import forms

from calc.nyiso import interest
from calc.nyiso.interest import Payment
from calc.nyiso.working import NyWorking
from calc.registry import BadInput
from portal.accounts.models import User
from portal.cases.kinds.shared.forms import ComingDayField, PastDayField
from portal.cases.models import Case, Event
from portal.cases.workflow import MoveForm, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, ProseField, YesNoField
from portal.nyiso import penalties
from portal.nyiso.kinds import fields
from portal.nyiso.kinds.assessing import LaterForm, penalty_of

FORUMS = {
    "arbitration": "Arbitration or other dispute resolution",
    "commission": "Petition to the Commission for review",
}


def _standing(unpaid: Decimal) -> str:
    return "imposed" if unpaid > 0 else "refund-due" if unpaid < 0 else "settled"


def _payment(case: Case, received: Decimal, day: date, working: NyWorking) -> Payment:
    penalty = penalty_of(case)
    return interest.apportion(received, penalty.unpaid, penalty.rate_on(day), penalty.day, day, working)


class PaymentForm(LaterForm):
    day = PastDayField(label="Day received")
    amount = AmountField(label="Amount received, with any interest ($)", min_value=Decimal("0.01"))

    def start(self) -> Values:
        return {"day": clock.today(), "amount": penalties.owed_today(penalty_of(self.case), NyWorking())}

    def check(self, values: Values) -> None:
        if values["day"] < penalty_of(self.case).day:
            self.add_error("day", "This is before the infraction. Check the day.")
            return
        try:
            _payment(self.case, values["amount"], values["day"], NyWorking())
        except BadInput as error:
            self.add_error("amount", f"This is too much: {error.problems[0][1]}.")


def nothing_unpaid(case: Case, user: User | None) -> str | None:
    return None if penalty_of(case).unpaid > 0 else "The penalty is paid in full."


def explain_payment(case: Case, values: Values, working: NyWorking) -> None:
    _payment(case, values["amount"], values["day"], working)
    penalty = penalty_of(case)
    section = penalty.about.section if penalty.market == "capacity" else "23.4.3.6"
    working.add("Where it goes", penalties.disposition(penalty), section=section)


def after_payment(case: Case, values: Values) -> str:
    paid = _payment(case, values["amount"], values["day"], NyWorking())
    return "disputed" if case.state == "disputed" else _standing(penalty_of(case).unpaid - paid.principal)


def pay(case: Case, event: Event) -> None:
    paid = _payment(case, Decimal(event.values["amount"]), date.fromisoformat(event.values["day"]), NyWorking())
    penalty = penalty_of(case)
    penalty.payments.append(paid.model_dump(mode="json"))
    penalty.save()


class DisputeForm(MoveForm):
    forum = forms.ChoiceField(label="Proceeding", choices=list(FORUMS.items()), widget=forms.RadioSelect)
    grounds = ProseField(label="Grounds, and any legitimate justification for the conduct")
    withhold = YesNoField(
        label="Withhold payment until it ends",
        help_text="Whatever is withheld and then upheld bears interest from the day of the infraction.",
    )

    def clean(self) -> None:
        forum, arbitrated = self.cleaned_data.get("forum"), "arbitration" in _decided_by(self.case)
        if forum == "commission" and not arbitrated:
            self.add_error("forum", "A petition reviews the outcome of dispute resolution, so that comes first.")
        elif forum == "arbitration" and arbitrated:
            self.add_error("forum", "Dispute resolution has ended. What is left is a petition to the Commission.")


def _decided_by(case: Case) -> set[str]:
    return {each.values["forum"] for each in case.events.filter(move="resolve")}


def nothing_to_dispute(case: Case, user: User | None) -> str | None:
    if "commission" in _decided_by(case):
        return "The Commission has ruled on this penalty."
    return None if Decimal(penalty_of(case).amount) else "No penalty remains."


def dispute(case: Case, event: Event) -> None:
    penalty = penalty_of(case)
    penalty.withheld |= event.values["withhold"] and penalty.unpaid > 0
    penalty.save()


class OutcomeForm(LaterForm):
    forum = fields.choose(
        FORUMS | {"agreement": "Agreement of the parties", "correction": "The ISO's own correction"}, label="Decided by"
    )
    upheld = AmountField(label="Penalty that stands ($)", min_value=0, help_text="Zero if it was wrongly imposed.")
    reason = ProseField(label="The determination")
    due = ComingDayField(label="Pay the rest by", required=False)

    def check(self, values: Values) -> None:
        if values["upheld"] > Decimal(imposed := penalty_of(self.case).imposed):
            self.add_error("upheld", f"This is more than the {formats.money(imposed)} that was imposed.")
        elif _left(self.case, values) > 0 and not values["due"]:
            self.add_error("due", "Some of the penalty is still to pay, so give a day.")


def _left(case: Case, values: Values) -> Decimal:
    left: Decimal = values["upheld"] - sum(each.principal for each in penalty_of(case).received)
    return left


def explain_outcome(case: Case, values: Values, working: NyWorking) -> None:
    left = _left(case, values)
    working.add("Penalty imposed", Decimal(penalty_of(case).imposed), "$", section=interest.SECTION)
    working.add("Penalty that stands", values["upheld"], "$", section=interest.SECTION)
    label = "To be refunded, before interest" if left < 0 else "Still to pay, before any interest"
    working.add(label, abs(left), "$", section=interest.SECTION)


def after_outcome(case: Case, values: Values) -> str:
    return _standing(_left(case, values))


def resolve(case: Case, event: Event) -> None:
    penalty = penalty_of(case)
    penalty.amount = event.values["upheld"]
    penalty.save()


class RefundForm(LaterForm):
    day = PastDayField(label="Day refunded")

    def start(self) -> Values:
        return {"day": clock.today()}

    def check(self, values: Values) -> None:
        paid = max((each.day for each in penalty_of(self.case).received), default=date.min)
        if values["day"] < paid:
            self.add_error("day", f"This is before the payment of {formats.day(paid)}. Check the day.")


def explain_refund(case: Case, values: Values, working: NyWorking) -> tuple[Decimal, list[Payment]]:
    penalty = penalty_of(case)
    rate = Decimal(penalty.rate_percent)
    return interest.refund(penalty.received, Decimal(penalty.amount), rate, values["day"], working)


def refund(case: Case, event: Event) -> None:
    total, kept = explain_refund(case, {"day": date.fromisoformat(event.values["day"])}, NyWorking())
    penalty = penalty_of(case)
    penalty.payments = [each.model_dump(mode="json") for each in kept if each.principal or each.interest]
    penalty.refunded = str(Decimal(penalty.refunded) + total)
    penalty.save()
