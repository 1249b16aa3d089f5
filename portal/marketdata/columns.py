"""How a file's layout is described."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

Kind = Literal["day", "hour", "id", "text", "location", "index", "count", "price", "mw", "fuel"]
"""`fuel` is any figure kept to six places."""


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


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    columns: tuple[Column, ...]
    nil: tuple[str, ...] = ()
    """A row with only these columns filled says that there is nothing to report for them."""

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]
