"""A request to be exempt from an Offer Floor, with the projections owed on the way (23.4.5.7.2, 23.4.5.7.5)."""

from collections.abc import Iterator
from datetime import date

from django import forms

from calc.clocks.hours import FIRST_DAY
from portal.accounts.models import Resource, User
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import BACK, Clock, Letter, Move, MoveForm
from portal.core.forms import DayField, ProseField, YesNoField
from portal.core.roles import STAFF
from portal.nyiso.kinds import calculated, fields, mmu, requests

KINDS = {"generator": "A new Generator or other facility", "special-case": "A Special Case Resource"}
LATE_DATA = "The data came after its deadline, so the tariff does not bind the ISO to this date."


class RequestForm(MoveForm):
    project = forms.CharField(label="Project", max_length=120)
    supplier_kind = fields.choose(KINDS, label="Kind of supplier")
    agreements_executed = YesNoField(label="Every Interconnection Facilities Study Agreement that it needs is executed")
    decision_period = DayField(
        label="Start of the Initial Decision Period",
        required=False,
        help_text="Not needed for a Special Case Resource.",
    )
    unit_net_cone = fields.capacity_price("Anticipated Unit Net CONE", required=False)
    text = ProseField(label="The project, and the data behind its costs")

    def prepare(self) -> None:
        self.initial = self.case.said("submit") | self.initial

    def clean(self) -> None:
        values = self.cleaned_data
        if not self.errors and values["supplier_kind"] == "generator":
            if not values["agreements_executed"]:
                self.add_error("agreements_executed", "The request can be made only once they are. Save it as a draft.")
            if not values["decision_period"]:
                self.add_error("decision_period", "This is needed for a Generator.")


class ProjectionForm(calculated.form_for("nyiso-floor-exemption")):  # type: ignore[misc]
    reasons = ProseField(label="Basis of the projections")

    def prepare(self) -> None:
        special = self.case.said("submit")["supplier_kind"] == "special-case"
        for name in ("mitigation_net_cone", "unit_net_cone") if special else ("special_case_floor",):
            del self.fields[name]
        self.fields["special_case_floor" if special else "mitigation_net_cone"].required = True
        self.initial = self.case.said("project")


class DeterminationForm(ProjectionForm):
    resource = fields.resource(label="The supplier in the directory", help_text="If it is not there yet, add it first.")


class AllocationForm(MoveForm):
    day = DayField(label="Day on which the Revised Project Cost Allocation is issued")


def _grant(case: Case, event: Event) -> None:
    values = event.values
    case.resource = Resource.objects.get(pk=values["resource"])
    exempt = DeterminationForm.answer(case, values)["result"]["exempt"]
    requests.determine(
        case, event, "floor-exemption", FIRST_DAY, exempt=exempt, unit_net_cone=values.get("unit_net_cone")
    )


def _unprojected(case: Case, user: User | None) -> str | None:
    return None if case.latest("project") else "No projections have been given yet."


def clocks(case: Case) -> Iterator[Clock]:
    sent, given = case.latest("submit"), case.events.filter(move__in=("project", "grant", "deny"))
    if not (sent and sent.values["decision_period"]):
        return
    first = given.first()
    # Whatever is sent after the projections is not the data that they needed.
    sent = case.events.filter(move="submit", sequence__lt=first.sequence).last() if first else sent
    assert sent
    start = date.fromisoformat(case.said("submit")["decision_period"])
    delivered = None if case.shared_state == "incomplete" and not first else sent.at
    yield Clock("unit-net-cone-data", Side.PARTICIPANT, start, delivered)
    data = case.deadlines.get(clock="unit-net-cone-data")  # each clock is stored as it is yielded
    late = data.status in ("late", "overdue")
    yield Clock("floor-projections", Side.MONITOR, start, first.at if first else None, LATE_DATA * late, optional=late)
    if revised := case.latest("revise-allocation"):
        again = given.filter(sequence__gt=revised.sequence).first()
        issued = date.fromisoformat(revised.values["day"])
        yield Clock("revised-projections", Side.MONITOR, issued, again.at if again else None)


KIND = requests.request(
    "nyiso-floor-exemption",
    "Offer Floor exemption request",
    "FE",
    "23.4.5.7.2",
    requests.submission(RequestForm, "The cost data is due 60 days before the Initial Decision Period starts."),
    requests.granting(
        "determine the exemption",
        DeterminationForm,
        intro="Give Unit Net CONE with the allocated project costs. The tests decide the outcome.",
        bar=mmu.unheard,
        explain=calculated.calculation(DeterminationForm),
        then=_grant,
    ),
    clocks=clocks,
    more_decisions={
        "project": Move(
            "give the projections",
            "Projections given",
            STAFF,
            ("submitted",),
            BACK,
            ProjectionForm,
            intro="Give Unit Net CONE less the costs that the Project Cost Allocation will set. This decides nothing.",
            files=True,
            bar=mmu.unheard,
            explain=calculated.calculation(ProjectionForm),
            letters=(Letter("Price projections and Offer Floors", "These are projections, and not a determination."),),
        )
    },
    more_moves={
        "revise-allocation": Move(
            "Record a Subsequent Decision Period",
            "Proceeds to a Subsequent Decision Period",
            STAFF,
            ("submitted",),
            form=AllocationForm,
            ruling=True,
            bar=_unprojected,
        )
    },
)
