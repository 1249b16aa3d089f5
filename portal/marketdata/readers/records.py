"""A short spreadsheet, CSV or Excel, as rows for a form to check. Numbers, dates and ids get one spelling."""

from decimal import Decimal
from functools import partial

from calc.units import FUEL_PLACES
from portal.core.market_ids import identifier
from portal.marketdata.columns import Layout
from portal.marketdata.readers import header, sheet, spellings, table, workbook
from portal.marketdata.readers.source import BadFile, Source, decode

MAX_UNZIPPED_BYTES = 50 * 2**20


def _source(name: str, content: bytes) -> Source:
    if not workbook.is_workbook(content):
        return decode(name, content)
    book = workbook.Workbook(name, content, MAX_UNZIPPED_BYTES)
    shown = filter(None, (book.sheet(tab, line_breaks=True) for tab in book.tabs))
    return next(shown, Source(name, ""))


def read_records(name: str, content: bytes, layout: Layout, limit: int) -> dict[int, dict[str, str]]:
    """By row number in the file. An empty cell is an empty string."""
    source = _source(name, content)
    found = sheet.split(source, header.find(source, [layout]))
    if not 0 < found.cells.height <= limit:
        raise BadFile(name, f"it has {found.cells.height:,} rows of data. Send from 1 to {limit}.")

    def texts(kind: str) -> set[str]:
        return {cell for column in layout.columns if column.kind == kind for cell in found.cells[column.name] if cell}

    mark, order = table.decimal_mark(found, texts("fuel")), spellings.date_order(texts("day"))
    parsers: dict[str, table.Parser] = {
        "day": lambda cell: spellings.day(cell, order, serials=source.serials).isoformat(),
        "hour": spellings.hour_name,
        "id": identifier,
        "fuel": lambda cell: f"{Decimal(spellings.scaled(cell, FUEL_PLACES, mark)).scaleb(-FUEL_PLACES).normalize():f}",
        "text": partial(table.prose, found),
    }
    records: dict[int, dict[str, str]] = {}
    for cells in found.cells.iter_rows(named=True):
        record = records[cells["row"]] = {}
        for column in layout.columns:
            cell = cells[column.name]
            try:
                record[column.name] = parsers[column.kind](cell) if cell else ""
            except ValueError as error:
                table.refuse(found, cells["row"], column.name, f"{cell[:40]!r} {error}")
    return records
