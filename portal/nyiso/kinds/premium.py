"""Charging a day's Penalty Level payment under a load bid measure (23.4.4.3.2)."""

from datetime import date

from calc.working import Working
from portal.accounts.models import User
from portal.cases.kinds.shared.forms import PastDayField
from portal.cases.models import Case, Event, Resettlement
from portal.cases.workflow import BACK, Letter, Move, MoveForm, Values
from portal.core import formats
from portal.core.forms import AmountField
from portal.core.roles import STAFF
from portal.nyiso.kinds import calculated
from portal.nyiso.models import Finding

SECTION = "23.4.4.3.2"


def _uncharged(case: Case) -> dict[date, Finding]:
    found = Finding.objects.filter(kind="penalty-level", review__current=True, facts__measure=case.number)
    charged = Resettlement.objects.filter(case=case).values("day")
    return {each.day: each for each in found.exclude(day__in=charged)}


class ChargeForm(MoveForm):
    day = PastDayField(label="Day of the purchases")
    amount = AmountField(label="Penalty Level payment ($)", help_text="As screened.")

    def prepare(self) -> None:
        if waiting := _uncharged(self.case):
            self.initial = {"day": min(waiting), "amount": waiting[min(waiting)].amount}

    def clean(self) -> None:
        if self.errors:
            return
        waiting = _uncharged(self.case)
        if (found := waiting.get(self.cleaned_data["day"])) is None:
            self.add_error("day", f"Nothing is left to charge for it. Uncharged days: {formats.day_ranges(waiting)}.")
        elif f"{self.cleaned_data['amount']:.2f}" != found.amount:
            self.add_error("amount", f"The day's latest screening gives {formats.money(found.amount)}.")


def _nothing_due(case: Case, user: User | None) -> str | None:
    return None if _uncharged(case) else "No screened day has a Penalty Level payment left to charge."


def _explain(case: Case, values: Values, working: Working) -> None:
    calculated.add_steps(working, _uncharged(case)[values["day"]].steps, shared=True)


def _charge(case: Case, event: Event) -> None:
    assert case.organisation
    day = date.fromisoformat(event.values["day"])
    _uncharged(case)[day].cases.add(case)
    Resettlement.objects.create(
        case=case,
        organisation=case.organisation,
        day=day,
        section=SECTION,
        instruction="Charge this premium, and rebate it pro rata to those who scheduled energy to load day-ahead.",
        amount=event.values["amount"],
        recorded_at=event.at,
    )


CHARGE = Move(
    "charge a day's premium",
    "Penalty Level payment charged",
    STAFF,
    ("in-force", "expired", "rescinded"),
    BACK,
    ChargeForm,
    intro="The rebates are on the day's finding, which the company does not see.",
    ruling=True,
    bar=_nothing_due,
    explain=_explain,
    then=_charge,
    letters=(Letter("Penalty Level payment"),),
)
