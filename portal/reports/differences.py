"""Lines up editions, or versions, place by place."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from portal.core.formats import MISSING
from portal.reports.content import WITHHELD, Chart, Commentary, Figures, Gap, Piece, Section, Table, Words

DRAWN = "Drawn"


class Place(NamedTuple):
    section: str
    piece: int
    caption: str
    cell: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.caption, self.cell)))


def _cells(piece: Piece) -> Iterator[tuple[str, str, str]]:
    """Caption, cell and text."""
    match piece:
        case Figures():
            yield from (("", each.label, str(each.number)) for each in piece.figures)
        case Table():
            for at, row in enumerate(piece.rows, 1):
                name, start = (row[0], 1) if isinstance(row[0], str) else (f"Row {at}", 0)
                for heading, cell in list(zip(piece.headings, row, strict=True))[start:]:
                    yield piece.caption, f"{name}, {heading}", str(cell)
        case Chart():
            yield piece.caption, "", DRAWN
            for series in piece.series:
                for label, point in zip(piece.labels, series.points, strict=True):
                    yield piece.caption, f"{series.name}, {label}", str(point)
        case Commentary():
            yield "Commentary", "", f"{piece.heading}\n{piece.text}".strip()
        case Gap():
            yield piece.caption, "", str(piece)
        case _:
            yield "Text", "", piece.text


def entries(sections: Sequence[Section]) -> dict[Place, str]:
    found, seen = {}, Counter[Place]()
    for section in sections:
        for at, piece in enumerate(section.pieces):
            for caption, cell, text in _cells(piece):
                seen[place := Place(section.title, at, caption, cell)] += 1
                found[place._replace(cell=f"{cell} ({seen[place]})") if seen[place] > 1 else place] = text
    return found


class Line(NamedTuple):
    section: str
    place: str
    texts: list[str]

    @property
    def differs(self) -> bool:
        return len(set(self.texts)) > 1

    @property
    def cells(self) -> list[tuple[str, bool]]:
        """Each text, and whether it departs from the one to its left."""
        return [(text, at > 0 and text != self.texts[at - 1]) for at, text in enumerate(self.texts)]


def _lines(section: Section, versions: Sequence[Piece]) -> Iterator[Line]:
    """`versions` is one piece as each edition has it, the fullest first."""
    fullest = versions[0]
    name = f"{fullest.label} {fullest.caption}" if isinstance(fullest, Table | Chart) else ""
    columns = [None if isinstance(each, Gap) else list(_cells(each)) for each in versions]
    if name and None in columns:
        size = f"Shown, {len(fullest.rows):,} rows" if isinstance(fullest, Table) else DRAWN
        yield Line(section.title, name, [str(each) if isinstance(each, Gap) else size for each in versions])
    for row, (caption, cell, _) in enumerate(columns[0] or ()):
        texts = [column[row][2] if column else str(each) for column, each in zip(columns, versions, strict=True)]
        shown = {column[row][2] for column in columns if column}
        if name and (None in columns or (isinstance(fullest, Chart) and cell)) and len(shown) == 1:
            continue
        yield Line(section.title, ": ".join(filter(None, (name or caption, cell))), texts)


def side_by_side(editions: Sequence[Sequence[Section]]) -> Iterator[Line]:
    """Editions of one draft, the fullest first. A chart's points are listed only where they differ."""
    for versions in zip(*editions, strict=True):
        fullest = versions[0]
        for at in range(len(fullest.pieces)):
            # A section that is withheld whole has one piece, which stands for them all.
            yield from _lines(fullest, [each.pieces[min(at, len(each.pieces) - 1)] for each in versions])


def changes(before: Sequence[Section], after: Sequence[Section]) -> list[list[str]]:
    """Place, old and new, between two versions of one edition. What is gone is not repeated: it may be the fault."""

    def facts(section: Section) -> dict[str, str]:
        numbers = [each for each in section.pieces if isinstance(each, Figures | Table) and not _worded(each)]
        return {str(place): text for place, text in entries([Section("", "", numbers)]).items()}

    def rest(section: Section, *forms: type) -> list[object]:
        return [
            list(_cells(each))
            for each in section.pieces
            if isinstance(each, forms) or (Commentary in forms and _worded(each))
        ]

    rows, earlier = [], {each.key: each for each in before}
    for section in after:
        old = earlier.get(section.key, Section("", "", []))
        was, now = facts(old), facts(section)
        for place, text in now.items():
            if text != was.get(place):
                rows.append([section.title, place, "" if text.startswith(WITHHELD) else was.get(place, MISSING), text])
        if was.keys() - now.keys():
            rows.append([section.title, "Figures that are no longer shown", "", "Removed"])
        for what, form in (("Charts", Chart), ("Wording", Commentary)):
            if rest(old, form) != rest(section, form):
                rows.append([section.title, what, "", "Changed"])
    return rows


def _worded(piece: Piece) -> bool:
    return isinstance(piece, Table) and any(isinstance(cell, Words) for cell in piece.cells())
