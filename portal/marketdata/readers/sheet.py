"""Text to cells, however the file was saved."""

import csv
import io
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from portal.marketdata.columns import Layout
from portal.marketdata.readers.header import Header
from portal.marketdata.readers.source import BadFile, Source

SPARE_COLUMNS = 4


class Remark(NamedTuple):
    """A row of an ISO report that is not tagged as data."""

    row: int
    tag: str
    text: str


@dataclass
class Sheet:
    source: Source
    header: Header
    cells: pl.DataFrame
    """The data rows: `row`, the number in the file, and the layout's columns as text or null.

    A column of numbers that needed no interpreting may hold its scaled integers instead.
    """
    remarks: list[Remark]

    @property
    def file(self) -> str:
        return self.source.place

    @property
    def layout(self) -> Layout:
        return self.header.layout


def absent_columns(header: Header) -> list[pl.Expr]:
    names = (each.name for each in header.layout.columns)
    return [pl.lit(None, pl.String).alias(name) for name in names if name not in header.positions]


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


def split(source: Source, header: Header, first_row: int | None = None) -> Sheet:
    """`first_row` is for a piece of a file that does not begin under its header."""
    first_row = first_row or header.row + 1
    layout, positions, body = header.layout, header.positions, source.text[header.body_start :]
    frame = _parse(source.place, body, header.delimiter, header.width, first_row)
    frame = frame.select(pl.all().str.strip_chars().replace("", None)).with_row_index("row", offset=first_row)

    needed = max(positions[column.name] for column in layout.columns if column.needed) + 1
    is_data = pl.any_horizontal(pl.exclude("row").is_not_null())
    remarks = []
    if layout.tagged:
        tag = pl.col(str(positions["tag"])).str.to_uppercase().fill_null("")
        text = pl.concat_str(pl.exclude("row"), separator=" ", ignore_nulls=True)
        others = frame.filter(is_data, tag != "D").select("row", tag.alias("tag"), text.alias("text"))
        remarks, is_data = [Remark(*each) for each in others.rows()], tag == "D"
    frame = frame.with_columns(is_data=is_data)
    _check_widths(source.place, body, header.delimiter, frame, header.width, needed)

    columns = [pl.col(str(at)).alias(name) for name, at in positions.items() if name != "tag"]
    cells = frame.filter("is_data").select("row", *columns)
    if not layout.tagged:
        cells = cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))
    return Sheet(source, header, cells.with_columns(absent_columns(header)), remarks)
