"""A decision is proposed by one person, and takes effect when another approves it."""

from dataclasses import replace

from portal.accounts.models import User
from portal.cases import engine
from portal.cases.kinds.shared.forms import ReasonForm
from portal.cases.models import Case, Event, Resettlement
from portal.cases.workflow import BACK, PROPOSE, SYSTEM, Move, State
from portal.core import clock
from portal.core.errors import Conflict, InvalidForm
from portal.core.roles import SUPERVISORS, Role

PENDING = "awaiting-approval"


def pending(by: frozenset[Role] = SUPERVISORS) -> dict[str, State]:
    return {PENDING: State("Awaiting approval", by, passing=True)}


def not_own_work(proposal: Event | None, user: User | None) -> str | None:
    if proposal and proposal.actor == user:
        return "You wrote this proposal, so another supervisor must approve it."
    return None


def _proposal(case: Case) -> Event:
    return case.events.filter(move__startswith=PROPOSE).latest("sequence")


def _approval_barred(case: Case, user: User | None) -> str | None:
    proposal = _proposal(case)
    # Facts can change between a proposal and its approval.
    return not_own_work(proposal, user) or case.workflow.moves[proposal.move].bar(case, user)


def _take_effect(case: Case, approval: Event) -> None:
    proposal = _proposal(case)
    try:
        engine.make_move(
            None, case, proposal.move.removeprefix(PROPOSE), proposal.values, carry=list(proposal.attachments.all())
        )
    except InvalidForm as error:
        raise Conflict(f"The proposal no longer holds, so send it back. {error}") from None


def send_back(by: frozenset[Role] = SUPERVISORS) -> Move:
    return Move("Send it back", "Sent back", by, (PENDING,), BACK, ReasonForm, internal=True)


def decisions(table: dict[str, Move], approvers: frozenset[Role] = SUPERVISORS) -> dict[str, Move]:
    """Each row gives the decision as it will take effect. Its label completes "Propose to …"."""
    moves = {}
    for name, move in table.items():
        moves[PROPOSE + name] = Move(
            f"Propose to {move.label}",
            f"Proposed: {move.label}",
            move.by,
            move.sources,
            PENDING,
            move.form,
            intro=f"{move.intro} It takes effect once a second person approves it.".strip(),
            internal=True,
            files=move.files,
            ruling=move.ruling,
            bar=move.bar,
            explain=move.explain,
            then=move.proposed,
        )
        moves[name] = replace(move, by=SYSTEM, sources=(PENDING,))
    intro = "The latest proposal below takes effect at once. This is final."
    moves["approve"] = Move(
        "Approve",
        "Approved",
        approvers,
        (PENDING,),
        intro=intro,
        internal=True,
        bar=_approval_barred,
        after=_take_effect,
    )
    return moves | {"send-back": send_back(approvers)}


def resettle(case: Case, instruction: str, amount: str = "") -> None:
    assert case.organisation
    Resettlement.objects.create(
        case=case,
        organisation=case.organisation,
        resource=case.resource,
        day=case.day,
        section=case.workflow.section,
        instruction=instruction,
        amount=amount,
        recorded_at=clock.now(),
    )
