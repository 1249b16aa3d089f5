"""Bytes to cells of text, however the file was saved."""

import codecs
import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from portal.core.errors import Refused
from portal.marketdata.columns import Layout, normal
from portal.marketdata.layouts import LAYOUTS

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


def is_unicode(content: bytes) -> bool:
    try:
        content.decode(_encoding(content))
    except UnicodeDecodeError:
        return False
    return True


def decode(name: str, content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise BadFile(name, "this is a workbook or an archive. Unpack it or save the sheet as CSV, and send that.")
    try:
        text = content.decode(_encoding(content) if is_unicode(content) else "cp1252")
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


def _find_header(name: str, lines: list[str], layouts: Sequence[Layout]) -> tuple[int, str, Layout]:
    """The line, delimiter and layout under which the most headings are known."""
    best, found = 1, None
    known = [(layout, set(map(normal, layout.headings))) for layout in layouts]
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in DELIMITERS:
            headings = set(map(normal, _cells(line, delimiter)))
            for layout, names in known:
                # Two layouts share their date and hour, so those alone decide nothing.
                if (score := len(headings & names - {"hourending"})) > best:
                    best, found = score, (index, delimiter, layout)
    if found is None:
        titles = ", ".join(layout.title for layout in layouts)
        problem = f"no header row of a known layout ({titles}) is in its first {HEADER_WITHIN} rows."
        raise BadFile(name, f"{problem} Start from a template.")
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


def _check_widths(name: str, body: str, delimiter: str, frame: pl.DataFrame, width: int, needed: int) -> None:
    """A row with a cell too many or too few would be read with its values under the wrong headings."""

    def refuse_first(wrong: pl.Expr, problem: str) -> None:
        if (rows := frame.filter(wrong)).height:
            raise BadFile(name, problem, rows["row"][0])

    cells = pl.exclude("row", "is_data")
    swallows_rows = cells.str.contains("\n", literal=True) & (
        cells.str.count_matches(delimiter, literal=True) >= needed - 1
    )
    refuse_first(pl.any_horizontal(swallows_rows), "a quotation mark here takes in the rows below. Remove it.")
    too_long = f"it has more cells than the header. Quote any value that holds {delimiter!r}, or remove the extra."
    refuse_first(pl.any_horizontal(pl.nth(range(width + 1, frame.width - 1)).is_not_null()), too_long)

    records = pl.Series([body]).str.replace_all('"[^"]*"', "").str.split("\n").explode()
    widths = (records.str.count_matches(delimiter, literal=True) + 1).head(frame.height)
    if len(widths) < frame.height:
        return  # stray quotation marks inside cells, which the parser took as text
    frame = frame.with_columns(width=widths).filter("is_data")
    if frame.height == 1 or frame["width"].n_unique() > 1:  # some programs end every row with a delimiter
        usual = frame["width"].mode().min() if frame.height > 2 else width
        refuse_first((pl.col("width") > width) & (pl.col("width") != usual), too_long)
    refuse_first(
        pl.col("width") < needed, "the row stops short, as in a cut-off copy. Give it a cell for each heading."
    )


def split(name: str, text: str, layouts: Sequence[Layout] = LAYOUTS) -> Sheet:
    lines = text.split("\n")
    index, delimiter, layout = _find_header(name, lines, layouts)
    header = _cells(lines[index], delimiter)
    positions = _positions(name, layout, header, index + 1)
    body = "\n".join(lines[index + 1 :])
    frame = _parse(name, body, delimiter, len(header), index + 2)
    frame = frame.select(pl.all().str.strip_chars().replace("", None)).with_row_index("row", offset=index + 2)

    needed = max(positions[column.name] for column in layout.columns if column.needed) + 1
    data = (
        pl.col(str(positions["tag"])).is_in(["D", "d"])
        if "tag" in positions
        else pl.any_horizontal(pl.exclude("row").is_not_null())
    )
    _check_widths(name, body, delimiter, frame.with_columns(is_data=data), len(header), needed)

    absent = [pl.lit(None, pl.String).alias(each.name) for each in layout.columns if each.name not in positions]
    cells = frame.select("row", *(pl.col(str(at)).alias(column) for column, at in positions.items()))
    cells = cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null())).with_columns(absent)
    return Sheet(name, layout, delimiter, "\n".join(lines[:index]), cells, frame)
