"""A company submits, staff find the submittal complete, and the monitor's own clock runs from it."""

from collections.abc import Mapping
from datetime import datetime

from portal.cases.kinds.shared.forms import MissingForm, ReasonForm
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Side
from portal.cases.workflow import Clock, Move, State
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF, Role

REVISABLE = ("draft", "submitted", "incomplete")
UNDECIDED = ("submitted", "incomplete", "under-review")
STATES = {
    "draft": State("Draft", PARTICIPANTS),
    "submitted": State("Submitted", STAFF),
    "incomplete": State("More information needed", PARTICIPANTS),
    "under-review": State("Under review", STAFF),
}
ENDS = {"withdrawn": State("Withdrawn", closed=True), "discarded": State("Draft discarded", closed=True)}


def monitors_clock(case: Case, name: str, met_at: datetime | None) -> list[Clock]:
    last = case.latest("submit", "ask-for-more")
    if last is None:
        return []
    if last.move == "ask-for-more":
        return [Clock(name, Side.MONITOR, None, met_at, "Awaiting a completed submittal.")]
    # No submission can follow the one found complete, so the latest is always the one that counts.
    note = f"Submission {last.receipt} was found complete."
    if not case.latest("find-complete"):
        note = f"Provisional: it holds if submission {last.receipt} is found complete."
    return [Clock(name, Side.MONITOR, clock.day_of(last.at), met_at, note)]


def completeness(lateness: Lateness) -> dict[str, Move]:
    return {
        "find-complete": Move(
            "Find it complete",
            "Found complete",
            STAFF,
            ("submitted",),
            "under-review",
            intro="The monitor's time runs from the day this submission was received, not from today.",
            bar=lateness.unruled,
        ),
        "ask-for-more": Move(
            "Ask for more",
            "Found incomplete",
            STAFF,
            ("submitted",),
            "incomplete",
            MissingForm,
            intro="The company sees this. The monitor's time starts again with its next submission.",
        ),
        "accept-late": lateness.accept((*UNDECIDED, "awaiting-approval")),
    }


def discard(by: frozenset[Role] = PARTICIPANTS) -> Move:
    return Move("Discard the draft", "Draft discarded", by, ("draft",), "discarded")


def giving_up(sources: tuple[str, ...], by: frozenset[Role] = PARTICIPANTS) -> Mapping[str, Move]:
    intro = "This closes the case. A new one would have to meet the same deadline."
    return {
        "withdraw": Move("Withdraw", "Withdrawn", by, sources, "withdrawn", ReasonForm, intro=intro),
        "discard": discard(by),
    }
