"""The input rows on file, for staff to look through."""

from datetime import date

import polars as pl

from portal.capacity.rows import Rows
from portal.marketdata import locations
from portal.marketdata.capacity_layouts import CAPACITY
from portal.marketdata.columns import Layout
from portal.marketdata.datasets import DATASETS
from portal.marketdata.models import Partition
from portal.marketdata.store import Snapshot


def counts(month: date) -> list[tuple[Layout, int, int]]:
    """Each layout, with its rows in force in the month and all its rows."""
    rows, held = Rows(Snapshot()), dict.fromkeys((each.name for each in CAPACITY), 0)
    for name, count in Partition.objects.filter(current=True, dataset__in=held).values_list("dataset", "rows"):
        held[name] += count
    return [(each, rows.in_force(DATASETS[each.name], month).height, held[each.name]) for each in CAPACITY]


def matching(layout: Layout, month: date | None, query: str) -> pl.DataFrame:
    """Newest first. With no month, withdrawn and overridden rows are included."""
    rows, dataset = Rows(Snapshot()), DATASETS[layout.name]
    frame = rows.in_force(dataset, month) if month else rows.on_file(dataset)
    if query:
        words = [query.upper(), locations.standard(query)]
        texts = pl.col(pl.String).str.to_uppercase()
        frame = frame.filter(pl.any_horizontal(texts.is_in(words) | texts.str.contains(words[0], literal=True)))
    order = list(dict.fromkeys(["day", *dataset.key]))
    return frame.sort(order, descending=[name == "day" for name in order])
