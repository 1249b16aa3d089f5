"""A sanction's first form, and the assessment of its penalty."""

from decimal import Decimal
from typing import Any

from django.db.models import Q

from calc.working import Working
from portal.accounts.forms import CompanyField
from portal.accounts.models import User
from portal.cases.kinds.shared.forms import PastDayField
from portal.cases.models import Case
from portal.cases.workflow import Move, MoveForm, Values
from portal.core import formats
from portal.core.forms import ProseField
from portal.core.roles import STAFF
from portal.nyiso import penalties, terms
from portal.nyiso.kinds import calculated, fields
from portal.nyiso.kinds.calculated import CalculatedForm
from portal.nyiso.models import Penalty

BASE = "nyiso-penalty"


class OpeningForm(MoveForm):
    company = CompanyField(label="Market Party")
    conduct = fields.choose({k: f"{v.title} ({v.section})" for k, v in terms.CONDUCT.items()}, label="Conduct")
    market = fields.choose(
        terms.MARKETS, "As the conduct implies", label="Market", required=False, help_text="Needed for withholding."
    )
    resource = fields.resource(required=False)
    day = PastDayField(label="Day of the infraction", help_text="For capacity, the first day of the month.")
    concern = ProseField(label="What happened")

    def clean(self) -> None:
        from portal.nyiso.runs.sources import Sources  # Polars must stay out of the parent that forks workers

        values = self.cleaned_data
        if self.errors:
            return
        if (resource := values["resource"]) and Sources().is_anothers(resource, values["company"], values["day"]):
            self.add_error("resource", f"It is on record as another party's on {formats.day(values['day'])}.")
        implied, market = terms.CONDUCT[values["conduct"]].market, values["market"]
        if implied and market not in ("", implied):
            self.add_error("market", f"This conduct belongs to the {terms.MARKETS[implied]}.")
        elif not implied and market in ("", "capacity"):
            self.add_error("market", "Choose the Day-Ahead or the Real-Time Market.")
        elif implied == "capacity" and values["day"].day != 1:
            self.add_error("day", "A capacity penalty is for a month. Give its first day.")
        values["market"] = implied or market
        same = Case.visible_to(self.user).filter(kind=self.case.kind, organisation=values["company"], day=values["day"])
        if resource and not terms.CONDUCT[values["conduct"]].whole_party:
            same = same.filter(Q(resource=resource) | Q(resource=None))
        for other in same.exclude(state__in=("closed", "dropped")):
            if all(other.said("open")[name] == values[name] for name in ("conduct", "market")):
                self.add_error(None, f"{other} is already about this conduct. Work that case.")


def describe(case: Case, values: Values) -> None:
    case.organisation, case.resource, case.day = values["company"], values["resource"], values["day"]
    case.title = f"{terms.CONDUCT[values['conduct']].title}, {formats.day(values['day'])}"


def conduct_of(case: Case) -> terms.Conduct:
    return terms.CONDUCT[case.said("open")["conduct"]]


def move_name(calculator: str) -> str:
    return f"assess-{calculator.removeprefix('nyiso-')}"


def _form(calculator: str) -> type[CalculatedForm]:
    class AssessForm(calculated.form_for(calculator, "day", "earlier_instances")):  # type: ignore[misc]
        def prepare(self) -> None:
            self.initial = self.case.said(move_name(calculator)) or calculated.found_facts(self.case)

        @classmethod
        def supplied(cls, case: Case) -> Values:
            if calculator != BASE:
                return {}
            assert case.organisation
            assert case.day
            said = case.said("open")
            earlier = penalties.earlier_instances(case.organisation, said["conduct"], said["market"], case.day)
            return {"day": case.day, "earlier_instances": "\n".join(map(str, earlier))}

    return AssessForm


FORMS = {each.calculator: _form(each.calculator) for each in terms.CONDUCT.values()}


def is_assessed(case: Case) -> bool:
    return case.latest(move_name(conduct_of(case).calculator)) is not None


def assessment(case: Case) -> dict[str, Any]:
    """The latest figures, with the multiplier that the record gives now."""
    calculator = conduct_of(case).calculator
    return FORMS[calculator].answer(case, case.said(move_name(calculator)))


def amount(case: Case) -> Decimal:
    return Decimal(assessment(case)["result"]["penalty"])


def explain(case: Case, values: Values, working: Working) -> None:
    calculated.add_steps(working, assessment(case)["steps"], shared=True)


class LaterForm(MoveForm):
    """Rests on an earlier step. A page sent too early is refused by the engine, and its form must still render."""

    def is_ready(self) -> bool:
        return self.case.latest("impose") is not None

    def start(self) -> Values:
        return {}

    def prepare(self) -> None:
        if not self.is_bound and self.is_ready():
            self.initial = self.start()

    def clean(self) -> None:
        if not self.is_ready():
            self.add_error(None, "The case has not reached this step.")
        elif not self.errors:
            self.check(self.cleaned_data)

    def check(self, values: Values) -> None:
        """Called with every field valid."""


def penalty_of(case: Case) -> Penalty:
    return Penalty.objects.get(case=case)


def moves(sources: tuple[str, ...]) -> dict[str, Move]:
    """One for each calculator. A case is offered only that of its conduct."""

    def move(calculator: str) -> Move:
        def other_conduct(case: Case, user: User | None) -> str | None:
            own = conduct_of(case).calculator
            return None if own == calculator else f"This conduct is assessed by the move {move_name(own)}."

        history = " The multiplier comes from the penalties on record for the party and its Affiliates."
        return Move(
            "Assess the penalty",
            "Penalty assessed",
            STAFF,
            sources,
            form=FORMS[calculator],
            intro="The company sees the working once it is given notice." + history * (calculator == BASE),
            internal=True,
            files=True,
            ruling=True,
            bar=other_conduct,
            explain=calculated.calculation(FORMS[calculator], shared=False),
        )

    return {move_name(each): move(each) for each in FORMS}
