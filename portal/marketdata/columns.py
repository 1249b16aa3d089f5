"""How a file's layout is described."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from calc.units import FUEL_PLACES, MW_PLACES, PRICE_PLACES

Kind = Literal["day", "month", "hour", "id", "text", "location", "index", "count", "price", "mw", "fuel"]
"""`fuel` is any figure kept to six places."""
PLACES = {"price": PRICE_PLACES, "mw": MW_PLACES, "fuel": FUEL_PLACES, "count": 0}


def normal(heading: str) -> str:
    """A heading without its case, spacing or punctuation."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


@dataclass(frozen=True)
class Column:
    heading: str
    name: str
    kind: Kind
    example: str = ""
    needed: bool = True
    """The file must have the column."""
    blank: bool = False
    negative: bool = True
    choices: Collection[str] = ()
    aliases: tuple[str, ...] = ()
    under: str = ""
    """For a heading that repeats: the start of the heading in the row above, which tells the columns apart."""
    about: str = ""
    dollars: bool | None = None
    """For two headings that differ only by a dollar sign: whether this one has it."""

    @cached_property
    def spellings(self) -> frozenset[str]:
        return frozenset(map(normal, (self.heading, *self.aliases)))


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    columns: tuple[Column, ...]
    nil: tuple[str, ...] = ()
    """A row with only these columns filled says that there is nothing to report for them."""
    tagged: bool = False
    """An ISO New England report, whose rows are tagged C, H, D or T."""
    about: str = ""

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @cached_property
    def spellings(self) -> frozenset[str]:
        return frozenset().union(*(column.spellings for column in self.columns))
