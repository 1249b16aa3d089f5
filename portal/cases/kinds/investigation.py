"""An investigation, from a finding, a flag or a tip. Its subject sees only the requests and notices that it sends."""

from collections.abc import Callable
from dataclasses import replace

from django import forms

from calc.screens.kinds import Kind as Flagged
from portal.accounts.forms import CompanyField
from portal.cases import engine
from portal.cases.kinds import measure, sanction
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.desisting import must_desist
from portal.cases.kinds.shared.forms import ReasonForm, TextForm
from portal.cases.models import Case, Event
from portal.cases.workflow import SYSTEM, Kind, Letter, Move, MoveForm, State, Values
from portal.core.forms import ProseField, YesNoField
from portal.core.roles import STAFF, SUPERVISORS

ORIGINS = {
    "finding": "A screening finding",
    "flag": "A screen's flag",
    "tip": "A tip",
    "monitoring": "Other monitoring",
}
SUBJECTS = {
    "economic": "Economic withholding (III.A.5)",
    "physical": "Physical withholding (III.A.4.3)",
    "parameters": "Offer parameters (III.A.6)",
    "regulation": "The Regulation market (III.A.9)",
    "demand-bids": "Demand bids (III.A.10)",
    "virtual": "Increment offers and decrement bids (III.A.11)",
    "ftr": "FTR revenues (III.A.12)",
    "outages": "Transmission outage scheduling (III.A.13.3)",
    "other": "Other conduct (III.A.17.1)",
}
FLAGGED = {
    Flagged.WITHHOLDING: "physical",
    Flagged.PORTFOLIO: "physical",
    Flagged.PARAMETERS: "parameters",
    Flagged.UNDER_BIDDING: "demand-bids",
    Flagged.DIVERGENCE: "virtual",
    Flagged.FTR_CAP: "ftr",
}
WORKING = ("open", "referred")


class OpeningForm(MoveForm):
    title = forms.CharField(label="Title", max_length=200)
    origin = forms.ChoiceField(label="Origin", choices=list(ORIGINS.items()))
    subject = forms.ChoiceField(label="Conduct", choices=list(SUBJECTS.items()))
    company = CompanyField(label="Company concerned", required=False)
    concern = ProseField(label="What needs looking into")

    def prepare(self) -> None:
        finding = self.case.finding
        self.initial = (
            {"title": f"Offers of {finding}", "company": finding.organisation_id} if finding else {"origin": "tip"}
        )
        if flag := self.case.flag:
            about = {"subject": FLAGGED[flag.screen], "company": flag.organisation_id, "concern": flag.summary}
            self.initial = {"title": str(flag), "origin": "flag", **about}


class AgenciesForm(MoveForm):
    agencies = ProseField(label="Agencies to be told")
    ground = forms.ChoiceField(
        label="Ground",
        widget=forms.RadioSelect,
        choices=[
            ("problem", "A market problem is developing that existing rules will not remedy (III.A.17.4.2(a))"),
            ("allegation", "Someone has alleged a violation of law (III.A.17.4.2(b))"),
            ("violation", "The monitor concludes that the conduct violates the law (III.A.17.4.2(c))"),
        ],
    )
    text = ProseField(label="The notice")


class Section205Form(MoveForm):
    conduct = ProseField(label="The conduct that warrants mitigation or a rule change")
    proposal = ProseField(label="The measure or rule change proposed")
    justification = ProseField(label="Justification")
    expedited = YesNoField(label="Expedited treatment is requested")


def describe(case: Case, values: Values) -> None:
    case.title, case.organisation = values["title"], values["company"]
    if source := case.finding or case.flag:
        case.resource, case.day = source.resource, source.day
        case.organisation = case.organisation or source.organisation
        if source.organisation_id:
            case.concern(source.organisation_id)


def _concern(case: Case, event: Event) -> None:
    case.concern(event.values["company"])


def _notify(kind: Kind) -> Callable[[Case, Event], None]:
    def notify(case: Case, event: Event) -> None:
        engine.open_case(None, kind, event.values, parent=case)

    return notify


def _outcome(label: str, done: str, target: str, form: type[MoveForm]) -> Move:
    return Move(label, done, STAFF, WORKING, target, form, internal=True, files=True, bar=must_desist)


STATES = {
    "new": State("New"),
    "open": State("Open", STAFF),
    "referred": State("Referred to the Commission"),
    **decisions.pending(),
    "closed": State("Closed without action", closed=True),
    "measure": State("Ended in a measure", closed=True),
    "sanction": State("Ended in a warning or sanction", closed=True),
    "reported": State("Ended in a notice to agencies", closed=True),
    "proposed": State("Ended in a Section 205 proposal", closed=True),
}
ENDED = tuple(name for name, state in STATES.items() if state.closed)
KIND = Kind(
    name="investigation",
    title="Investigation",
    prefix="IN",
    section="III.A.17.1",
    has_party=False,
    describe=describe,
    states=STATES,
    moves={
        "open": Move(
            "Open the investigation",
            "Investigation opened",
            STAFF,
            ("new",),
            "open",
            OpeningForm,
            intro="Only the monitors see an investigation.",
            internal=True,
            files=True,
        ),
        "record-step": Move(
            "Record an investigative step",
            "Investigative step",
            STAFF,
            WORKING,
            form=TextForm,
            intro="An interview, an analysis or other evidence. For continued monitoring, add an internal note.",
            internal=True,
            files=True,
            bar=must_desist,
        ),
        **decisions.decisions(
            {
                "close": Move("close it", "Closed without action", STAFF, WORKING, "closed", ReasonForm, internal=True),
                "impose": replace(
                    _outcome("impose a measure", "Measure imposed", "measure", measure.MeasureForm),
                    intro="The company gets these answers as its notice, before the measure starts. Files stay here.",
                    explain=measure.explain_term,
                    proposed=_concern,
                    after=_notify(measure.KIND),
                ),
                "sanction": replace(
                    _outcome("warn or sanction", "Warning or sanction recorded", "sanction", sanction.SanctionForm),
                    intro="The company gets these answers as its notice. Files stay here.",
                    proposed=_concern,
                    after=_notify(sanction.KIND),
                ),
                "report": replace(
                    _outcome("notify agencies", "Notice to agencies approved", "reported", AgenciesForm),
                    intro="The portal writes the notice, and you send it.",
                    letters=(Letter("Notice to agencies", to="The agencies named below", privileged=True),),
                ),
                "file": replace(
                    _outcome("file under Section 205", "Section 205 proposal approved", "proposed", Section205Form),
                    intro="The portal writes the proposal, and you file it.",
                    letters=(
                        Letter(
                            "Section 205 proposal",
                            to="The Secretary, Federal Energy Regulatory Commission",
                            privileged=True,
                        ),
                    ),
                ),
            }
        ),
        "refer": Move(
            "Refer", "Referred to the Commission", SYSTEM, ("open", decisions.PENDING), "referred", internal=True
        ),
        "reopen": Move("Reopen", "Reopened", SUPERVISORS, ENDED, "open", ReasonForm, internal=True),
        **asides(STATES, frozenset()),
    },
)
