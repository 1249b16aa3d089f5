"""Bid curves as blocks, and each block's reference level from the bids of earlier days."""

from datetime import date
from typing import Any

import polars as pl

from calc.clocks.hours import DAY, days_between
from calc.energy.reference import Accepted, Priced
from calc.units import MW_PLACES, PRICE_PLACES
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.runs.sources import Sources

BID = ["hour", "market", "asset"]
LEVEL = ["asset", "minimum", "middle"]
SPAN = ["asset", "minimum", "low", "high", "price"]
SCHEMA = {**dict.fromkeys(("reference", "mean", "median", "history"), pl.Int64()), "indicative": pl.Boolean()}


def blocks_of(bids: pl.DataFrame) -> pl.DataFrame:
    """Block 0 is the Minimum Generation Bid, by the MWh. The rest lie between it and the upper operating limit."""
    least, cost = pl.col("min_gen_mw"), pl.col("min_gen_cost")
    per_mwh = cost.sign() * ((cost.abs() * 2 * 10**MW_PLACES + least) // (2 * least))
    rows = bids.lazy()
    parts = [
        rows.filter(least > 0, pl.col("upper_limit") > 0).select(
            *BID, block=0, low=pl.lit(0, pl.Int64), high=least, price=per_mwh
        )
    ]
    for n in data.POINTS:
        low = pl.max_horizontal(least.fill_null(0), f"mw_{n - 1}") if n > 1 else least.fill_null(0)
        high = pl.min_horizontal(f"mw_{n}", "upper_limit")
        parts.append(rows.select(*BID, block=n, low=low, high=high, price=f"price_{n}"))
    found = pl.concat(parts).filter(pl.col("price").is_not_null(), pl.col("high") > pl.col("low"))
    # Twice the midpoint, which keeps it whole. Minimum generation is one level, whatever its size.
    minimum = pl.col("block") == 0
    middle = pl.when(minimum).then(0).otherwise(pl.col("low") + pl.col("high"))
    return found.with_columns(minimum=minimum, middle=middle).collect()


def with_lbmps(rows: pl.DataFrame, sources: Sources, day: date) -> pl.DataFrame:
    """Adds the LBMP of each row's market at its Generator's bus, or else its zone."""
    prices, generators = sources.store.day(data.PRICES, day), sources.store.standing(data.GENERATORS, day)
    if prices is None or generators is None:
        return rows.with_columns(lbmp=pl.lit(None, pl.Int64))
    rows = rows.join(generators["asset", "bus", "zone"], on="asset", how="left")
    for place in ("bus", "zone"):
        here = prices.select("hour", "da_lbmp", "rt_lbmp", pl.col("location").alias(place))
        own = pl.when(pl.col("market") == "day-ahead").then("da_lbmp").otherwise("rt_lbmp")
        rows = rows.join(here, on=["hour", place], how="left").with_columns(own.alias(place)).drop("da_lbmp", "rt_lbmp")
    return rows.with_columns(lbmp=pl.coalesce("bus", "zone")).drop("bus", "zone")


def _mean_and_median(hours: int, total: int, lower: int, upper: int) -> list[int]:
    accepted = Accepted(hours, Priced([total], (1,)), Priced([lower, upper], (1, 1)))
    return [int(each.scaleb(PRICE_PLACES)) for each in accepted.mean_and_median(1, PRICE_PLACES)]


class Levels:
    """Keeps each day's digest, since the days of one run share most of their history."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self._digests: dict[date, pl.DataFrame | None] = {}

    def _digest(self, day: date) -> pl.DataFrame | None:
        if (bids := self.sources.store.day(data.BIDS, day)) is None:
            return None
        rows = with_lbmps(blocks_of(bids), self.sources, day)
        accepted = (pl.col("price") <= pl.col("lbmp")).sum()
        return rows.group_by(SPAN).agg(bid=pl.len().cast(pl.Int64), accepted=accepted.cast(pl.Int64))

    def _history(self, day: date) -> pl.DataFrame | None:
        days = days_between(day - int(self.sources.rules.values.reference_history.value) * DAY, day - DAY)
        self._digests = {each: self._digests[each] if each in self._digests else self._digest(each) for each in days}
        frames = [each for each in self._digests.values() if each is not None]
        return pl.concat(frames).group_by(SPAN).sum() if frames else None

    def add_to(self, blocks: pl.DataFrame, day: date) -> pl.DataFrame:
        """With `reference`, the bid-hours of `history` behind it, and whether it is only `indicative`."""
        if (history := self._history(day)) is None:
            return blocks.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in SCHEMA.items())
        middle, price, hours = pl.col("middle"), pl.col("price"), pl.col("hours")
        holds = pl.col("minimum") | ((2 * pl.col("low") < middle) & (middle <= 2 * pl.col("high")))
        indicative = pl.col("accepted").sum().over(LEVEL) == 0

        def nth(position: pl.Expr) -> pl.Expr:
            return price.filter(hours.cum_sum() > position).first()

        sums = (
            blocks.lazy()
            .select(LEVEL)
            .unique()
            .join(history.lazy(), on=["asset", "minimum"])
            .filter(holds)
            .group_by(*LEVEL, "price")
            .agg(pl.col("bid", "accepted").sum())
            .with_columns(indicative=indicative, hours=pl.when(indicative).then("bid").otherwise("accepted"))
            .sort("price")
            .group_by(*LEVEL, "indicative")
            .agg(
                history=hours.sum(),
                total=(price * hours).sum(),
                lower=nth((hours.sum() - 1) // 2),
                upper=nth(hours.sum() // 2),
            )
            .collect()
        )
        figures: list[Any] = sums["history", "total", "lower", "upper"].rows()
        both = pl.DataFrame(
            [_mean_and_median(*each) for each in figures], {"mean": pl.Int64, "median": pl.Int64}, orient="row"
        )
        levels = sums.hstack(both).with_columns(reference=pl.min_horizontal("mean", "median"))
        return blocks.join(levels[*LEVEL, *SCHEMA], on=LEVEL, how="left")
