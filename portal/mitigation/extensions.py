"""What other parts of the portal bring to a day's run: the terms that cases settle, and further screens."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, Protocol

from pydantic import BaseModel

from calc.rulebooks import Rulebook
from portal.marketdata.datasets import Dataset
from portal.mitigation.models import ScreenedDay

if TYPE_CHECKING:
    from portal.mitigation.screening import DayResult

Span = tuple[Dataset, date, date]


class ApprovedCosts(BaseModel, frozen=True):
    asset: str
    participant: str
    items: dict[str, Decimal]


class SubmittedFuelPrice(BaseModel, frozen=True):
    asset: str
    participant: str
    market: Literal["day-ahead", "re-offer", "real-time"]
    first_hour: datetime
    last_hour: datetime
    price: Decimal
    submitted_at: datetime


class Terms(BaseModel, frozen=True):
    """What cases have settled for one Operating Day. Each list runs from earliest to latest."""

    costs: list[ApprovedCosts] = []
    fuel_prices: list[SubmittedFuelPrice] = []
    lower_cost_fuels: dict[str, str] = {}
    """The index on which an asset's day settles, for want of dual fuel evidence (III.A.3.2)."""


class Screen(Protocol):
    """Runs with each day's mitigation, and is stored, replayed and outdated with it."""

    name: str

    def reads(self, day: date, rules: Rulebook) -> Iterable[Span]:
        """The market data that it needs beyond mitigation's."""

    def compute(self, result: "DayResult") -> Any:
        """A result that JSON holds unchanged, from the run's inputs alone."""

    def store(self, screened: ScreenedDay, computed: Any) -> None: ...

    def stored(self, screened: ScreenedDay) -> Any:
        """What `store` was given."""

    def count(self, computed: Any) -> int:
        """How many things it flags."""


SCREENS: list[Screen] = []
_providers: list[Callable[[date], Terms]] = []


def provides_terms(provider: Callable[[date], Terms]) -> Callable[[date], Terms]:
    _providers.append(provider)
    return provider


def terms_on(day: date) -> Terms:
    return _providers[-1](day)
