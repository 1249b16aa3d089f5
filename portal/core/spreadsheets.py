"""Excel workbooks for people to open."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

import xlsxwriter

from portal.core.market import office

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MONEY = "#,##0.00;-#,##0.00"
MAX_ROWS = 1_048_576
Cell = str | int | Decimal | None


class Strong(tuple[Cell, ...]):
    """A row of headings or totals."""


@dataclass
class Tab:
    name: str
    rows: Iterable[Sequence[Cell]]
    widths: Sequence[int] = ()
    formats: dict[int, str] = field(default_factory=dict)
    """By column, how its numbers are shown."""


def workbook(title: str, marking: str, created: datetime, tabs: Iterable[Tab], author: str = "") -> bytes:
    """`marking` heads every sheet, on screen and in print. The same content gives the same bytes."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"title": title, "author": author or office(), "created": created})
        styles: dict[tuple[bool, str], object] = {}
        for tab in tabs:
            rows = [*[Strong([marking])] * bool(marking), *tab.rows]
            for part, start in enumerate(range(0, len(rows) or 1, MAX_ROWS), 1):
                sheet = book.add_worksheet(tab.name if part == 1 else f"{tab.name} {part}")
                sheet.set_header(f"&C{marking.replace('&', '&&')}")
                sheet.set_landscape()
                sheet.fit_to_pages(1, 0)
                for column, width in enumerate(tab.widths):
                    sheet.set_column(column, column, width)
                for at, row in enumerate(rows[start : start + MAX_ROWS]):
                    for column, cell in enumerate(row):
                        if (key := (isinstance(row, Strong), tab.formats.get(column, "General"))) not in styles:
                            styles[key] = book.add_format({"bold": key[0], "num_format": key[1]})
                        # Text is written as text, so that nothing in it becomes a formula or a link.
                        if isinstance(cell, str):
                            sheet.write_string(at, column, cell, styles[key])
                        elif cell is not None:
                            sheet.write_number(at, column, cell, styles[key])
    return stream.getvalue()
