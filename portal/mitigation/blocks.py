"""Offer rows as blocks on a cumulative curve."""

from collections.abc import Sequence

import polars as pl

from portal.marketdata.datasets import SEGMENTS

AVAILABLE = pl.col("status") != "UNAVAILABLE"


def blocks_of(offers: pl.DataFrame, keep: Sequence[str]) -> pl.DataFrame:
    """One row for each block of an available offer, from `low` to `high` kW, cut at Economic Maximum."""
    rows = offers.filter(AVAILABLE)
    whose = rows[[*keep, "economic_max"]].get_columns()
    segments: list[pl.DataFrame] = []
    low = pl.zeros(rows.height, pl.Int64, eager=True)
    for n in SEGMENTS:
        sizes = rows[f"mw_{n}"]  # the files give each segment's size, not a running total
        if not segments or sizes.count():
            high = low + sizes.fill_null(0)
            columns = [rows[f"price_{n}"].alias("price"), low.alias("low"), high.alias("high")]
            segments.append(pl.DataFrame([*whose, *columns]))
            low = high
    cut = pl.concat(segments).lazy().with_columns(high=pl.min_horizontal("high", "economic_max"))
    return cut.filter(pl.col("high") > pl.col("low")).drop("economic_max").collect()
