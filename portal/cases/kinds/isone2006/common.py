"""What the 2006 kinds share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, TypeVar

from calc.clocks.deadline import Deadline
from calc.clocks.hours import DAY, hours_of
from calc.energy.isone2006.working import Working2006
from calc.registry import Input
from calc.rulebooks import isone_2006
from calc.working import Audience, Working
from portal.cases import deadlines
from portal.cases.kinds.section_205 import FilingForm
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.forms import MissingForm, OwnResourceForm, PastDayField, ReasonForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, Letter, Move, MoveForm, Values
from portal.core import clock
from portal.core.forms import AmountField
from portal.core.roles import STAFF

UNDECIDED = ("submitted", "incomplete")
APPLYING = {name: submittals.STATES[name] for name in submittals.REVISABLE}
G = TypeVar("G", bound=Input)


def under_2006(working: Working) -> Working2006:
    """Adds to the same steps, under the earlier rulebook."""
    own = Working2006()
    own.steps = working.steps
    return own


@contextmanager
def for_the_company(working: Working) -> Iterator[Working2006]:
    """Leaves out each step that a rival's offer could show through."""
    yield (own := Working2006())
    working.steps += [step for step in own.steps if step.audience is Audience.OWNER]


def given(model: type[G], values: Values) -> G:
    return model(**{name: values[name] for name in model.model_fields if values.get(name) not in (None, "")})


def amount(model: type[Input], name: str, **options: Any) -> AmountField:
    """A calculator's input as a field of a form."""
    field = model.model_fields[name]
    usual: Values = {"label": field.title, "help_text": field.description or "", "required": field.is_required()}
    size = {} if str(field.title).endswith("($)") else {"places": 4, "digits": 11}
    return AmountField(**usual | size | {"min_value": 0} | options)


def count(name: str, trigger: date) -> Deadline:
    return deadlines.count(name, trigger, Working2006())


def timed(name: str, owed_by: Side, trigger: date | None, met_at: datetime | None, **options: Any) -> Clock:
    return Clock(name, owed_by, trigger, met_at, rules=isone_2006.load().shared, **options)


def end_of(day: date) -> datetime:
    return hours_of(day + DAY)[0]


def keep_proposal(case: Case, event: Event) -> None:
    """Time, or the company, moves the case on beneath a proposal that still awaits approval."""
    if Case.objects.filter(pk=case.pk, state=decisions.PENDING).exists():  # as it was saved before this move
        case.state = decisions.PENDING


def about_resource(name: str) -> Callable[[Case, Values], None]:
    def describe(case: Case, values: Values) -> None:
        case.resource = values.get("resource")
        case.title = f"{name}: {case.resource}" if case.resource else name

    return describe


class ApplicationForm(OwnResourceForm):
    field_order = ["resource"]

    def prepare(self) -> None:
        super().prepare()
        self.revise("resource")

    def clean(self) -> None:
        self.check_owner(clock.today())
        if resource := self.cleaned_data.get("resource"):
            whose = {"resource": resource, "organisation": self.case.organisation}
            live = Case.objects.filter(kind=self.case.kind, closed=False, opened_at__isnull=False, **whose)
            if other := live.exclude(pk=self.case.pk).first():
                self.add_error("resource", f"Case {other} is already open for it. Carry on there.")


class DocketForm(MoveForm):
    docket = FilingForm.base_fields["docket"]
    filed_on = PastDayField(label="Filed on")


def refusal(title: str) -> Move:
    return Move("decline it", "Declined", STAFF, UNDECIDED, "declined", ReasonForm, letters=(Letter(title),))


def ask_for_more() -> Move:
    return Move("Ask for more", "More information requested", STAFF, ("submitted",), "incomplete", MissingForm)
