"""The record of a warning or sanction (III.A.13.5). Appendix B, which sets the procedure, is not implemented."""

from django import forms

from portal.accounts.forms import CompanyField
from portal.cases.kinds.shared.asides import asides
from portal.cases.models import Case
from portal.cases.workflow import SYSTEM, Kind, Letter, Move, MoveForm, State, Values
from portal.core.forms import AmountField, ProseField

TYPES = {"warning": "Warning", "sanction": "Sanction"}


class SanctionForm(MoveForm):
    company = CompanyField(label="Company")
    type = forms.ChoiceField(label="Kind", choices=list(TYPES.items()), widget=forms.RadioSelect)
    provision = forms.CharField(label="Provision concerned", max_length=200)
    conduct = ProseField(label="The conduct")
    amount = AmountField(label="Amount of a sanction ($)", min_value=0, required=False)

    def prepare(self) -> None:
        self.initial = {"company": self.case.organisation_id} | self.case.said("propose-sanction")

    def clean(self) -> None:
        if self.cleaned_data.get("type") == "warning" and self.cleaned_data.get("amount"):
            self.add_error("amount", "A warning has no amount. Leave this empty, or choose a sanction.")


def describe(case: Case, values: Values) -> None:
    case.organisation, case.title = values["company"], f"{TYPES[values['type']]}: {values['provision']}"


STATES = {"new": State("New"), "recorded": State("On record", closed=True)}
KIND = Kind(
    name="sanction",
    title="Warning or sanction",
    prefix="WS",
    section="III.A.13.5",
    parents=("investigation",),
    stands_alone=False,
    describe=describe,
    states=STATES,
    moves={
        "notify": Move(
            "Notify",
            "Notice given",
            SYSTEM,
            ("new",),
            "recorded",
            SanctionForm,
            letters=(Letter("Notice of a warning or sanction"),),
        ),
        **asides(STATES),
    },
)
