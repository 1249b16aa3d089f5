"""The calculation and the written response (III.A.15.1.2)."""

from decimal import Decimal
from typing import Any

from calc import rulebooks
from calc.calculators import CALCULATORS
from portal.cases.kinds.cost_recovery import PROPOSALS
from portal.cases.kinds.cost_recovery.forms import OUTCOMES
from portal.cases.letters import stationery
from portal.cases.models import Case, Event
from portal.core import clock
from portal.core.pdf import render_pdf


def calculate(verification: Event) -> dict[str, Any]:
    assert verification.case.day
    rules = rulebooks.load().on(verification.case.day)
    return CALCULATORS["cost-recovery"].run({"hours": verification.values["hours"]}, rules)


def contents(case: Case) -> dict[str, Any]:
    """What the response says, from the latest proposal and nothing internal besides."""
    request, proposal, calculation = case.latest("submit"), case.latest(*PROPOSALS), case.latest("calculate")
    assert request
    assert proposal
    additional, outcome, steps = Decimal("0.00"), "refused", []
    if proposal.move == "verify":
        assert calculation
        additional, steps = Decimal(calculation.values["additional"]), calculation.steps
        in_full = additional >= Decimal(request.values["claimed"])
        outcome = "denied" if not additional else "granted" if in_full else "granted-in-part"
    return {
        "request": request,
        "proposal": proposal.values,
        "additional": additional,
        "outcome": outcome,
        "steps": steps,
    }


def render(case: Case, approval: Event) -> bytes:
    said = contents(case)
    context = {
        **said,
        **stationery(case),
        "outcome_label": OUTCOMES[said["outcome"]],
        "approval": approval,
        "today": clock.today(),
        "deadlines": {each.owed_by: each for each in case.deadlines.all()},
        "filing_clock": rulebooks.load().clocks["section-205-filing"],
    }
    return render_pdf("letters/cost_recovery_response.html", context)
