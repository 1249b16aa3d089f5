"""Requests that have no tariff clock: Control, a removal, Unit Net CONE, a price projection, a wrong default bid."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import ClassVar

from django import forms

from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.forms import ComingDayField, OwnResourceForm, PastDayField, ReasonForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, Effect, MoveForm
from portal.core import clock
from portal.core.forms import AmountField, ProseField, RowsField
from portal.nyiso.kinds import calculated, fields, mmu, requests


class ShowingForm(requests.SupplierForm):
    month = fields.MonthText(label="From the auction for")
    text = ProseField(label="What you can show")
    by_owner: ClassVar[bool] = False

    def clean(self) -> None:
        if not self.errors:
            self.check_role(fields.first_of(self.cleaned_data["month"]), owner=self.by_owner)


class ControlForm(ShowingForm):
    by_owner = True


class ConeForm(ShowingForm):
    unit_net_cone = fields.capacity_price("Unit Net CONE")


class ConeFindingForm(ReasonForm):
    unit_net_cone = fields.capacity_price("Unit Net CONE")


class JustifiedForm(ReasonForm):
    justified_mw = AmountField(
        label="UCAP justified (MW)",
        places=3,
        min_value=Decimal("0.001"),
        help_text="In all, with any justified before. Whatever is removed beyond this is still reviewed.",
    )


def _records(kind: str, *names: str) -> Effect:
    def record(case: Case, event: Event) -> None:
        first = fields.first_of(case.said("submit")["month"])
        requests.determine(case, event, kind, first, **{name: event.values[name] for name in names})

    return record


CONTROL = requests.request(
    "nyiso-control",
    "Rebuttal of Control",
    "RC",
    "23.4.5.5",
    requests.submission(ControlForm, "Show that, though you own the supplier, you cannot set its offers."),
    requests.granting("accept the rebuttal", ReasonForm, bar=mmu.unheard, then=_records("control")),
)
REMOVAL = requests.request(
    "nyiso-removal",
    "Retirement or de-rate justification",
    "RJ",
    "23.4.5.6",
    requests.submission(ShowingForm, "Show that it is economic for reasons other than its effect on spot prices."),
    requests.granting(
        "accept the justification", JustifiedForm, bar=mmu.unheard, then=_records("removal", "justified_mw")
    ),
)
CONE = requests.request(
    "nyiso-unit-net-cone",
    "Lower Offer Floor request",
    "UN",
    "23.4.5.7.3",
    requests.submission(ConeForm, "Show that the supplier's Unit Net CONE is below its Offer Floor."),
    requests.granting(
        "determine Unit Net CONE", ConeFindingForm, bar=mmu.unheard, then=_records("unit-net-cone", "unit_net_cone")
    ),
)


class ProjectionRequestForm(ShowingForm):
    month = fields.MonthText(label="First month of the Comparison Period")
    last_month = fields.MonthText(label="Its last month")
    deadline = ComingDayField(label="Deadline for offers in the External Reconfiguration Market")
    text = ProseField(label="The external sale")
    field_order = ["resource", "month", "last_month", "deadline"]

    def clean(self) -> None:
        super().clean()
        if not self.errors and self.cleaned_data["last_month"] < self.cleaned_data["month"]:
            self.add_error("last_month", "This cannot be before the first month.")


class ProjectedMonth(forms.Form):
    month = fields.MonthText(label="Month")
    price = fields.capacity_price("Spot price")


class ProjectionForm(MoveForm):
    prices = RowsField(ProjectedMonth, label="Projected prices in New York City")
    reason = ProseField(label="Basis")


def _projection_clocks(case: Case) -> Iterator[Clock]:
    if sent := case.latest("submit"):
        due, about = date.fromisoformat(sent.values["deadline"]), "Give the projection before external offers close"
        yield Clock(
            "projection", Side.MONITOR, clock.day_of(sent.at), case.when("grant", "deny"), set_for=due, about=about
        )


PROJECTION = requests.request(
    "nyiso-projection",
    "Spot price projection request",
    "SP",
    "23.4.5.4.3",
    requests.submission(ProjectionRequestForm, "An external sale that beats the projection is not penalised."),
    requests.granting("give the projection", ProjectionForm, bar=mmu.unheard),
    clocks=_projection_clocks,
)

IntervalsForm = calculated.form_for("nyiso-make-whole")


class ClaimForm(IntervalsForm, OwnResourceForm):  # type: ignore[misc,valid-type]
    operating_day = PastDayField(label="Dispatch Day")
    text = ProseField(label="Why the default bid was wrong")
    field_order = ["resource", "operating_day"]

    def prepare(self) -> None:
        super().prepare()
        self.revise()

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            self.check_owner(self.cleaned_data["operating_day"])


class VerifiedForm(IntervalsForm):  # type: ignore[misc,valid-type]
    reason = ProseField(label="Reasons")

    def prepare(self) -> None:
        self.initial = {"intervals": self.case.said("submit")["intervals"]}


def _pay(case: Case, event: Event) -> None:
    payment = VerifiedForm.answer(case, event.values)["result"]["payment"]
    decisions.resettle(case, "Pay the Generator for the intervals in which its default bid was incorrect.", payment)


MAKE_WHOLE = requests.request(
    "nyiso-make-whole",
    "Incorrect default bid claim",
    "DB",
    "23.4.2.2.3",
    requests.submission(
        ClaimForm,
        "For a Generator that was mitigated below its reference level.",
        explain=calculated.calculation(ClaimForm),
    ),
    requests.granting("pay it", VerifiedForm, explain=calculated.calculation(VerifiedForm), then=_pay),
)
