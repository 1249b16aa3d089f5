"""Moves whose form is a calculator's, so that a case and the calculator can never disagree."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from calc.nyiso.calculators import CALCULATORS
from calc.nyiso.working import NyWorking
from calc.working import Audience, Step, Working
from portal.calculators.forms import CalculatorForm
from portal.cases.models import Case
from portal.cases.workflow import MoveForm, Values
from portal.core.forms import plain

Explain = Callable[[Case, Values, Working], object]


def as_typed(value: Any) -> Any:
    """JSON for a calculator, as its form takes it."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Mapping):
        return {name: as_typed(each) for name, each in value.items()}
    if isinstance(value, list):
        is_table = all(isinstance(each, Mapping) for each in value)
        return [as_typed(each) for each in value] if is_table else "\n".join(map(str, value))
    return value


class CalculatedForm(MoveForm):
    calculator: ClassVar[str]
    own: ClassVar[tuple[str, ...]]
    """The calculator's fields that are on the form."""

    def __init__(self, data: Any = None, **options: Any) -> None:
        if type(data) is dict:
            data = data | as_typed({name: data[name] for name in self.own if name in data})
        super().__init__(data, **options)

    @classmethod
    def supplied(cls, case: Case) -> Values:
        """The calculator's fields that the case fills in."""
        return {}

    @classmethod
    def run(cls, case: Case, values: Values) -> CalculatorForm:
        given = {name: values[name] for name in cls.own if name in values} | cls.supplied(case)
        form = CalculatorForm(CALCULATORS[cls.calculator], as_typed(plain(given)))
        form.is_valid()
        return form

    @classmethod
    def answer(cls, case: Case, values: Values) -> dict[str, Any]:
        found = cls.run(case, values).answer
        assert found, "only values that the form has accepted are kept"
        return found

    def clean(self) -> None:
        if not self.errors:
            for name, problems in self.run(self.case, self.cleaned_data).errors.items():
                self.add_error(name if name in self.fields else None, " ".join(map(str, problems)))


def form_for(calculator: str, *left_out: str) -> Any:
    """A base class with the calculator's fields."""
    fields = {k: v for k, v in CalculatorForm(CALCULATORS[calculator]).fields.items() if k not in left_out}
    return type("Form", (CalculatedForm,), {**fields, "calculator": calculator, "own": tuple(fields)})


def add_steps(working: Working, steps: list[dict[str, Any]], *, shared: bool) -> None:
    found = (Step(**each) for each in steps)
    working.steps += (each for each in found if not shared or each.audience == Audience.OWNER)


def calculation(form: type[CalculatedForm], *, shared: bool = True) -> Explain:
    return lambda case, values, working: add_steps(working, form.answer(case, values)["steps"], shared=shared)


def in_new_york(explain: Callable[[Case, Values, NyWorking], object]) -> Explain:
    """For a move whose working needs the rulebook's values."""

    def run(case: Case, values: Values, working: Working) -> None:
        explain(case, values, own := NyWorking())
        working.steps += own.steps

    return run


def found_facts(case: Case) -> Values:
    """What the finding that the case was opened from worked out, unless the case is about someone else's bids."""
    finding = case.nyiso_findings.last()  # the earliest
    if not finding or finding.organisation_id not in (None, case.organisation_id):
        return {}
    other = finding.resource_id and case.resource_id and finding.resource_id != case.resource_id
    return {} if other else dict(as_typed(finding.facts))
