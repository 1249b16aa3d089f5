"""CSV files for people to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from django.http import StreamingHttpResponse


class _Line:
    def write(self, text: str) -> str:
        return text


def _guard(cell: object) -> object:
    """Text stays text, and a negative number stays a number."""
    if isinstance(cell, Decimal | int) or cell is None:
        return cell
    text = str(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def csv_response(name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> StreamingHttpResponse:
    def lines() -> Iterator[str]:
        writer = csv.writer(_Line())
        yield "\N{ZERO WIDTH NO-BREAK SPACE}" + writer.writerow(headings)  # by which Excel knows UTF-8
        yield from (writer.writerow(map(_guard, row)) for row in rows)

    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingHttpResponse(lines(), "text/csv; charset=utf-8", headers=headers)
