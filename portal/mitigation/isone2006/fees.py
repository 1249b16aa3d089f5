"""The history of accepted start-up and no-load prices, which the 2006 text averages as it does a block's."""

from datetime import date

import polars as pl

from portal.mitigation import digests
from portal.mitigation.digests import SCHEMA, WHOSE
from portal.mitigation.history import History
from portal.mitigation.inputs import Inputs
from portal.mitigation.offers import FEE_COLUMNS


def place_of(index: int) -> int:
    """Fee `index` is kept as a block from `index` to `index + 1`, so this is twice its midpoint."""
    return 2 * index + 1


def digest(inputs: Inputs, day: date) -> pl.DataFrame:
    """A fee is accepted in each hour in which any of its offer's blocks is."""
    if (found := digests.offer_hours(inputs, day)) is None:
        return pl.DataFrame(schema=SCHEMA)
    offers, hours, blocks = found
    reached, inferred = digests.reached_blocks(hours, blocks), pl.col("inferred")
    in_merit = pl.col("price").get(pl.col("low").arg_max()) <= pl.col("lmp").first()
    rows = reached.group_by("row", *WHOSE).agg(inferred.first(), in_merit=in_merit)
    rows = rows.filter(inferred | (pl.col("in_merit") & ~inferred).any().over(WHOSE))
    fees = pl.concat(
        offers.lazy().select("row", price=name, low=pl.lit(index), high=pl.lit(index + 1))
        for index, name in enumerate(FEE_COLUMNS)
    )
    accepted = digests.count_accepted(rows.join(fees.drop_nulls("price"), "row"))
    unused = {"operating": 0, "flagged": 0, "on_peak": None, "off_peak": None}
    return accepted.with_columns(day=day, **unused).select(SCHEMA.names()).cast(SCHEMA).collect()


class FeeHistory(History):
    subject = "fees"
    digest = staticmethod(digest)
