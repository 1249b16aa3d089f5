"""A new resource's Show of Interest, its qualification package, and the monitor's determination."""

from decimal import Decimal
from typing import Any

from django import forms

from calc.auction.budget import Depreciation, Flow
from calc.auction.model import Backing
from calc.auction.steps import fresh, mw, priced
from calc.auction.triggers import FOR_DEMAND, OTHER, TECHNOLOGIES
from calc.registry import BadInput
from calc.settlement.kinds import DEMAND, ResourceKind
from portal.auction import facts, history, projects, schedule, tables
from portal.auction.history import History
from portal.auction.kinds.shared import FirstForm, OrderForm, Thousandths, choosing
from portal.calculators.forms import add_problems
from portal.cases import deadlines
from portal.cases.workflow import MoveForm
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField, RowsField, YesNoField
from portal.core.market_ids import identifier

BACKINGS = {
    Backing.NEW_RESOURCE: "One new External Resource, with new transmission",
    Backing.UPGRADE: "An Elective Transmission Upgrade",
    Backing.OTHER: "Anything else",
}
PASTS = {
    "never": "It has never been a capacity resource",
    "before": "It has had an obligation, or capacity payments",
    "incremental": "It adds to a resource that has",
    "de-rated": "It restores a resource de-rated for three years or more",
}
DISTRIBUTED = {"first-obligation": "Yes, never obligated", "had-obligation": "Yes, obligated before"}
METHODS = {
    each: f"MACRS, {each.removeprefix('macrs-')} years" if "macrs" in each else each.replace("-", " ").capitalize()
    for each in Depreciation
}


def _whole(label: str, **options: Any) -> AmountField:
    return AmountField(label=label, places=0, digits=2, min_value=0, required=False, **options)


def _percent(label: str) -> AmountField:
    return AmountField(label=label, places=4, digits=7, required=False)


class IdField(forms.CharField):
    widget = forms.TextInput({"class": "short"})

    def to_python(self, value: Any) -> str:
        text = str(super().to_python(value))
        try:
            return text and identifier(text)
        except ValueError as error:
            raise forms.ValidationError(f"This {error}") from None


class AssetForm(forms.Form):
    technology = forms.ChoiceField(
        label="Technology", choices=choosing(TECHNOLOGIES), widget=forms.Select({"class": "long"})
    )
    mw = Thousandths("Capacity (MW)", min_value=Decimal("0.001"))
    distributed = forms.ChoiceField(label="Distributed Generation", choices=choosing(DISTRIBUTED, "No"), required=False)
    sponsored_on = DayField(label="If so, when you last helped build it", required=False)


class InterestForm(FirstForm):
    name = forms.CharField(label="Project name", max_length=80)
    kind = forms.ChoiceField(label="Kind of resource", choices=choosing(list(ResourceKind)))
    location = forms.ChoiceField(label="Capacity Zone; for an import, its interface")
    assets = RowsField(AssetForm, label="Capacity by technology")
    backing = forms.ChoiceField(
        label="For an import: what stands behind it", choices=choosing(BACKINGS, "Not an import"), required=False
    )
    renewable = YesNoField(label="Is it a Renewable Technology Resource?", initial=False)
    repowers = forms.ChoiceField(label="The generator that it repowers", required=False)
    past = forms.ChoiceField(label="Its past in the capacity market", choices=choosing(PASTS))
    operation_on = DayField(label="Day of Commercial Operation, expected or actual")
    address = forms.CharField(label="Address or location", max_length=300)
    queue_position = forms.CharField(
        label="Queue Positions", max_length=80, required=False, help_text="A generator needs one."
    )
    equipment = ProseField(label="Equipment, and the point and status of its interconnection")
    deposit = YesNoField(label="Have you sent the Qualification Process Cost Reimbursement Deposit?")
    site_control = YesNoField(label="Do you control the site for the whole commitment period?")

    def prepare(self) -> None:
        super().prepare()
        self.list_choices("location", self.places(tables.ZONES, tables.INTERFACES))
        self.list_choices("repowers", self.own_resources(generators=True), "None")
        self.fix("auction", "kind", "location", "backing")

    def clean(self) -> None:
        self.check_own("repowers")
        if self.errors:
            return
        values = dict(self.cleaned_data)
        auction, is_import = values["auction"], values["kind"] == ResourceKind.IMPORT
        generates = not is_import and values["kind"] not in DEMAND
        whole = {row["technology"] for row in values["assets"] if not row["distributed"]}
        places = auction.rows.filter(table=(tables.INTERFACES if is_import else tables.ZONES).name)
        for wrong, name, problem in (
            (
                not places.filter(key=values["location"]),
                "location",
                f"Choose {'an interface' if is_import else 'a zone'} of {auction}.",
            ),
            (is_import != bool(values["backing"]), "backing", "An import needs this, and nothing else has it."),
            (values["repowers"] and not generates, "repowers", "Only a generator repowers another."),
            (generates and not values["queue_position"], "queue_position", "Give the project's Queue Position."),
            (generates and not values["site_control"], "site_control", "A generator must have it (III.13.1.1.2.1(b))."),
            (
                values["kind"] not in DEMAND and any(row["distributed"] for row in values["assets"]),
                "assets",
                "Only a demand resource has Distributed Generation.",
            ),
            (
                values["kind"] not in DEMAND and whole & FOR_DEMAND,
                "assets",
                "Choose how it generates: only a demand resource can have this technology.",
            ),
            (
                values["kind"] in DEMAND and whole - FOR_DEMAND - {OTHER},
                "assets",
                "A demand resource's generation is Distributed Generation. Say so on its row.",
            ),
            (
                not (self.case.organisation and self.case.organisation.market_id),
                None,
                "Your company has no participant ID on record. Ask the monitor to add it.",
            ),
        ):
            if wrong:
                self.add_error(name, problem)
        try:
            facts.trigger_price(auction, values["assets"], values["backing"], fresh())
        except BadInput as error:
            add_problems(self, error)
        if not self.errors and (earlier := self.case.said("submit")):
            self._check_change(projects.capacity(earlier), projects.capacity(values))

    def _check_change(self, before: Decimal, after: Decimal) -> None:
        auction, today = self.cleaned_data["auction"], clock.today()
        barred_from = deadlines.count(schedule.REDUCTION, auction.first_day).due
        package = self.case.said("package")
        if after < before and barred_from <= today <= auction.determinations_due:
            days = formats.day_range(barred_from, auction.determinations_due)
            self.add_error("assets", f"Its capacity cannot be reduced from {days} (III.13.1.1.2.1). Keep {mw(before)}.")
        elif any(after < Decimal(package.get(name) or 0) for name in ("minimum_mw", "self_supplied_mw")):
            self.add_error("assets", "This is less than your package's minimum or self-supply. Change those first.")


class LineForm(forms.Form):
    name = forms.CharField(label="Item", max_length=80)
    flow = forms.ChoiceField(label="Kind", choices=choosing(list(Flow)))
    amount = AmountField(label="Real dollars a year ($)", digits=14, min_value=0)
    first_year = _whole("First year")
    last_year = _whole("Last year")
    growth_percent = _percent("Real growth (% a year)")


class BudgetForm(MoveForm):
    """The inputs of the capital budgeting model."""

    years = _whole("Measure Life or contract life (years)", help_text="Not for a generator, which is modelled over 20.")
    discount_percent = _percent("Real discount rate (%)")
    tax_percent = _percent("Income tax rate (%)")
    inflation_percent = _percent("Inflation (% a year)")
    depreciation = forms.ChoiceField(label="Tax depreciation", choices=choosing(METHODS), required=False)
    years_in_service = _whole("Years in service already")
    energy_estimate = AmountField(
        label="Energy revenue a year, in place of any regulated rate ($)", digits=14, min_value=0, required=False
    )
    lines = RowsField(
        LineForm,
        label="Cash flows",
        required=False,
        help_text="Capital is spent in year 0, and the rest runs from year 1 to the end, unless you give the years. "
        "List out-of-market revenue and any regulated rate too: the model leaves them out.",
    )

    def prepare(self) -> None:
        self.history, auction = History(self.case), history.auction_of(self.case)
        assert auction
        self.auction, self.project = auction, self.history.said("submit")

    def trigger(self) -> Decimal:
        return facts.trigger_price(self.auction, self.project["assets"], self.project["backing"], fresh())

    def estimate(self) -> str | None:
        if not self.cleaned_data["depreciation"]:
            self.add_error("depreciation", "Choose a method.")
        try:
            return str(projects.break_even(self.project, self.cleaned_data)["result"]["price"])
        except BadInput as error:
            add_problems(self, error)
            return None


class PackageForm(BudgetForm):
    field_order = [
        "rationable",
        "minimum_mw",
        "self_supplied_mw",
        "requested",
        *projects.INPUTS,
        "support",
        "certified",
    ]
    rationable = YesNoField(label="May the offer be rationed? If not, it clears in whole or not at all.")
    minimum_mw = Thousandths("If so, its Rationing Minimum Limit (MW)", required=False)
    self_supplied_mw = Thousandths("Self-supplied, for your own load (MW)", required=False)
    requested = Thousandths("Lowest price that you ask to offer at ($/kW-month)", required=False)
    support = ProseField(label="Why that price is competitive", required=False)
    certified = YesNoField(label="Do you certify that the offer includes no expected revenue for reactive power?")

    def prepare(self) -> None:
        super().prepare()
        self.initial = self.history.said("package") | self.initial
        hint = f"Only to offer below the trigger price of {priced(self.trigger())}. The figures below go with it."
        self.fields["requested"].help_text = hint

    def clean(self) -> None:
        if self.errors:
            return
        values, size = dict(self.cleaned_data), projects.capacity(self.project)
        for name in ("minimum_mw", "self_supplied_mw"):
            if (values[name] or 0) > size:
                self.add_error(name, f"It exceeds the project's {mw(size)}.")
        if values["minimum_mw"] and not values["rationable"]:
            self.add_error("minimum_mw", "Only an offer that may be rationed has one.")
        if not values["certified"]:
            self.add_error("certified", "A package cannot be sent without this (III.13.1.1.2.2.3(c)).")
        if values["requested"] is None:
            if values["lines"]:
                self.add_error("requested", "Give the price that the cash flows support, or remove them.")
        elif values["requested"] >= self.trigger():
            self.add_error("requested", "An offer at or above the trigger price needs no request. Leave this empty.")
        else:
            self.estimate()
            if not values["support"]:
                self.add_error("support", "A request needs this.")


class DeterminationForm(BudgetForm):
    field_order = [
        "resource",
        "qualified_mw",
        "conditional_on",
        "long_lead",
        "renewable",
        "supported",
        *projects.INPUTS,
        "consistent",
        "explanation",
    ]
    resource = IdField(label="Resource ID")
    qualified_mw = Thousandths("FCA Qualified Capacity (MW)", min_value=Decimal("0.001"))
    conditional_on = IdField(label="ID of the new resource ahead of it in the queue", required=False)
    long_lead = YesNoField(label="Is it a Long Lead Time Generating Facility?", initial=False)
    renewable = YesNoField(label="Does it qualify as a Renewable Technology Resource, and so escape its floor?")
    supported = YesNoField(label="Do the documents let the monitor complete its analysis?")
    consistent = YesNoField(
        label="If the request is below the estimate, is it still consistent with it?", initial=False
    )
    explanation = ProseField(label="Explanation", help_text="The company reads this, and so does the Commission.")

    def prepare(self) -> None:
        super().prepare()
        package = self.history.said("package")
        self.requested = history.amount(package.get("requested"))
        self.initial = {name: package.get(name) for name in projects.INPUTS} | self.history.said("determine")
        self.initial.setdefault("qualified_mw", projects.capacity(self.project))
        self.fields["supported"].help_text = "If not, the floor is the trigger price. If so, adjust the figures below."
        if not self.project["renewable"]:
            del self.fields["renewable"]
        if self.requested is None:
            for name in ("supported", "consistent", *projects.INPUTS):
                del self.fields[name]

    def clean(self) -> None:
        if self.errors:
            return
        values, package = self.cleaned_data, self.history.said("package")
        values["trigger"] = self.trigger()
        values["estimate"] = self.estimate() if values.get("supported") else None
        # A proposal's values come back here as it is approved.
        if self.user is None and Decimal(self.data["trigger"]) != values["trigger"]:
            self.add_error(None, f"The trigger price has since changed to {priced(values['trigger'])}.")
        least = max(Decimal(package.get(name) or 0) for name in ("minimum_mw", "self_supplied_mw"))
        if not least <= values["qualified_mw"] <= (most := projects.capacity(self.project)):
            self.add_error("qualified_mw", f"Give from {mw(least)}, the least in its package, to its {mw(most)}.")
        known = facts.Facts(self.auction, without=self.case).resources
        above = known.get(values["conditional_on"])
        if values["conditional_on"] and not (above and above.new):
            self.add_error("conditional_on", f"No new resource has qualified for {self.auction} under this ID.")
        if values["resource"] in known:
            self.add_error("resource", f"Another resource in {self.auction} has this ID.")


class RevisionForm(MoveForm):
    price = Thousandths("Lower offer price ($/kW-month)")

    def clean_price(self) -> Decimal:
        price: Decimal = self.cleaned_data["price"]
        if price >= (requested := Decimal(self.case.said("package")["requested"])):
            raise forms.ValidationError(f"Give a price below the {priced(requested)} that you requested.")
        return price


class DirectionForm(OrderForm):
    price = Thousandths("Floor that the Commission directed ($/kW-month)")
