"""Cuts a report down to what one edition's readers may see. Its files are made from nothing else."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from calc.disclosure import Shares, gives_away
from calc.rulebooks import Rulebook
from portal.reports import marking
from portal.reports.content import (
    Cell,
    Chart,
    Commentary,
    Figures,
    Gap,
    Number,
    Piece,
    Reason,
    Section,
    Table,
    Words,
)
from portal.reports.editions import BOARD, COMMISSION, REDACTED, STAKEHOLDER, EditionKind, reaches
from portal.reports.suppression import Fact, decide

WHY = {STAKEHOLDER: Reason.NOT_PUBLIC, BOARD: Reason.OVERSEERS, COMMISSION: Reason.COMMISSION}


def numbered(sections: Iterable[Section]) -> list[Section]:
    done = []
    for at, section in enumerate(sections, 1):
        counts, pieces = Counter[str](), []
        for piece in section.pieces:
            if isinstance(piece, Table | Chart):
                counts[noun := "Table" if isinstance(piece, Table) else "Figure"] += 1
                piece = replace(piece, label=f"{noun} {at}.{counts[noun]}")
            pieces.append(piece)
        done.append(replace(section, number=str(at), pieces=pieces))
    return done


class Redactor:
    """Decides once for both redacted editions, since a stakeholder can read the public one too."""

    def __init__(
        self,
        whole: Sequence[Section],
        rules: Rulebook,
        shown_before: Iterable[Fact] = (),
        fullest: EditionKind = STAKEHOLDER,
    ) -> None:
        """`fullest` is the first of the redacted editions that the report has."""
        self._whole, self._rules = whole, rules
        self._places: dict[Fact, set[str]] = defaultdict(set)
        for key, number in self._numbers(fullest):
            for fact in number.facts if self._safe(number.groups) else ():
                self._places[fact].add(key)
        self._decided = decide(self._places, shown_before, rules)
        self._shown = set(self._decided)

    def record(self) -> list[list[Any]]:
        """Each sum as it was decided, and then the sections that hold it."""
        return [[*each.stored(), sorted(self._places[replace(each, withheld=False)])] for each in self._decided]

    def _safe(self, groups: Iterable[Shares]) -> bool:
        return not any(gives_away(shares, self._rules) for shares in groups)

    def _numbers(self, edition: EditionKind) -> Iterator[tuple[str, Number]]:
        for section in (each for each in self._whole if reaches(each.audience, edition)):
            for piece in section.pieces:
                if isinstance(piece, Figures | Table | Chart) and reaches(piece.audience, edition):
                    numbers = (cell for cell in piece.cells() if isinstance(cell, Number))
                    yield from ((section.key, each) for each in numbers if reaches(each.audience, edition))

    def _number(self, number: Number, edition: EditionKind) -> Number:
        if not reaches(number.audience, edition):
            return Number(None, withheld=WHY[number.audience])
        if edition in REDACTED and not (self._safe(number.groups) and self._shown.issuperset(number.facts)):
            return Number(None, withheld=Reason.GROUP)
        return replace(number, facts=(), groups=())

    def _cell(self, cell: Cell, edition: EditionKind) -> Cell:
        if isinstance(cell, Words):
            if not reaches(cell.audience, edition):
                return Words("", withheld=WHY[cell.audience])
            return replace(cell, text=_words(cell.text, edition))
        return self._number(cell, edition) if isinstance(cell, Number) else cell

    def _piece(self, piece: Piece, edition: EditionKind) -> Piece:
        name = (piece.caption, piece.label) if isinstance(piece, Table | Chart) else None
        if not reaches(piece.audience, edition):
            caption, label = name or ("Commentary" if isinstance(piece, Commentary) else "A passage", "")
            return Gap(caption, WHY[piece.audience], label)
        match piece:
            case Commentary():
                return replace(piece, heading=_words(piece.heading, edition), text=_words(piece.text, edition))
            case Figures():
                return replace(
                    piece, figures=[replace(x, number=self._number(x.number, edition)) for x in piece.figures]
                )
            case Table():
                return replace(piece, rows=[[self._cell(cell, edition) for cell in row] for row in piece.rows])
            case Chart():
                series = [replace(x, points=[self._number(y, edition) for y in x.points]) for x in piece.series]
                points = [point for each in series for point in each.points]
                blank = any(each.withheld for each in points) and not any(each.value for each in points)
                if blank or (edition in REDACTED and not self._safe(piece.groups)):
                    return Gap(piece.caption, Reason.GROUP, piece.label)
                return replace(piece, series=series, groups=())
        return piece

    def cut(self, edition: EditionKind) -> list[Section]:
        return [
            replace(section, pieces=[self._piece(piece, edition) for piece in section.pieces])
            if reaches(section.audience, edition)
            else replace(section, pieces=[Gap("This section", WHY[section.audience])])
            for section in self._whole
        ]


def _words(text: str, edition: EditionKind) -> str:
    return marking.blanked(text) if edition in REDACTED else text


def written(sections: Iterable[Section]) -> Iterator[tuple[str, EditionKind, bool]]:
    """All that people wrote, with its audience, and whether it is more than a heading or a label."""
    for section in sections:
        for piece in section.pieces:
            audience = piece.audience if reaches(section.audience, piece.audience) else section.audience
            if isinstance(piece, Commentary):
                yield from ((piece.heading, audience, False), (piece.text, audience, True))
            elif isinstance(piece, Table):
                for cell in (each for each in piece.cells() if isinstance(each, Words)):
                    yield cell.text, cell.audience, len(cell.text.split()) >= marking.SENTENCE_WORDS
