"""A referral of a market design flaw (III.A.20), and its redacted notice to states and participants (III.A.2.3(e))."""

from django import forms

from portal.cases import engine
from portal.cases.identifiers import Identifiers
from portal.cases.kinds.shared import decisions, referring
from portal.cases.kinds.shared.asides import asides
from portal.cases.models import Case, Event
from portal.cases.workflow import BACK, SYSTEM, Kind, Letter, Move, MoveForm, State, Values
from portal.core.forms import ProseField, YesNoField
from portal.core.roles import MONITORS

LETTER = Letter(
    "Referral of a market design flaw",
    also=("oral-notice",),
    to=referring.MARKET_REGULATION,
    copies=(referring.ENFORCEMENT, referring.GENERAL_COUNSEL, "The ISO's Board of Directors"),
    privileged=True,
)


def _check_redacted(form: forms.Form) -> None:
    if found := Identifiers().found_in(form.cleaned_data.get("redacted", "")):
        form.add_error("redacted", f"This identifies a company or a case. Take out: {'; '.join(found)}.")


class RedactedForm(MoveForm):
    redacted = ProseField(label="Account for states and participants")

    def clean(self) -> None:
        _check_redacted(self)


class FlawForm(referring.ReferralForm):
    title = forms.CharField(label="Title", max_length=200)
    narrative = ProseField(label="The perceived flaw, in detail")
    remedy = ProseField(label="The rule or tariff changes that could remedy it")
    limited = YesNoField(label="Wider distribution could lead to exploitation")
    limit_reason = ProseField(
        label="Why it should go no further than the ISO and the Commission", required=False, help_text="Needed if so."
    )
    redacted = ProseField(
        label="Account for states and participants",
        required=False,
        help_text="Needed if not. They get this text and nothing else.",
    )
    field_order = ["title", "narrative", "consequences", "impact", "remedy", "other"]

    def clean(self) -> None:
        values = self.cleaned_data
        needed = "limit_reason" if values.get("limited") else "redacted"
        if "limited" in values and not values.get(needed):
            self.add_error(needed, "This is needed for the distribution that you chose.")
        _check_redacted(self)


def describe(case: Case, values: Values) -> None:
    case.title = f"Design flaw: {values['title']}"


def _distribute(case: Case, event: Event) -> None:
    if not event.values.get("limited"):
        engine.open_case(None, NOTICE, event.values, parent=case)


STATES = {**referring.STATES, **decisions.pending(referring.APPROVERS)}
KIND = Kind(
    name="design-flaw",
    title="Referral of a design flaw",
    prefix="RD",
    section="III.A.20",
    has_party=False,
    audience="commission-and-iso",
    parents=("investigation",),
    describe=describe,
    clocks=referring.clocks,
    states=STATES,
    moves={
        **decisions.decisions(
            {
                "refer": Move(
                    "refer it",
                    "Referred to the Commission",
                    MONITORS,
                    ("drafting",),
                    "referred",
                    FlawForm,
                    intro="The Commission and the ISO's board get all of it.",
                    files=True,
                    after=_distribute,
                    letters=(LETTER,),
                ),
                "supplement": referring.supplement(LETTER),
                "distribute": Move(
                    "tell states and participants",
                    "Distributed to states and participants",
                    MONITORS,
                    ("referred", "closed"),
                    BACK,
                    RedactedForm,
                    intro="Once wider distribution can no longer lead to exploitation.",
                    ruling=True,
                    bar=lambda case, user: "They have been told." if case.children.exists() else None,
                    after=_distribute,
                ),
            },
            referring.APPROVERS,
        ),
        **referring.FOLLOW_UP,
        **asides(STATES, MONITORS | referring.COMMISSION),
    },
)

NOTICE_STATES = {"new": State("New"), "published": State("Distributed", closed=True)}
NOTICE = Kind(
    name="flaw-notice",
    title="Notice of a market design flaw",
    prefix="DN",
    section="III.A.2.3(e)",
    has_party=False,
    audience="stakeholders",
    parents=("design-flaw",),
    stands_alone=False,
    describe=lambda case, values: None,
    states=NOTICE_STATES,
    moves={
        "publish": Move(
            "Distribute",
            "Notice of a design flaw",
            SYSTEM,
            ("new",),
            "published",
            RedactedForm,
            letters=(
                Letter(
                    "Notice of a market design flaw", to="State regulators and Market Participants", privileged=True
                ),
            ),
        ),
        **asides(NOTICE_STATES, frozenset()),
    },
)
