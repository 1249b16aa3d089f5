"""What a kind of case declares: its states, its moves, who may make each, and its clocks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django import forms

from calc import rulebooks
from calc.working import Working
from portal.accounts.models import User
from portal.cases.models import AUDIENCES, Case, Event, Side
from portal.core.roles import MONITORS, Role

SYSTEM: frozenset[Role] = frozenset()
"""No person may make the move; the portal does."""
BACK = "(back)"
"""As a target: the last state that was not a passing one."""

PROPOSE = "propose-"
"""Starts the name of a move that a second person must approve."""

Values = dict[str, Any]
Bar = Callable[[Case, User | None], str | None]
Effect = Callable[[Case, Event], None]


def _nothing(*_: object) -> None:
    return None


class MoveForm(forms.Form):
    """The contents of a move. `case` is not yet saved while a new case's first form is being filled in."""

    initial: Values

    def __init__(self, data: Any = None, *, case: Case, user: User | None, initial: Any = None) -> None:
        self.case, self.user = case, user
        super().__init__(data, initial=initial)
        self.prepare()

    def prepare(self) -> None:
        """Fit the fields and their starting values to the case."""

    def offer(self, name: str, rows: Any) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = rows


@dataclass(frozen=True)
class State:
    label: str
    waits_on: frozenset[Role] = frozenset()
    closed: bool = False
    passing: bool = False
    """Part of making a decision, and so not a state to go back to."""


@dataclass(frozen=True)
class Letter:
    """A PDF that a worker renders and attaches to the move."""

    title: str
    opening: str = ""
    also: tuple[str, ...] = ()
    """Earlier moves whose contents it sets out first."""
    to: str = ""
    """By default, the case's party."""
    copies: tuple[str, ...] = ()
    privileged: bool = False


@dataclass(frozen=True)
class Move:
    label: str
    done: str
    """How the timeline tells it."""
    by: frozenset[Role]
    sources: tuple[str, ...]
    target: str | Callable[[Case, Values], str] = ""
    """Blank to leave the state as it is."""
    form: type[MoveForm] = MoveForm
    intro: str = ""
    internal: bool = False
    files: bool = False
    filing: bool = False
    """It may be saved as a draft first, and earns a numbered receipt."""
    aside: bool = False
    """Not a step in the proceeding, so its link is a quiet one."""
    ruling: bool = False
    """It answers a question that most cases never raise, so its bar needs no mention on the case's page."""
    bar: Bar = _nothing
    """Why the move cannot be made just now, though role and state allow it."""
    explain: Callable[[Case, Values, Working], object] = _nothing
    """Adds the move's working, which is kept with it."""
    then: Effect = _nothing
    """Changes to this case, before it is saved."""
    after: Effect = _nothing
    """Further moves, on this case or others, in the same transaction."""
    proposed: Effect = _nothing
    """For a decision: changes to this case as it is proposed."""
    letters: tuple[Letter, ...] = ()


@dataclass(frozen=True)
class Clock:
    """A deadline as the facts of a case set it: one of the rulebook's clocks, or a day that someone has set."""

    name: str
    owed_by: Side
    trigger: date | None
    met_at: datetime | None = None
    note: str = ""
    optional: bool = False
    outlives: bool = False
    """It runs on after the case has closed."""
    set_for: date | datetime | None = None
    about: str = ""
    rule: str = ""
    """The rulebook's clock, where two deadlines of one case share it."""
    rules: rulebooks.Rulebook | None = None
    """For a clock of a text other than the one in force."""


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    prefix: str
    section: str
    states: dict[str, State]
    """A case starts in the first."""
    moves: dict[str, Move]
    """A case is opened by the first."""
    describe: Callable[[Case, Values], None]
    """Set the case's title and subject from the valid fields of its first form."""
    rulebook: Callable[[], rulebooks.Book[Any]] | None = None
    """The one that its letters name, if not the one in force."""
    has_party: bool = True
    audience: str = ""
    """Party and audience see the case from its first move that is not internal."""
    parents: tuple[str, ...] = ()
    """The kinds from whose page it can be started."""
    stands_alone: bool = True
    clocks: Callable[[Case], Iterable[Clock]] = lambda case: ()
    timer: Callable[[Case], tuple[datetime, str] | None] = _nothing
    """When time alone will next move the case, and by which move."""
    routine: bool = False
    """The portal makes the same moves for many companies at once, so staff are not told of each."""
    links: Callable[[Case, User], Iterable[tuple[str, str]]] = lambda case, user: ()
    """Other pages about the case that this person may open: each a label and an address."""

    @property
    def outsiders(self) -> frozenset[Role]:
        """The roles beyond the monitors that can ever see a case of this kind."""
        acting = frozenset().union(*(move.by for move in self.moves.values())) - MONITORS
        return acting | AUDIENCES.get(self.audience, frozenset())

    @property
    def opening(self) -> str:
        return next(iter(self.moves))
