"""A Formal Warning for physical withholding (III.A.4.4). Appendix B, which sets its procedure, is not implemented."""

from decimal import Decimal

from django import forms

from calc.energy.isone2006 import impact
from calc.energy.isone2006.impact import NcpcInput
from calc.energy.isone2006.working import Working2006
from calc.rulebooks import isone_2006
from calc.screens import withholding
from calc.screens.withholding import HeldResource
from calc.working import Working
from portal.accounts.models import Resource, User
from portal.cases.kinds.isone2006.common import amount, for_the_company, given, under_2006
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.desisting import must_desist
from portal.cases.kinds.shared.forms import PastDayField, ReasonForm, TextForm
from portal.cases.models import Case
from portal.cases.workflow import Kind, Letter, Move, MoveForm, State, Values
from portal.core import formats
from portal.core.forms import AmountField, ProseField, YesNoField
from portal.core.roles import PARTICIPANTS, STAFF

TOGETHER = (("dispatch_mw", "output_mw"), ("portfolio_mw", "portfolio_withheld_mw"), tuple(NcpcInput.model_fields))


class FactsForm(MoveForm):
    resource = forms.ModelChoiceField(Resource.objects.all(), label="Resource", empty_label="Choose")
    operating_day = PastDayField(label="Operating Day")
    capacity_mw = amount(HeldResource, "capacity_mw")
    withheld_mw = amount(HeldResource, "withheld_mw", help_text="In the hour with the largest impact.")
    congested = YesNoField(label="It is in a congested area")
    dispatch_mw = amount(HeldResource, "dispatch_mw")
    output_mw = amount(HeldResource, "output_mw")
    portfolio_mw = AmountField(
        label="The company's capacity, if it has other resources (MW)", places=4, min_value=0, required=False
    )
    portfolio_withheld_mw = AmountField(label="Of which withheld (MW)", places=4, min_value=0, required=False)
    price = AmountField(label="LMP with the withholding ($/MWh)", help_text="In a congested area: at its node.")
    base = AmountField(label="LMP without it ($/MWh)", help_text="In a congested area: at the Hub.")
    credit_at_offer = amount(NcpcInput, "credit_at_offer", required=False)
    credit_at_reference = amount(NcpcInput, "credit_at_reference", required=False)
    mwh = amount(NcpcInput, "mwh", required=False)
    asked = ProseField(label="How the company was asked to explain, and what it said (III.A.4.3)")

    def prepare(self) -> None:
        source = self.case.parent and (self.case.parent.flag or self.case.parent.finding)
        known = {"resource": source.resource_id, "operating_day": source.day} if source else {}
        self.initial = self.case.said("evaluate") or known

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        for names in TOGETHER:
            if len(missing := [name for name in names if values[name] is None]) not in (0, len(names)):
                self.add_error(missing[0], "Give this too, or empty the figures that go with it.")
        for part, whole in (("withheld_mw", "capacity_mw"), ("portfolio_withheld_mw", "portfolio_mw")):
            if values.get(whole) is not None and (values.get(part) or 0) > values[whole]:
                self.add_error(part, "This cannot be more than the capacity.")
        for own, whole in (("capacity_mw", "portfolio_mw"), ("withheld_mw", "portfolio_withheld_mw")):
            if values.get(whole) is not None and values[whole] < values.get(own, 0):
                self.add_error(whole, "Include this resource's MW in the company's figure.")
        if (owner := values["resource"].owner_on(values["operating_day"])) is None:
            self.add_error("resource", f"Nobody is on record as its owner on {formats.day(values['operating_day'])}.")
        elif self.case.latest("evaluate") and owner != self.case.organisation:
            self.add_error("resource", "Another company owned it then. Start a new case for that company.")


def _tests(values: Values, working: Working2006) -> tuple[bool, bool]:
    """Whether a threshold of withholding is passed, and whether one of impact is."""
    held = given(HeldResource, values | {"id": "The resource"})
    number = {name: Decimal(values[name] or 0) for name in ("price", "base", *TOGETHER[1])}
    withholding.cite_resource(working)
    conduct = withholding.explain_held(held, working)
    if capacity := number["portfolio_mw"]:
        withheld, resources = number["portfolio_withheld_mw"], 2
        withholding.explain_portfolio(capacity, resources, withheld, working)
        conduct |= withholding.exceeds(withheld, withholding.portfolio_threshold(capacity, resources, working.rules))
    test: impact.TestName = "constrained-area" if held.congested else "general"
    effect = impact.price_rise(test, number["price"], number["base"], working, published=bool(held.congested)).fails
    if values["mwh"] is not None:
        effect |= impact.ncpc_impact(given(NcpcInput, values), working).fails
    return conduct, effect


def explain_facts(case: Case, values: Values, working: Working) -> None:
    _tests(values, under_2006(working))


def explain_warning(case: Case, values: Values, working: Working) -> None:
    with for_the_company(working) as own:
        _tests(case.said("evaluate"), own)


def _unfounded(case: Case, user: User | None) -> str | None:
    conduct, effect = _tests(case.said("evaluate"), Working2006())
    if not conduct:
        return "The facts pass no threshold of physical withholding (III.A.4.2)."
    return must_desist(case, user) if effect else "The facts pass no threshold of impact (III.A.4.3)."


def describe(case: Case, values: Values) -> None:
    case.resource, case.day = values["resource"], values["operating_day"]
    case.organisation = values["resource"].owner_on(case.day)
    case.title = f"Formal Warning: {case.resource}, {formats.day(case.day)}"


STATES = {
    "new": State("New"),
    "evaluating": State("Being evaluated", STAFF),
    **decisions.pending(),
    "issued": State("Warning issued", closed=True),
    "dropped": State("No warning", closed=True),
}
DECISIONS = {
    "issue": Move(
        "issue the warning",
        "Formal Warning issued",
        STAFF,
        ("evaluating",),
        "issued",
        ReasonForm,
        intro="Say why the conduct is not explained. For a monetary sanction, refer it from the investigation.",
        bar=_unfounded,
        explain=explain_warning,
        letters=(Letter("Formal Warning"),),
    ),
    "drop": Move("issue none", "No warning issued", STAFF, ("evaluating",), "dropped", ReasonForm, internal=True),
}
KIND = Kind(
    name="formal-warning",
    title="Formal Warning (2006 rules)",
    prefix="FW",
    section="III.A.4.4",
    rulebook=isone_2006.load,
    parents=("investigation",),
    stands_alone=False,
    describe=describe,
    states=STATES,
    moves={
        "evaluate": Move(
            "Record the facts",
            "Facts recorded",
            STAFF,
            ("new", "evaluating"),
            "evaluating",
            FactsForm,
            intro="The company sees nothing unless a warning is issued.",
            internal=True,
            files=True,
            bar=must_desist,
            explain=explain_facts,
        ),
        **decisions.decisions(DECISIONS),
        "respond": Move("Add your response", "Response", PARTICIPANTS, ("issued",), form=TextForm, files=True),
        **asides(STATES),
    },
)
