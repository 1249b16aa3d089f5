"""What a kind of case declares: its states, its moves, who may make each, and its clocks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django import forms

from portal.accounts.models import User
from portal.cases.models import Case, Event, Side
from portal.core.roles import Role

SYSTEM: frozenset[Role] = frozenset()
"""No person may make the move; a job does."""
BACK = "(back)"
"""As a target: the state that the case was in before the latest run of internal moves."""


class MoveForm(forms.Form):
    """The contents of a move. `case` is None while a new case's first form is being filled in."""

    def __init__(self, data: Any = None, *, case: Case | None, user: User | None, initial: Any = None) -> None:
        self.case, self.user = case, user
        super().__init__(data, initial=initial)
        self.prepare()

    def prepare(self) -> None:
        """Fit the fields and their starting values to the case."""


@dataclass(frozen=True)
class State:
    label: str
    waits_on: frozenset[Role] = frozenset()
    """Who must act next. A state that waits on nobody and is not closed has a job running."""
    closed: bool = False


@dataclass(frozen=True)
class Move:
    label: str
    done: str
    """How the timeline tells it."""
    by: frozenset[Role]
    sources: tuple[str, ...]
    target: str = ""
    """Blank to leave the state as it is."""
    form: type[MoveForm] = MoveForm
    intro: str = ""
    internal: bool = False
    files: bool = False
    filing: bool = False
    """It may be saved as a draft first, and earns a numbered receipt."""
    ruling: bool = False
    """It answers a question that most cases never raise, so its bar needs no mention on the case's page."""
    bar: Callable[[Case, User | None], str | None] = lambda case, user: None
    """Why the move cannot be made just now, though role and state allow it."""
    then: Callable[[Case, Event], None] = lambda case, event: None
    """What follows from the move, in the same transaction."""


@dataclass(frozen=True)
class Clock:
    """One of the rulebook's clocks, as the facts of a case set it."""

    name: str
    owed_by: Side
    trigger: date | None
    met_at: datetime | None = None
    note: str = ""


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    prefix: str
    section: str
    has_party: bool
    states: dict[str, State]
    """A case starts in the first."""
    moves: dict[str, Move]
    """A case is opened by the first."""
    describe: Callable[[Case, dict[str, Any]], None]
    """Set the case's title and subject from the valid fields of its first form."""
    clocks: Callable[[Case], Iterable[Clock]] = lambda case: ()

    @property
    def opening(self) -> str:
        return next(iter(self.moves))
