"""Bytes to cells of text, however the file was saved."""

import codecs
import csv
import io
from dataclasses import dataclass

import polars as pl

from portal.core.errors import Refused
from portal.marketdata.layouts import LAYOUTS, Layout, normal

HEADER_WITHIN = 60
DELIMITERS = ",;\t|"
SPARE_COLUMNS = 4
BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class BadFile(Refused):
    def __init__(self, file: str, problem: str, row: int | None = None, column: str = "") -> None:
        place = [file, *([f"row {row}"] if row else []), *([f"column “{column}”"] if column else [])]
        super().__init__(f"{', '.join(place)}: {problem}")


@dataclass
class Sheet:
    file: str
    layout: Layout
    delimiter: str
    preamble: str
    cells: pl.DataFrame
    """The layout's columns as text or null, with `row`, its number in the file, and an ISO report's `tag`."""
    whole: pl.DataFrame

    def line(self, row: int) -> str:
        """All of a row's cells, for rows that are not data."""
        return " ".join(filter(None, self.whole.row(by_predicate=pl.col("row") == row)[1:]))


def _encoding(content: bytes) -> str:
    for bom, encoding in BOMS:
        if content.startswith(bom):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def decode(name: str, content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise BadFile(name, "this is a workbook or an archive. Unpack it or save the sheet as CSV, and send that.")
    encoding = _encoding(content)
    try:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8-sig":
                raise
            text = content.decode("cp1252")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise BadFile(name, "it holds bytes that are not text. Save it as CSV in UTF-8, and send that.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_header(name: str, lines: list[str]) -> tuple[int, str, Layout]:
    """The line, delimiter and layout under which the most headings are known."""
    best, found = 1, None
    known = [(layout, set(map(normal, layout.headings))) for layout in LAYOUTS]
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in DELIMITERS:
            headings = set(map(normal, _cells(line, delimiter)))
            for layout, names in known:
                # Two layouts share their date and hour, so those alone decide nothing.
                if (score := len(headings & names - {"hourending"})) > best:
                    best, found = score, (index, delimiter, layout)
    if found is None:
        titles = ", ".join(layout.title for layout in LAYOUTS)
        problem = f"no header row of a known layout ({titles}) is in its first {HEADER_WITHIN} rows."
        raise BadFile(name, f"{problem} Start from a template on the Market data page.")
    return found


def _positions(name: str, layout: Layout, header: list[str], row: int) -> dict[str, int]:
    headings = [normal(cell) for cell in header]
    positions = {"tag": headings.index("h")} if "h" in headings else {}
    for column in layout.columns:
        times = headings.count(normal(column.heading))
        if times > 1:
            raise BadFile(name, "this heading appears twice. Remove one of the columns.", row, column.heading)
        if times:
            positions[column.name] = headings.index(normal(column.heading))
        elif column.needed:
            problem = f"this column is missing. Add it, spelled as in the template ({layout.title})."
            raise BadFile(name, problem, row, column.heading)
    return positions


def _parse(name: str, body: str, delimiter: str, width: int, first_row: int) -> pl.DataFrame:
    schema = {str(index): pl.String for index in range(width + SPARE_COLUMNS)}
    if not body.strip():
        return pl.DataFrame(schema=schema)
    try:
        return pl.read_csv(
            body.encode(),
            has_header=False,
            separator=delimiter,
            schema=schema,
            truncate_ragged_lines=True,
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        pass
    # The slower reader forgives spaces around quotes, and can say where the quoting breaks.
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append((row + [""] * len(schema))[: len(schema)])
    except csv.Error:
        problem = "a quotation mark is unmatched or misplaced. Remove it, or quote the whole cell."
        raise BadFile(name, problem, first_row + len(rows)) from None
    return pl.DataFrame(rows, schema=schema, orient="row")


def split(name: str, text: str) -> Sheet:
    lines = text.split("\n")
    index, delimiter, layout = _find_header(name, lines)
    header = _cells(lines[index], delimiter)
    positions = _positions(name, layout, header, index + 1)
    frame = _parse(name, "\n".join(lines[index + 1 :]), delimiter, len(header), index + 2)
    frame = frame.select(pl.all().str.strip_chars().replace("", None)).with_row_index("row", offset=index + 2)

    spare = frame.filter(pl.any_horizontal(pl.nth(range(len(header) + 1, frame.width)).is_not_null()))
    if spare.height:
        problem = f"it has more cells than the header. Quote any value that holds {delimiter!r}, or remove the extra."
        raise BadFile(name, problem, spare["row"][0])
    unfinished = _cells(lines[-1], delimiter)
    if "tag" not in positions and any(unfinished) and len(unfinished) <= max(positions.values()):
        raise BadFile(name, "the last row stops short, as in a cut-off copy. Send the whole file.", len(lines))

    absent = [pl.lit(None, pl.String).alias(each.name) for each in layout.columns if each.name not in positions]
    cells = frame.select("row", *(pl.col(str(at)).alias(column) for column, at in positions.items()))
    cells = cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null())).with_columns(absent)
    return Sheet(name, layout, delimiter, "\n".join(lines[:index]), cells, frame)
