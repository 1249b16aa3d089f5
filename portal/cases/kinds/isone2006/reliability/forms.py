from datetime import date

from dateutil.relativedelta import relativedelta
from django import forms

from calc.clocks.hours import DAY, hours_by_name
from calc.clocks.terms import last_day_of_term
from calc.energy.isone2006.agreements import OPTIONS, SEASONAL, CalledHour, CostsInput, HoldHarmlessInput
from calc.rulebooks import isone_2006
from portal.accounts.forms import check_order
from portal.cases.kinds.isone2006 import tenure
from portal.cases.kinds.isone2006.common import ApplicationForm, amount
from portal.cases.kinds.shared.forms import PastDayField, TextForm, check_hours
from portal.cases.workflow import MoveForm, Values
from portal.core import clock, formats
from portal.core.forms import DayField, HourField, MonthField, ProseField, RowsField

LIMITS = {
    "offers": "Its offers may not exceed the Stipulated Bid Cost",
    "levels": "Its reference levels may not exceed it",
}


def months_of(terms: Values) -> int:
    """A part month counts as one."""
    first, last = (date.fromisoformat(str(terms[name])) for name in ("first_day", "last_day"))
    span = relativedelta(last + DAY, first)
    return min(span.years * 12 + span.months + bool(span.days), int(isone_2006.load().values.agreement_term.value))


class TermsForm(MoveForm):
    option = forms.ChoiceField(label="Option", choices=list(OPTIONS.items()), widget=forms.RadioSelect)
    first_day = DayField(label="In force from")
    last_day = DayField(label="In force until", required=False, help_text="Leave empty for a whole year.")
    fuel_index = forms.CharField(
        label="Fuel Price Index", max_length=80, required=False, help_text="As the fuel price files name it."
    )
    fuel_price = amount(CostsInput, "fuel_price", help_text="It stands in on a day when the index has no quote.")
    heat_rate = amount(CostsInput, "heat_rate")
    fuel_ancillaries = amount(CostsInput, "fuel_ancillaries")
    variable_om = amount(CostsInput, "variable_om", required=True)
    allowances = amount(CostsInput, "allowances")
    lost_opportunity = amount(CostsInput, "lost_opportunity")
    start_fuel = amount(CostsInput, "start_fuel")
    start_other = amount(CostsInput, "start_other")
    no_load_fuel = amount(CostsInput, "no_load_fuel")
    no_load_other = amount(CostsInput, "no_load_other")
    avoided_cost = amount(HoldHarmlessInput, "avoided_cost", required=False, help_text="Under option 4, as estimated.")
    market_revenue = amount(HoldHarmlessInput, "market_revenue", required=False, help_text="The same.")

    def clean_fuel_index(self) -> str:
        return str(self.cleaned_data["fuel_index"]).lower()

    def check_terms(self) -> None:
        values = self.cleaned_data
        check_order(self, "first_day", "last_day")
        if (option := values.get("option")) is None:
            return
        if values.get("lost_opportunity") and option != "limited-energy":
            self.add_error("lost_opportunity", "Only option 2 has this cost. Leave it empty.")
        for name in ("avoided_cost", "market_revenue"):
            if name in values and (values[name] is None) == (option == "hold-harmless"):
                needed = values[name] is None
                self.add_error(name, "Option 4 needs this." if needed else "Only option 4 has this. Leave it empty.")
        if "first_day" in values and "last_day" in values:
            year = last_day_of_term(values["first_day"], int(isone_2006.load().values.agreement_term.value))
            values["last_day"] = last = values["last_day"] or year
            if last > year or (last < year and option not in SEASONAL):
                term = "ends by" if option in SEASONAL else "is one year, to"
                self.add_error("last_day", f"Under this option the term {term} {formats.day(year)}.")


class RequestForm(ApplicationForm, TermsForm):
    explanation = ProseField(
        label="Explanation and support",
        help_text="Attach twelve months of costs. Options 3 and 4 need evidence of a planned seasonal shut-down.",
    )

    def clean(self) -> None:
        super().clean()
        self.check_terms()


class AgreementForm(TermsForm):
    designated_on = PastDayField(label="Designated as likely to be called for reliability on")
    limits = forms.ChoiceField(label="Limit", choices=list(LIMITS.items()), widget=forms.RadioSelect)
    retroactive = ProseField(label="Why it reaches back", required=False, help_text="If its first day has passed.")
    variations = ProseField(label="Departures from the pro forma agreement", required=False)
    opinion = ProseField(
        label="The independent monitor's written opinion of them", required=False, help_text="Needed for any."
    )

    def prepare(self) -> None:
        self.initial = self.case.said("submit")

    def clean(self) -> None:
        values = self.cleaned_data
        self.check_terms()
        if values.get("first_day", date.max) < clock.today() and not values.get("retroactive"):
            self.add_error("retroactive", "An agreement is normally prospective. Give the reason, or a later day.")
        if values.get("variations") and not values.get("opinion"):
            self.add_error("opinion", "A departure needs this opinion first (Exhibit 2, 3.2.8).")


class RenewalForm(AgreementForm):
    def prepare(self) -> None:
        fresh = dict.fromkeys(("last_day", "designated_on", "retroactive"), "")
        self.initial = self.case.said("execute", "renew") | fresh | {"first_day": tenure.last_day(self.case) + DAY}

    def clean(self) -> None:
        super().clean()
        values, following = self.cleaned_data, tenure.last_day(self.case) + DAY
        first = values.get("first_day", following)
        if first < following or (first > following and values.get("option") not in SEASONAL):
            self.add_error("first_day", f"A renewal follows on from the last term, on {formats.day(following)}.")


class HourForm(forms.Form):
    hour_ending = HourField(label="Hour ending")
    mwh = amount(CalledHour, "mwh")
    lmp = amount(CalledHour, "lmp", min_value=None)
    offer = amount(CalledHour, "offer", min_value=None)
    reference = amount(CalledHour, "reference", min_value=None)
    started = forms.ChoiceField(label="Start", choices=[("", "No"), ("yes", "Yes")], required=False)


class ClaimForm(MoveForm):
    operating_day = PastDayField(label="Operating Day")
    fuel_price = amount(CostsInput, "fuel_price", label="That day's Fuel Index Price ($/MMBtu)")
    hours = RowsField(HourForm, label="Hours in which it was called for reliability")

    def clean(self) -> None:
        if (day := self.cleaned_data.get("operating_day")) is None:
            return
        check_hours(self, hours_by_name(day), formats.day(day))
        if not tenure.terms_on(self.case, day):
            self.add_error("operating_day", "The agreement was not in force on this day.")


class PaymentForm(ClaimForm):
    def prepare(self) -> None:
        self.initial = self.case.said("claim")


class ReportForm(TextForm):
    month = MonthField(label="Month")
    field_order = ["month"]


class TrueUpForm(MoveForm):
    avoided_cost = amount(HoldHarmlessInput, "avoided_cost", help_text="As it turned out.")
    market_revenue = amount(HoldHarmlessInput, "market_revenue")
    paid = amount(HoldHarmlessInput, "paid", required=True, help_text="")
