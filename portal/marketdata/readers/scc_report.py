"""ISO New England's monthly list of generator assets and their Seasonal Claimed Capability."""

from datetime import date
from functools import partial

import polars as pl

from portal.marketdata.columns import normal
from portal.marketdata.datasets import RESOURCES
from portal.marketdata.readers import spellings, table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.header import cells_of
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile

TAB = "SCC_Report_Current"
INDICES = {"ng": "henry-hub", "dfo": "ny-harbor-ulsd"}


def _as_of(sheet: Sheet) -> date:
    order = spellings.date_order(sheet.cells["effective"].drop_nulls().unique().to_list())
    for row, line in enumerate(sheet.header.above, 1):
        cells = [cell.strip() for cell in cells_of(line, sheet.header.delimiter) if cell.strip()]
        if len(cells) > 1 and normal(cells[0]) == "sccvaluesasof":
            try:
                return spellings.day(cells[1], spellings.date_order(cells[1:2]) or order, serials=sheet.source.serials)
            except ValueError as error:
                raise BadFile(sheet.file, f"after “SCC Values as of”, {cells[1][:40]!r} {error}", row) from None
    raise BadFile(sheet.file, f"“SCC Values as of” and its date are not above the header. Send the sheet {TAB} whole.")


def read(sheet: Sheet) -> Contents:
    frame = table.parse(sheet, {"name": partial(table.title, sheet), "fuel": normal}).with_columns(
        day=_as_of(sheet),
        fuel_index=pl.col("fuel").replace_strict(INDICES, default=None, return_dtype=pl.String),
        intermittent=pl.col("intermittent").replace({"Intermittent": "yes", "Non-intermittent": "no"}),
        from_scc=True,
    )
    table.check_unique(sheet, frame, ["asset"])
    note = (
        f"It gives no nodes. Gas units were given the index {INDICES['ng']}, and distillate units {INDICES['dfo']}. "
        "A node or an index from a resources file comes first."
    )
    return Contents(frame.height, [reading(sheet.file, RESOURCES, frame)], [note])
