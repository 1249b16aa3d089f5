"""The pieces of a report. They hold no markup, so a PDF, a spreadsheet and a page can each be made of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from portal.core.formats import MISSING
from portal.reports.editions import PUBLIC, EditionKind

WITHHELD = "Withheld"


class Reason(StrEnum):
    """Why something is withheld. Each is the letter of its note."""

    GROUP = "a"
    NOT_PUBLIC = "b"
    OVERSEERS = "c"
    COMMISSION = "d"

    @property
    def note(self) -> str:
        return {
            # One note for both causes, since telling them apart would point at the small group.
            Reason.GROUP: "Too few participants lie behind it, or it would let such a figure be worked out.",
            Reason.NOT_PUBLIC: "It is for regulators, the Board and Market Participants, and is not public.",
            Reason.OVERSEERS: "It is confidential or unconfirmed, and goes only to the Commission and the Board.",
            Reason.COMMISSION: "It goes only to the Commission, in confidence.",
        }[self]


Private = Annotated[Sequence[Any], Field(exclude=True)]
"""Who lies behind a number. The cut drops it, and it is never stored."""


@dataclass(frozen=True)
class Number:
    value: Decimal | None
    unit: str = ""
    partial: bool = False
    """Some of its period has no data."""
    signed: bool = False
    audience: EditionKind = PUBLIC
    withheld: Reason | None = None
    facts: Private = field(default=(), compare=False, repr=False)
    """The sums that it shows, or that can be worked out from it."""
    groups: Private = field(default=(), compare=False, repr=False)
    """The shares of any other group of participants that it tells of."""

    def __str__(self) -> str:
        if self.withheld:
            return f"{WITHHELD} ({self.withheld})"
        if self.value is None:
            return MISSING
        sign = "-" if self.value < 0 else "+" if self.signed and self.value else ""
        digits = f"{self.value.copy_abs():,f}"
        if self.unit.startswith("$"):
            return f"{sign}${digits}{self.unit[1:]}"
        return f"{sign}{digits}{self.unit if self.unit in ('', '%') else f' {self.unit}'}"


@dataclass(frozen=True)
class Words:
    """What a person wrote, with any confidential passages marked."""

    text: str
    audience: EditionKind = PUBLIC
    withheld: Reason | None = None

    def __str__(self) -> str:
        return f"{WITHHELD} ({self.withheld})" if self.withheld else self.text


Cell = str | Number | Words


@dataclass(frozen=True, kw_only=True)
class _Piece:
    audience: EditionKind = PUBLIC


@dataclass(frozen=True)
class Text(_Piece):
    text: str
    form: Literal["text"] = "text"


@dataclass(frozen=True)
class Commentary(_Piece):
    heading: str
    text: str
    form: Literal["commentary"] = "commentary"


@dataclass(frozen=True)
class Figure:
    label: str
    number: Number
    sums: bool = False
    """It grows with the days covered, so periods with gaps cannot be compared."""


@dataclass(frozen=True)
class Figures(_Piece):
    figures: Sequence[Figure]
    tiles: bool = False
    form: Literal["figures"] = "figures"

    def cells(self) -> Iterator[Cell]:
        return (each.number for each in self.figures)


@dataclass(frozen=True, kw_only=True)
class Exhibit(_Piece):
    source: str
    label: str = ""
    """Such as "Table 3.1". It is the same in every edition."""


@dataclass(frozen=True)
class Table(Exhibit):
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: bool = False
    """Its last row is one."""
    printed: int | None = None
    """The most rows that the PDF holds. The spreadsheet has them all."""
    form: Literal["table"] = "table"

    def cells(self) -> Iterator[Cell]:
        return (cell for row in self.rows for cell in row)


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[Number]
    unit: str = ""
    """If it is not the chart's, the series is drawn against a second axis."""


@dataclass(frozen=True)
class Chart(Exhibit):
    caption: str
    style: Literal["lines", "bars", "area"]
    unit: str
    across: str
    labels: Sequence[str]
    series: Sequence[Series]
    groups: Private = field(default=(), compare=False, repr=False)
    form: Literal["chart"] = "chart"

    def cells(self) -> Iterator[Cell]:
        return (point for each in self.series for point in each.points)


@dataclass(frozen=True)
class Gap(_Piece):
    """Stands where something was withheld whole."""

    caption: str
    reason: Reason
    label: str = ""
    form: Literal["gap"] = "gap"

    def __str__(self) -> str:
        return f"{WITHHELD} ({self.reason})"


Piece = Annotated[Text | Commentary | Figures | Table | Chart | Gap, Field(discriminator="form")]


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    pieces: Sequence[Piece]
    audience: EditionKind = PUBLIC
    number: str = ""


@dataclass(frozen=True)
class Document:
    """One edition: all that its PDF and its spreadsheet are made from."""

    title: str
    kind: str
    dates: str
    office: str
    basis: str
    edition: EditionKind
    version: int
    prepared: date
    stem: str
    demo: bool
    sections: Sequence[Section]
    draft: str = ""
    """What its pages are stamped with, if it is not for release."""

    def stored(self) -> Any:
        return _DOCUMENT.dump_python(self, mode="json")

    @staticmethod
    def of(stored: Any) -> "Document":
        return _DOCUMENT.validate_python(stored)


_DOCUMENT = TypeAdapter(Document)
