"""A file, or one typed row, as checked rows of an auction's table."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from pydantic import ValidationError

from calc.registry import BadInput
from portal.auction.tables import Cells, Table
from portal.capacity.entry import spell
from portal.marketdata import layouts
from portal.marketdata.readers import header, sheet, workbook
from portal.marketdata.readers import table as typing
from portal.marketdata.readers.source import BadFile, Source, decode

MAX_ROWS = 20_000
MAX_UNZIPPED_BYTES = 50 * 2**20
MAX_REASON = 1000


class Read(NamedTuple):
    rows: list[Cells]
    unread: list[str]
    """Headings that the table does not have. A misspelt one would otherwise pass for an empty column."""


def _header(name: str, content: bytes, table: Table) -> tuple[Source, header.Header]:
    """Of a workbook: the sheet named for the table, or else the first that has its columns."""
    if not workbook.is_workbook(content):
        return (source := decode(name, content)), header.find(source, [table.layout])
    book, failure = workbook.Workbook(name, content, MAX_UNZIPPED_BYTES), None
    for source in filter(None, map(book.sheet, [each for each in book.tabs if each == table.name] or book.tabs)):
        try:
            return source, header.find(source, [table.layout])
        except BadFile as error:
            failure = failure or error
    raise failure or BadFile(name, "all its sheets are hidden. Show the one to import.")


def _reason(found: sheet.Sheet, text: str) -> str:
    if len(text) > MAX_REASON:
        raise ValueError(f"is too long. Use at most {MAX_REASON:,} characters.")
    return typing.prose(found, " ".join(text.split()))


def _check(place: str, number: int, cells: Cells, table: Table) -> None:
    try:
        table.check(cells)
    except (BadInput, ValidationError) as error:
        path, text = error.problems[0] if isinstance(error, BadInput) else map(error.errors()[0].get, ("loc", "msg"))
        heading = next((each for each in table.layout.headings if (each,) == path), "")
        raise BadFile(place, f"{text}.", number, heading) from None


def read(name: str, content: bytes, table: Table) -> Read:
    source, head = _header(name, content, table)
    found = sheet.split(source, head)
    if not 0 < found.cells.height <= MAX_ROWS:
        raise BadFile(source.place, f"it has {found.cells.height:,} rows of data. Send from 1 to {MAX_ROWS:,}.")
    frame = typing.parse(found, {"name": partial(typing.title, found), "reason": partial(_reason, found)})
    rows: list[Cells] = []
    seen: dict[str, int] = {}
    for row in frame.iter_rows(named=True):
        rows.append(cells := {each.heading: spell(each, row[each.name]) for each in table.layout.columns})
        if (first := seen.setdefault(table.key_of(cells), row["row"])) != row["row"]:
            problem = f"row {first} has the same {' and '.join(table.key)}. Keep one of the two."
            raise BadFile(source.place, problem, row["row"])
        _check(source.place, row["row"], cells, table)
    headings = header.cells_of(source.text.split("\n", head.row)[head.row - 1], head.delimiter)
    return Read(rows, [each for at, each in enumerate(headings) if each.strip() and at not in head.positions.values()])


def typed(rows: Sequence[Mapping[str, object]], table: Table) -> list[Cells]:
    """Rows from a form or the API become a file, so that they are checked just as one is."""
    if unknown := {name for row in rows for name in row} - set(table.layout.headings):
        raise BadFile("The rows", f"{table.name} has no such column. Check the spelling.", column=min(unknown))
    cells = ([row.get(name) for name in table.layout.headings] for row in rows)
    lines = [[("yes" if each else "no") if isinstance(each, bool) else each for each in row] for row in cells]
    return read("The rows", layouts.write(table.layout, lines).encode(errors="replace"), table).rows
