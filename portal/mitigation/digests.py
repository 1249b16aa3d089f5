"""One past day, cut down to what later days' reference levels need of it: a row for each asset and lead."""

from datetime import date

import polars as pl

from calc.clocks.calendars import is_on_peak
from calc.clocks.hours import hours_of
from calc.energy.kinds import FLAGGING_REASONS, Market
from portal.marketdata import datasets as data
from portal.mitigation.blocks import blocks_of
from portal.mitigation.inputs import Inputs

FORMAT = 2
"""Raise it with any change to what a digest holds."""
SOURCES = (*data.OFFERS, data.PRICES, data.SCHEDULES)
MARKETS = {Market.DAY_AHEAD: (data.DAY_AHEAD_OFFERS, "da_lmp"), Market.REAL_TIME: (data.REAL_TIME_OFFERS, "rt_lmp")}
WHOSE = ["asset", "participant"]
_NUMBERS = pl.List(pl.Int64)
SCHEMA = pl.Schema(
    {
        "day": pl.Date(),
        **dict.fromkeys(WHOSE, pl.String()),
        "inferred": pl.Boolean(),
        "operating": pl.Int64(),  # hours, without self-scheduled ones
        "flagged": pl.Int64(),  # those again, if the day was flagged and run mostly out of merit
        **dict.fromkeys(("on_peak", "off_peak"), _NUMBERS),  # the LMPs of its dispatched real-time hours
        **dict.fromkeys(("low", "high", "price", "hours"), _NUMBERS),  # its accepted blocks
    }
)
_SCHEDULE = {"output": pl.Int64, "mode": pl.String, "flag": pl.String}


def _offer_hours(inputs: Inputs, day: date, market: Market, offers: pl.DataFrame) -> pl.LazyFrame:
    """Each offer with its LMP and its schedule. `inferred` marks an asset that has no schedule all day."""
    rows, lmp = offers.lazy().select("row", "hour", "market", *WHOSE).filter(market=market.value), MARKETS[market][1]
    if (prices := inputs.frame(data.PRICES, day)) is None:
        rows = rows.with_columns(lmp=pl.lit(None, pl.Int64))
    else:
        at_hub = prices.lazy().filter(location=data.HUB).select("hour", hub=lmp)
        at_node = prices.lazy().join(inputs.nodes(day).lazy(), on="location").select("hour", "asset", node=lmp)
        rows = rows.join(at_hub, "hour", "left").join(at_node, ["hour", "asset"], "left")
        rows = rows.with_columns(lmp=pl.coalesce("node", "hub")).drop("node", "hub")
    if (schedules := inputs.frame(data.SCHEDULES, day)) is None:
        rows = rows.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in _SCHEDULE.items())
    else:
        own = schedules.lazy().filter(market=market.value).select("hour", "asset", *_SCHEDULE)
        rows = rows.join(own, ["hour", "asset"], "left")
    return rows.with_columns(inferred=pl.col("output").is_null().all().over("asset"))


def offer_hours(inputs: Inputs, day: date) -> tuple[pl.DataFrame, pl.LazyFrame, pl.LazyFrame] | None:
    """Both markets' offers, their hours and their blocks, each by `row`. None if no offers are on file."""
    offered = {market: each for market in Market if (each := inputs.frame(MARKETS[market][0], day)) is not None}
    if not offered:
        return None
    # Rows are numbered before any join, since a join can change their order.
    offers = pl.concat(each.with_columns(market=pl.lit(market.value)) for market, each in offered.items())
    offers = offers.with_row_index("row")
    hours = pl.concat(_offer_hours(inputs, day, market, offers) for market in offered).collect().lazy()
    return offers, hours, blocks_of(offers, ["row"]).lazy()


def reached_blocks(hours: pl.LazyFrame, blocks: pl.LazyFrame) -> pl.LazyFrame:
    """With no schedule, a block at or below its LMP is taken to have run."""
    ran = pl.when("inferred").then(pl.col("price") <= pl.col("lmp")).otherwise(pl.col("output") > pl.col("low"))
    return blocks.join(hours, "row").filter(ran).collect().lazy()


def count_accepted(blocks: pl.LazyFrame) -> pl.LazyFrame:
    alike = blocks.group_by(*WHOSE, "low", "high", "price").agg(pl.col("inferred").any(), hours=pl.len())
    return alike.group_by(WHOSE).agg(pl.col("inferred").any(), "low", "high", "price", "hours")


def digest(inputs: Inputs, day: date) -> pl.DataFrame:
    found = offer_hours(inputs, day)
    return pl.DataFrame(schema=SCHEMA) if found is None else _summarise(inputs, day, *found[1:])


def _summarise(inputs: Inputs, day: date, hours: pl.LazyFrame, blocks: pl.LazyFrame) -> pl.DataFrame:
    price, lmp, output, inferred = (pl.col(name) for name in ("price", "lmp", "output", "inferred"))
    reached = reached_blocks(hours, blocks)
    highest = reached.group_by("row").agg(price.get(pl.col("low").arg_max()))
    hours = hours.join(highest, "row", "left").with_columns(in_merit=price <= lmp)

    committed: list[str] = []
    if (commitments := inputs.commitments(day)) is not None:
        committed = commitments.filter(pl.col("reason").is_in(FLAGGING_REASONS))["asset"].to_list()
    peak = pl.col("hour").is_in([start for start in hours_of(day) if is_on_peak(start, inputs.rules_on(day))])
    dispatched = (pl.col("market") == Market.REAL_TIME.value) & (output > 0) & lmp.is_not_null()
    counted = pl.col("mode").ne_missing("self-scheduled")
    operating, in_merit = counted & (output > 0), pl.col("in_merit")
    summary = hours.group_by(WHOSE).agg(
        competitive=(in_merit & ~inferred).any(),
        operating=operating.sum(),
        is_flagged=(counted & pl.col("flag").is_not_null()).any(),
        mostly_out=(operating & ~in_merit).sum() > (operating & in_merit).sum(),
        on_peak=lmp.filter(dispatched & peak),
        off_peak=lmp.filter(dispatched & ~peak),
    )
    is_flagged = pl.col("is_flagged") | pl.col("asset").is_in(committed)
    summary = summary.with_columns(flagged=pl.col("operating") * (is_flagged & pl.col("mostly_out"))).collect().lazy()

    accepted = count_accepted(
        reached.join(summary.select(*WHOSE, "competitive"), WHOSE)
        .filter(inferred | pl.col("competitive"))
        .with_columns(high=pl.min_horizontal("high", "output"))
    )
    return summary.join(accepted, WHOSE, "left").with_columns(day=day).select(SCHEMA.names()).cast(SCHEMA).collect()
