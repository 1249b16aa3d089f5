"""The sheets of an Excel workbook, as text. It is measured first: reading makes room for every cell, empty or not."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce

import fastexcel
import polars as pl
from django.conf import settings

from portal.marketdata.readers import archive
from portal.marketdata.readers.source import BadFile, Source

XLS = b"\xd0\xcf\x11\xe0"
UNREADABLE = "this is not a workbook that can be read. Save it as XLSX or CSV, with no password."

# A cell that closes itself has only formatting, and takes no room.
_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Z]{1,3}[0-9]{1,9}["'](?:[^>]*[^/>])?>"""
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^>]*\bt=)["']e["']""")
_FROM_1904 = re.compile(rb"""date1904=["'](1|true)""")
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00(..\x00\x00..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00", re.DOTALL)
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00"


def is_workbook(content: bytes) -> bool:
    return archive.is_zip(content) or content.startswith(XLS)


def _check_cells(file: str, extents: list[tuple[int, int]]) -> None:
    if (cells := sum(rows * columns for rows, columns in extents)) > settings.MAX_WORKBOOK_CELLS:
        rows, columns = max(extents, key=lambda each: each[0] * each[1])
        raise BadFile(
            file,
            f"its sheets span {cells:,} cells, and the limit is {settings.MAX_WORKBOOK_CELLS:,}. One reaches row "
            f"{rows:,} and column {columns:,}. Delete any stray cell far from the data, or split the workbook.",
        )


def _extent(markup: bytes) -> tuple[int, int]:
    """The last row and column with a value. The size that a sheet declares is often wrong."""
    cells = pl.Series([markup.decode(errors="replace")]).str.extract_all(_CELL).explode().drop_nulls()
    if cells.is_empty():
        return 0, 0
    places = cells.str.extract_groups(r"""\sr=["'](?<column>[A-Z]+)(?<row>[0-9]+)""").struct.unnest()
    letters = max(places["column"].unique(), key=lambda each: (len(each), each))
    rows: int = places.select(pl.col("row").cast(pl.Int64).max()).item()
    return rows, reduce(lambda number, letter: number * 26 + ord(letter) - ord("A") + 1, letters, 0)


def _prepare_xlsx(file: str, content: bytes, limit: int) -> tuple[bytes, bool]:
    zipped = archive.opened(file, content)
    if not archive.is_document(zipped):
        raise BadFile(file, "this is a zip where a CSV file or a workbook is expected. Unpack it, and send its files.")
    if "xl/workbook.xml" not in zipped.namelist():
        raise BadFile(file, UNREADABLE)
    if sum(each.file_size for each in zipped.infolist()) > limit:
        raise BadFile(file, f"unzipped, the workbook is larger than the limit of {limit / 2**20:,.0f} MB. Split it.")
    parts = {each.filename: archive.unpack(file, zipped, each) for each in zipped.infolist()}
    sheets = [name for name, part in parts.items() if b"sheetData" in part]
    _check_cells(file, [_extent(parts[name]) for name in sheets])
    # An error such as #N/A would be read as an empty cell. As text, it is refused wherever it matters.
    if faulty := [name for name in sheets if b't="e"' in parts[name] or b"t='e'" in parts[name]]:
        parts |= {name: _ERROR_CELL.sub(rb'\1"str"', parts[name]) for name in faulty}
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as rewritten:
            for name, part in parts.items():
                rewritten.writestr(name, part)
        content = stream.getvalue()
    return content, bool(_FROM_1904.search(parts["xl/workbook.xml"]))


def _prepare_xls(file: str, content: bytes) -> tuple[bytes, bool]:
    declared = (struct.unpack("<IIHH", each) for each in _XLS_DIMENSIONS.findall(content))
    _check_cells(file, [(rows, columns) for _, rows, _, columns in declared])
    return content, _XLS_FROM_1904 in content


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # Some damage makes the library panic, with an exception that cannot be imported.
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise BadFile(file, UNREADABLE) from None
        raise


class Workbook:
    def __init__(self, file: str, content: bytes, max_unzipped: int) -> None:
        self.file = file
        is_xls = content.startswith(XLS)
        content, self._from_1904 = _prepare_xls(file, content) if is_xls else _prepare_xlsx(file, content, max_unzipped)
        with _refusing_damage(file):
            self._reader = fastexcel.read_excel(content)
        self.tabs: list[str] = self._reader.sheet_names
        if not self.tabs:
            raise BadFile(file, UNREADABLE)

    def sheet(self, tab: str, *, line_breaks: bool = False) -> Source | None:
        """None if the sheet is hidden. Without `line_breaks`, those within a cell become spaces."""
        with _refusing_damage(self.file):
            loaded = self._reader.load_sheet(tab, header_row=None, skip_rows=0, dtypes="string")
            if loaded.visible != "visible":
                return None
            cells = loaded.to_polars()
        cells = cells.select(pl.all().str.replace_all(r"\r\n?|\n", "\n" if line_breaks else " "))
        text = cells.write_csv(include_header=False) if cells.width else ""
        return Source(self.file, text, tab, serials=not self._from_1904)
