"""An edition's tables, and the points of its charts, as a spreadsheet."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time

from portal.core import spreadsheets
from portal.core.spreadsheets import Strong, Tab
from portal.reports.content import Cell, Chart, Document, Figures, Gap, Number, Piece, Table
from portal.reports.editions import PUBLIC
from portal.reports.presenting import DEMO, PRIVILEGED, notes

Row = Sequence[spreadsheets.Cell]
WIDTHS = (52, *[22] * 15)


def _cell(cell: Cell) -> spreadsheets.Cell:
    return cell.value if isinstance(cell, Number) and not cell.withheld else str(cell)


def _row(row: Sequence[Cell]) -> Row:
    """A number loses its unit in a cell, so the row's label takes it."""
    unit = next((cell.unit for cell in row if isinstance(cell, Number) and cell.unit and not cell.signed), "")
    partial = any(isinstance(cell, Number) and cell.partial for cell in row)
    return [f"{row[0]}{f' ({unit})' if unit else ''}{' †' * partial}", *map(_cell, row[1:])]


def _rows(piece: Piece) -> Iterator[Row]:
    if isinstance(piece, Figures) and not piece.tiles:
        yield from (_row([each.label, each.number]) for each in piece.figures)
    elif isinstance(piece, Table | Chart) or (isinstance(piece, Gap) and piece.caption != "Commentary"):
        yield Strong([f"{piece.label} {piece.caption}".strip()])
    else:
        return
    if isinstance(piece, Table):
        yield Strong(piece.headings)
        yield from map(_row, piece.rows)
    elif isinstance(piece, Chart):
        yield Strong([piece.across, *(f"{each.name} ({each.unit or piece.unit})" for each in piece.series)])
        for at, label in enumerate(piece.labels):
            yield [label, *(_cell(each.points[at]) for each in piece.series)]
    yield from ([note] for note in notes(piece))
    yield []


def workbook(document: Document) -> bytes:
    title = f"{document.title}, {document.edition.label} edition"
    about: list[Row] = [Strong([title]), [document.office], [document.dates], [f"Version {document.version}"], []]
    tabs = [Tab("About", about, WIDTHS)]
    for section in document.sections:
        # Charts come last: their rows are many, and would bury the tables.
        pieces = sorted(section.pieces, key=lambda piece: isinstance(piece, Chart))
        if rows := [row for piece in pieces for row in _rows(piece)]:
            name = f"{section.number} {section.key.replace('-', ' ').capitalize()}"
            tabs.append(Tab(name, [Strong([section.title]), [], *rows], WIDTHS))
            about.append([section.title, name])
    marks = [*PRIVILEGED * (document.edition != PUBLIC), document.draft, DEMO * document.demo]
    return spreadsheets.workbook(
        title, " ".join(filter(None, marks)), datetime.combine(document.prepared, time()), tabs, document.office
    )
