"""A shortcut through `sheet.split` for a file as a program writes it.

One pattern over the whole text proves that every row has its cells and every number its plainest spelling. Polars can
then parse the numbers itself. Anything else takes the long way, which also words every error.
"""

import re

import polars as pl

from portal.marketdata.columns import PLACES, Column
from portal.marketdata.readers.header import Header
from portal.marketdata.readers.sheet import Remark, Sheet, absent_columns
from portal.marketdata.readers.source import Source

_MARK = r"[!#-+\--~]"  # printable ASCII but for the space, the comma and the quotation mark
_WORDS = rf"{_MARK}(?: *{_MARK})*"
_UNREAD = r'(?:[ !#-+\--~]*|"[ !#-~]*")'
_COUNT = re.compile(r'(?:T|"T"),(?:(\d+ lines)|"(\d+ lines)"),*', re.ASCII)


def _cell(column: Column) -> str:
    if column.kind not in PLACES:
        # Each row has a day, so that none is empty.
        return f'(?:{_WORDS}|"{_WORDS}"){"" if column.name == "day" else "?"}'
    # At most 15 digits, which a float holds closely enough to round back to the exact integer.
    decimals = rf"(?:\.[0-9]{{1,{PLACES[column.kind]}}})?" if PLACES[column.kind] else ""
    number = f"(?:{'-?' * column.negative}[0-9]{{1,9}}{decimals})?"
    return f'(?:{number}|"{number}")'


def _row(header: Header, columns: list[Column]) -> str:
    cells = {header.positions[column.name]: _cell(column) for column in columns}
    if header.layout.tagged:
        cells[0] = '(?:D|"D")'
    return ",".join(cells.get(at, _UNREAD) for at in range(header.width))


def _parse(header: Header, columns: list[Column], body: str) -> pl.DataFrame:
    names = {header.positions[each.name]: each.name for each in columns}
    numbers = {each.name: 10 ** PLACES[each.kind] for each in columns if each.kind in PLACES}
    fields = (names.get(at, f"unread {at}") for at in range(header.width))
    schema = {name: pl.Float64 if name in numbers else pl.String for name in fields}
    cells = pl.scan_csv(body.encode(), has_header=False, schema=schema).select(names.values()).collect()
    return cells.with_columns((pl.col(name) * unit).round().cast(pl.Int64) for name, unit in numbers.items())


def split(source: Source, header: Header) -> Sheet | None:
    if header.delimiter != "," or "day" not in header.positions:
        return None
    text, start, first_row = source.text, header.body_start, header.row + 1
    end, count = len(text) - text.endswith("\n"), None
    if header.layout.tagged:
        if units := re.compile(rf'(?:H|"H")(?:,{_UNREAD}){{{header.width - 1}}}\n').match(text, start):
            start, first_row = units.end(), first_row + 1
        closing = text.rfind("\n", start, end)
        if closing < 0 or header.positions["tag"] or not (count := _COUNT.fullmatch(text, closing + 1, end)):
            return None
        end = closing
    columns = [each for each in header.layout.columns if each.name in header.positions]
    body, row = text[start:end], _row(header, columns)
    if not pl.Series([body]).str.contains(rf"\A{row}(?:\n{row})*\z").item():
        return None

    cells = _parse(header, columns, body).with_row_index("row", offset=first_row)
    remarks = [Remark(first_row + cells.height, "T", count[1] or count[2])] if count else []
    return Sheet(source, header, cells.with_columns(absent_columns(header)), remarks)
