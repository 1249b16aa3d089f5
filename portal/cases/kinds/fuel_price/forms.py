"""What is checked as a fuel price is entered (III.A.3.4(a)), and what documents it (III.A.3.4(b))."""

from datetime import datetime
from decimal import Decimal

from django import forms

from calc import rulebooks
from calc.clocks import market_runs
from calc.clocks.hours import hours_by_name
from calc.energy import fuel_price
from calc.energy.dual_fuel import heat_in
from calc.units import show
from calc.working import Working
from portal.cases.kinds.fuel_price import conditions
from portal.cases.kinds.fuel_price.bars import barred_until
from portal.cases.kinds.shared.forms import OwnResourceForm
from portal.cases.models import Case, CostData
from portal.cases.workflow import MoveForm, Values
from portal.core import formats
from portal.core.forms import AmountField, DayField, HourField, ProseField, YesNoField

MARKETS = {"day-ahead": "Day-Ahead Energy Market", "re-offer": "Re-Offer Period", "real-time": "Real-time offer change"}
BASES = {
    "invoice": "An invoice or purchase confirmation",
    "quote": "A quote from a named supplier",
    "published": "A price from a public trading platform or reporting agency",
    "analysis": "Other documents or analysis",
}
CONDITIONS = {
    "pivotal": "The company was pivotal (III.A.5.2.1)",
    "constrained": "The resource was in a constrained area (III.A.5.2.2)",
    "reliability": "The resource met a reliability condition (III.A.5.5.6.1)",
}
PRICE_PLACES = 4


def check_floor(values: Values, working: Working) -> fuel_price.Floor | None:
    from portal.marketdata.quotes import Quotes  # Polars must stay out of the parent that forks workers

    day, index = values["operating_day"], values["resource"].fuel_index
    quote = Quotes(day, day, working.rules).on(day, index)
    if quote is None:
        why = f"{index} has no recent quote" if index else "the resource's fuel index is not on record"
        working.add("Lowest price that may be submitted", f"Could not be tested: {why}", section="III.A.3.4(a)(iii)")
        return None
    working.add(f"Index {index}", quote.price, quote.unit, section="III.A.3.4(a)(iii)")
    ours = round(quote.price / heat_in(quote.unit, working), 6)
    return fuel_price.fuel_price_floor(
        fuel_price.FloorInput(monitor_price=ours, submitted_price=values["price"]), working
    )


def offer_deadline(values: Values, working: Working) -> datetime:
    return market_runs.offer_deadline(
        values["market"], hours_by_name(values["operating_day"])[values["first_hour"]], working
    )


class PriceForm(OwnResourceForm):
    operating_day = DayField(label="Operating Day")
    market = forms.ChoiceField(
        label="The offer that it is for", choices=list(MARKETS.items()), widget=forms.RadioSelect
    )
    first_hour = HourField(label="From hour ending", initial="1")
    last_hour = HourField(label="To hour ending", initial="24")
    price = AmountField(
        label="Expected fuel price ($/MMBtu)",
        places=PRICE_PLACES,
        digits=10,
        min_value=0,
        help_text="Leave out the resource's own transport costs, which go through a consultation.",
    )

    def clean(self) -> None:
        values = self.cleaned_data
        if day := values.get("operating_day"):
            self.check_owner(day)
            names = list(hours_by_name(day))
            for field in ("first_hour", "last_hour"):
                if field in values and values[field] not in names:
                    self.add_error(
                        field, f"{formats.day(day)} has no such hour. Use one of {formats.hour_ranges(names)}."
                    )
        if (
            day
            and "resource" in values
            and (until := barred_until(values["resource"].pk, self.case.organisation_id, day))
        ):
            problem = f"It is barred from fuel price adjustments to the end of {formats.day(until)} (III.A.3.4(c))."
            self.add_error("resource", f"{problem} You can still raise a rise in cost through a consultation.")
        if self.errors:
            return
        hours = hours_by_name(values["operating_day"])
        if hours[values["last_hour"]] < hours[values["first_hour"]]:
            self.add_error("last_hour", "This cannot be before the first hour.")
        floor = check_floor(values, Working(rulebooks.load()))
        if floor and not floor.accepted:
            self.add_error(
                "price", f"The lowest that may be submitted is {show(floor.minimum, '$/MMBtu')} (III.A.3.4(a)(iii))."
            )


class DocumentsForm(MoveForm):
    basis = forms.ChoiceField(label="What supports the price", choices=list(BASES.items()), widget=forms.RadioSelect)
    source = forms.CharField(
        label="Supplier, platform or agency",
        max_length=200,
        required=False,
        help_text="Needed unless it is an analysis.",
    )
    documented_price = AmountField(
        label="Price that the documents show ($/MMBtu)", places=PRICE_PLACES, digits=10, min_value=0
    )
    adder = AmountField(
        label="Adder to a quote or published price ($/MMBtu)",
        places=PRICE_PLACES,
        digits=10,
        min_value=0,
        required=False,
        help_text="It counts only as far as a consultation has approved it.",
    )
    arms_length = YesNoField(label="The purchase was, or would have been, at arm's length")
    explanation = ProseField(label="Explanation", required=False, help_text="Needed for an analysis.")

    def prepare(self) -> None:
        self.initial = self.case.said("document") | self.initial

    def clean(self) -> None:
        values = self.cleaned_data
        needed = "explanation" if values.get("basis") == "analysis" else "source"
        if "basis" in values and not values.get(needed):
            self.add_error(needed, "This is needed for the kind of support that you chose.")
        if values.get("adder") and values.get("basis") in ("invoice", "analysis"):
            self.add_error("adder", "An adder goes only with a quote or a published price. Leave it empty.")


def check_documents(case: Case, values: Values, working: Working) -> bool:
    assert case.day
    approved = CostData.in_effect(case.resource_id, case.organisation_id, case.day).get("fuel-adder", Decimal(0))
    submitted, adder = Decimal(case.said("submit")["price"]), Decimal(values["adder"] or 0)
    return fuel_price.supports(
        submitted, Decimal(values["documented_price"]), adder, approved, values["arms_length"], working
    )


class UnsupportedForm(MoveForm):
    reason = ProseField(label="Why the price is not supported")
    conditions = forms.MultipleChoiceField(
        label="Conditions that held in its hours",
        choices=list(CONDITIONS.items()),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    def prepare(self) -> None:
        self.confirmed, screened = conditions.confirmed(self.case), conditions.screened(self.case)
        self.initial = {"conditions": list(self.confirmed | (screened or {}))}
        notes = [f"Applied mitigation confirms that {self._held(*each)}." for each in self.confirmed.items()]
        notes += [
            f"Screening finds that {self._held(*each)}."
            for each in (screened or {}).items()
            if each[0] not in self.confirmed
        ]
        none = "The day has not been screened." if screened is None else "Screening finds none."
        self.fields[
            "conditions"
        ].help_text = f"If any held, this is an incident, and a bar follows. {' '.join(notes) or none}"

    def clean(self) -> None:
        for name, hours in self.confirmed.items():
            if name not in self.cleaned_data.get("conditions", [name]):
                self.add_error("conditions", f"Applied mitigation confirms that {self._held(name, hours)}. Tick it.")

    def _held(self, name: str, hours: list[str]) -> str:
        return f"t{CONDITIONS[name][1:].split(' (')[0]} in hours ending {formats.hour_ranges(hours, self.case.day)}"
