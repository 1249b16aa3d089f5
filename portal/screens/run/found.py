"""What the screens find in a day, in the form that is stored."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from calc.clocks.hours import hour_ending, hours_of
from calc.energy.kinds import Market
from calc.screens.kinds import Kind
from calc.working import Working
from portal.core import formats
from portal.mitigation.derivations import Json
from portal.mitigation.models import hour_key

When = tuple[Market, datetime]
NAMED = 5


@lru_cache(8)
def _keys(day: date) -> dict[When, str]:
    markets = Market.REAL_TIME, Market.DAY_AHEAD
    return {(market, start): hour_key(market, hour_ending(start)) for market in markets for start in hours_of(day)}


def hour_keys(day: date, hours: Iterable[When]) -> list[str]:
    """In order, real time first."""
    wanted = set(hours)
    return [key for when, key in _keys(day).items() if when in wanted]


def table(caption: str, columns: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> Json:
    """`columns` gives each title its unit, or one of "text", "day", "asset", "participants" and "hours ending"."""
    return {
        "caption": caption,
        "columns": [{"title": title, "unit": unit} for title, unit in columns.items()],
        "rows": [[f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in row] for row in rows],
    }


def some(names: Collection[str], noun: str) -> str:
    """How many there are, and the first few."""
    more = ", \N{HORIZONTAL ELLIPSIS}" * (len(names) > NAMED)
    return f"{formats.count(len(names), noun)} ({', '.join(sorted(names)[:NAMED])}{more})"


@dataclass
class Found:
    flags: list[Json] = field(default_factory=list)
    not_tested: list[str] = field(default_factory=list)

    def flag(
        self,
        kind: Kind,
        summary: str,
        working: Working,
        *tables: Json,
        asset: str = "",
        participant: str = "",
        hours: Sequence[str] = (),
        price_impact: bool | None = None,
        amount: Decimal | None = None,
        estimated: bool = False,
    ) -> None:
        self.flags.append(
            {
                "kind": kind.value,
                "asset": asset,
                "participant": participant,
                "summary": summary,
                "hours": list(hours),
                "price_impact": price_impact,
                "amount": "" if amount is None else f"{amount:f}",
                "estimated": estimated,
                "steps": working.as_json(),
                "tables": [each for each in tables if each["rows"]],
            }
        )

    def could_not_test(self, what: str, why: str) -> None:
        self.not_tested.append(f"{what}: {why}.")

    def left_out(self, what: str, names: Collection[str], noun: str, why: str) -> None:
        if names:
            self.could_not_test(f"{what}, for {some(names, noun)}", why)
