"""A short spreadsheet, CSV or Excel, as rows for a form to check. Numbers, dates and ids get one spelling."""

import csv
import io
import unicodedata
import zipfile
from decimal import Decimal

import fastexcel

from calc.units import FUEL_PLACES
from portal.core.market_ids import identifier
from portal.marketdata.columns import Layout
from portal.marketdata.readers import sheet, spellings, table

MAX_UNZIPPED_BYTES = 50 * 2**20


def _workbook_as_csv(name: str, content: bytes) -> str:
    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(each.file_size for each in archive.infolist()) > MAX_UNZIPPED_BYTES:
                    raise sheet.BadFile(name, "the workbook is too large. Copy the rows to a new one.")
        first = fastexcel.read_excel(content).load_sheet(0, header_row=None, skip_rows=0, dtypes="string")
        cells = first.to_polars()
    except (fastexcel.FastExcelError, zipfile.BadZipFile):
        raise sheet.BadFile(name, "this is not a workbook that can be read. Save it as XLSX or CSV.") from None
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(cells.iter_rows())
    return text.getvalue()


def read_records(name: str, content: bytes, layout: Layout, limit: int) -> dict[int, dict[str, str]]:
    """By row number in the file. An empty cell is an empty string."""
    is_workbook = content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    text = _workbook_as_csv(name, content) if is_workbook else sheet.decode(name, content)
    found = sheet.split(name, text, [layout])
    if not 0 < found.cells.height <= limit:
        raise sheet.BadFile(name, f"it has {found.cells.height:,} rows of data. Send from 1 to {limit}.")

    def text_cell(cell: str) -> str:
        if not (cell.isascii() or is_workbook or sheet.is_unicode(content)):
            raise ValueError("has letters that depend on the file's code page. Save it as CSV UTF-8, or as XLSX.")
        return unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ")

    def texts(kind: str) -> set[str]:
        return {cell for column in layout.columns if column.kind == kind for cell in found.cells[column.name] if cell}

    mark, order = spellings.decimal_mark(texts("fuel"), found.delimiter), spellings.date_order(texts("day"))
    parsers: dict[str, table.Parser] = {
        "day": lambda cell: spellings.day(cell, order).isoformat(),
        "hour": spellings.hour_name,
        "id": identifier,
        "fuel": lambda cell: f"{Decimal(spellings.scaled(cell, FUEL_PLACES, mark)).scaleb(-FUEL_PLACES).normalize():f}",
        "text": text_cell,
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
