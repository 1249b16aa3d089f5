"""Offer rows as blocks on a cumulative curve."""

import polars as pl

from portal.marketdata.datasets import SEGMENTS

AVAILABLE = pl.col("status") != "UNAVAILABLE"


def blocks_of(offers: pl.DataFrame) -> pl.DataFrame:
    """One row for each block of an available offer, from `low` to `high` kW, cut at Economic Maximum."""
    # The files give each segment's size, not a running total.
    sizes = [pl.col(f"mw_{n}").fill_null(0) for n in SEGMENTS]
    rows = offers.lazy().filter(AVAILABLE)
    segments = [
        rows.select(
            "hour",
            "asset",
            "participant",
            price=f"price_{n}",
            low=pl.sum_horizontal(sizes[:n]) - sizes[n - 1],
            high=pl.min_horizontal(pl.sum_horizontal(sizes[:n]), "economic_max"),
        )
        for n in SEGMENTS
    ]
    return pl.concat(segments, parallel=False).filter(pl.col("high") > pl.col("low")).collect()
