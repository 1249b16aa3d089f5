"""A non-public referral of a suspected violation (III.A.19). Its subject can learn nothing of it."""

from django import forms

from portal.accounts.forms import check_order
from portal.cases import engine
from portal.cases.kinds.shared import decisions, referring
from portal.cases.kinds.shared.asides import asides, link, take_private
from portal.cases.kinds.shared.desisting import is_directed
from portal.cases.kinds.shared.forms import CompaniesField, PastDayField, ReasonForm
from portal.cases.models import Case, Event
from portal.cases.workflow import Kind, Letter, Move, MoveForm, Values
from portal.core.forms import ProseField, YesNoField
from portal.core.roles import MONITORS

SENT = ("referred", "closed")
LETTER = Letter(
    "Referral of a suspected violation",
    "This referral is non-public. The monitor takes no further investigative step unless the Commission directs one.",
    also=("oral-notice",),
    to=referring.ENFORCEMENT,
    copies=(referring.MARKET_REGULATION, referring.GENERAL_COUNSEL),
    privileged=True,
)


class InvestigationsField(forms.ModelMultipleChoiceField[Case]):
    widget = forms.CheckboxSelectMultiple({"class": "choices"})

    def label_from_instance(self, obj: Case) -> str:
        return f"{obj}: {obj.title}"


class ViolationForm(referring.ReferralForm):
    matter = InvestigationsField(
        Case.objects.none(),
        label="Other open investigations of this matter",
        required=False,
        help_text="Their investigative steps will be locked. The Commission does not see this list.",
    )
    separate = forms.BooleanField(label="No open investigation of these companies is on this matter", required=False)
    companies = CompaniesField(label="Companies", required=False)
    others = forms.CharField(label="Other entities, such as the ISO", max_length=200, required=False)
    contacts = ProseField(label="Their contact information", required=False)
    first_day = PastDayField(label="The conduct began")
    last_day = PastDayField(label="Its latest known day")
    ongoing = YesNoField(label="It is ongoing")
    provision = ProseField(label="The rule or tariff provision, or the nature of the inappropriate dispatch")
    conduct = ProseField(label="The specific acts or conduct")
    manipulation = YesNoField(label="The monitor believes that it broke the anti-manipulation rule (18 CFR Part 1c)")
    effect = ProseField(
        label="The manipulative effect on prices, conditions or rules", required=False, help_text="Needed if so."
    )
    field_order = [
        *("companies", "others", "contacts", "first_day", "last_day", "ongoing", "provision", "conduct"),
        *("consequences", "impact", "manipulation", "effect", "other", "matter", "separate"),
    ]

    def prepare(self) -> None:
        if self.case.parent and self.case.parent.organisation_id:
            self.initial = {"companies": [self.case.parent.organisation_id]}
        super().prepare()
        self.running = Case.visible_to(self.user).filter(kind="investigation", closed=False)
        self.offer("matter", self.running.exclude(pk__in=filter(None, [self.case.parent_id])))

    def clean(self) -> None:
        values = self.cleaned_data
        check_order(self, "first_day", "last_day")
        if not (values.get("companies") or values.get("others")):
            self.add_error("companies", "Name at least one company or other entity.")
        placed = self.case.parent or values.get("matter") or values.get("separate") or self.case.opened_at
        if not placed and self.running.filter(organisation__in=values.get("companies", ())).exists():
            self.add_error(
                "matter", "A company that you name is under investigation. Say whether it is on this matter."
            )
        if values.get("manipulation") and not values.get("effect"):
            self.add_error("effect", "Describe the effect: III.A.19(D)(6) requires it where manipulation is alleged.")


class DirectionForm(MoveForm):
    text = ProseField(label="The investigative steps directed")


class RecordedDirectionForm(DirectionForm):
    given_by = forms.CharField(label="Who at the Commission gave the direction", max_length=200)
    given_on = PastDayField(label="Given on")


def describe(case: Case, values: Values) -> None:
    companies = list(values["companies"])
    case.organisation = companies[0] if companies else None
    case.title = f"Suspected violation: {'; '.join(filter(None, [*map(str, companies), values['others']]))}"
    case.concern(*(each.pk for each in companies))


def _link_matter(case: Case, event: Event) -> None:
    take_private(event, "separate")
    for investigation in take_private(event, "matter"):
        link(case, investigation)


def _stop_investigating(case: Case, event: Event) -> None:
    if case.parent and case.parent.state in ("open", decisions.PENDING):
        engine.make_move(None, case.parent, "refer", {})


STATES = {**referring.STATES, **decisions.pending(referring.APPROVERS)}
KIND = Kind(
    name="violation-referral",
    title="Referral of a violation",
    prefix="RV",
    section="III.A.19",
    has_party=False,
    audience="commission",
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
                    ViolationForm,
                    intro="Sending it locks the investigative steps of its investigation, and of any that is linked "
                    "to it.",
                    files=True,
                    proposed=_link_matter,
                    then=_link_matter,
                    after=_stop_investigating,
                    letters=(LETTER,),
                ),
                "supplement": referring.supplement(LETTER),
            },
            referring.APPROVERS,
        ),
        **referring.FOLLOW_UP,
        "direct": Move(
            "Direct follow-up",
            "Direction from the Commission",
            referring.COMMISSION,
            SENT,
            form=DirectionForm,
            intro="This lets the monitor take investigative steps on the matter again.",
            files=True,
        ),
        "record-direction": Move(
            "Record a direction",
            "Direction from the Commission recorded",
            referring.APPROVERS,
            SENT,
            form=RecordedDirectionForm,
            intro="For an express direction given outside the portal. The Commission sees this record.",
            files=True,
        ),
        "end-direction": Move(
            "End the direction",
            "Direction ended",
            referring.APPROVERS | referring.COMMISSION,
            SENT,
            form=ReasonForm,
            ruling=True,
            bar=lambda case, user: None if is_directed(case) else "No direction stands.",
        ),
        **asides(STATES, MONITORS | referring.COMMISSION),
    },
)
