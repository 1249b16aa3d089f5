"""A late filing is always received, and staff then rule on it."""

from dataclasses import dataclass
from datetime import datetime

from portal.accounts.models import User
from portal.cases.deadlines import SECOND
from portal.cases.kinds.shared.forms import ReasonForm
from portal.cases.models import Case, Deadline
from portal.cases.workflow import Move
from portal.core import clock
from portal.core.roles import STAFF


@dataclass(frozen=True)
class Lateness:
    clock: str

    def deadline(self, case: Case) -> Deadline | None:
        return Deadline.objects.filter(case=case.pk, clock=self.clock).first()

    def is_late(self, case: Case) -> bool:
        deadline = self.deadline(case)
        return bool(deadline and deadline.status in ("late", "carried-over"))

    def unruled(self, case: Case, user: User | None = None) -> str | None:
        if self.is_late(case) and not case.latest("accept-late"):
            return "The filing came after its deadline. First accept it late, or decide against it."
        return None

    def nothing_to_rule(self, case: Case, user: User | None = None) -> str | None:
        if not self.is_late(case):
            return "The filing was not late."
        return "The late filing was already accepted." if case.latest("accept-late") else None

    def accept(self, sources: tuple[str, ...]) -> Move:
        intro = "The company sees your reason."
        return Move(
            "Accept it late",
            "Late filing accepted",
            STAFF,
            sources,
            form=ReasonForm,
            intro=intro,
            ruling=True,
            bar=self.nothing_to_rule,
        )

    def timer(self, case: Case, waiting: str, missed: str) -> tuple[datetime, str] | None:
        """Lapses the case when the deadline passes, and restores it if a change of calendar puts that off."""
        deadline = self.deadline(case)
        if not (deadline and deadline.due_at):
            return None
        if case.state == waiting:
            return deadline.due_at + SECOND, "lapse"
        return (clock.now(), "restore") if case.state == missed and deadline.status == "running" else None
