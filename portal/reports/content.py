"""The pieces of a report, each with its audience, and the cut that makes an edition of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from calc.rulebooks import Rulebook
from portal.reports.editions import EVERYONE, UNREDACTED, EditionKind

Shares = Mapping[Any, Decimal | int]
"""How much of a figure each participant makes up."""

WITHHELD = "Withheld"


def gives_away(shares: Shares, rules: Rulebook) -> bool:
    """Too few participants make up the figure, or one makes up too much of it. A figure of nothing tells nothing."""
    parts = [abs(Decimal(part)) for part in shares.values() if part]
    if not parts:
        return False
    dominated = max(parts) * 100 > rules.values.redaction_dominance.value * sum(parts)
    return dominated or len(parts) < rules.values.redaction_group_size.value


@dataclass(frozen=True, kw_only=True)
class Piece:
    form: ClassVar[str]
    audience: frozenset[EditionKind] = EVERYONE
    groups: list[Shares] = field(default_factory=list)
    """The participants that the piece shows, then every other group that a reader could work out with it."""

    def safe(self, rules: Rulebook) -> bool:
        return not any(gives_away(shares, rules) for shares in self.groups)


@dataclass(frozen=True)
class Text(Piece):
    form = "text"
    text: str


@dataclass(frozen=True)
class Figure(Piece):
    label: str
    value: str


@dataclass(frozen=True)
class Figures(Piece):
    form = "figures"
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Table(Piece):
    form = "table"
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: bool = True


@dataclass(frozen=True)
class Chart(Piece):
    form = "chart"
    caption: str
    draw: Callable[[], str]

    @cached_property
    def image(self) -> str:
        return self.draw()


@dataclass(frozen=True)
class Section:
    title: str
    pieces: Sequence[Piece] = field(default_factory=list)
    audience: frozenset[EditionKind] = EVERYONE


def _figures(sections: Sequence[Section]) -> list[Figure]:
    pieces = (piece for section in sections for piece in section.pieces if isinstance(piece, Figures))
    return [figure for piece in pieces for figure in piece.figures if figure.groups]


def make_up(sections: Sequence[Section]) -> dict[str, dict[str, str]]:
    """Who makes up each figure, to be kept with the report."""
    return {each.label: {str(who): str(part) for who, part in each.groups[0].items()} for each in _figures(sections)}


def guard_against(sections: Sequence[Section], released: Sequence[Mapping[str, Mapping[str, str]]]) -> None:
    """A reader can subtract a released report of an overlapping period from this one, so each difference is a group."""
    ours = make_up(sections)
    for figure in _figures(sections):
        for theirs in (each[figure.label] for each in released if figure.label in each):
            mine = ours[figure.label]
            figure.groups.append(
                {who: Decimal(mine.get(who, 0)) - Decimal(theirs.get(who, 0)) for who in {*mine, *theirs}}
            )


def _cut_piece(piece: Piece, edition: EditionKind, rules: Rulebook) -> Piece | None:
    if edition not in piece.audience:
        return None
    if isinstance(piece, Figures):
        kept = [each for figure in piece.figures if isinstance(each := _cut_piece(figure, edition, rules), Figure)]
        return replace(piece, figures=kept)
    if edition in UNREDACTED or piece.safe(rules):
        return piece
    if isinstance(piece, Figure):
        return Figure(piece.label, WITHHELD)
    return Text(f"{WITHHELD}: {piece.caption}." if isinstance(piece, Table | Chart) else f"{WITHHELD}.")


def cut(sections: Sequence[Section], edition: EditionKind, rules: Rulebook) -> list[Section]:
    """The report as one edition's readers may see it. The template is given nothing else."""
    return [
        Section(section.title, [kept for piece in section.pieces if (kept := _cut_piece(piece, edition, rules))])
        for section in sections
        if edition in section.audience
    ]
