"""Sums up the days before an Operating Day for its reference levels. `calc` does the arithmetic that decides a cent."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple

import polars as pl

from calc.clocks.hours import DAY, days_between
from calc.energy.reference import Accepted, Priced, lowest_priced
from portal.marketdata import datasets as data
from portal.mitigation import cache, digests, freshness
from portal.mitigation.inputs import Inputs

WORD = 2**32
Midpoint = tuple[str, int]
"""An asset, and twice a block's midpoint in kW, which is a whole number."""


class AcceptedHistory(NamedTuple):
    offers: Accepted
    days: int
    inferred: bool


class LmpHistory(NamedTuple):
    dispatched: int
    lowest: int
    sums: Priced
    days: int


@dataclass
class Past:
    accepted: dict[Midpoint, AcceptedHistory] = field(default_factory=dict)
    lmps: dict[tuple[str, bool], LmpHistory] = field(default_factory=dict)
    """By asset and whether on-peak; only for assets with a block that has no accepted offer."""
    flagged: dict[str, tuple[int, int]] = field(default_factory=dict)
    """Hours of flagged days run mostly out of merit, and all operating hours."""
    leads: dict[str, list[str]] = field(default_factory=dict)
    offering: set[str] = field(default_factory=set)
    """Every asset with a row in the history, whether or not it offers today."""


class History:
    """Moves forward through a run's days, reading each earlier day's digest once."""

    subject = "blocks"
    digest = staticmethod(digests.digest)

    def __init__(self, inputs: Inputs, *, use_cache: bool = True) -> None:
        self.inputs, self.use_cache = inputs, use_cache
        self._digests: dict[date, pl.DataFrame] = {}

    def _window(self, first: date, last: date) -> pl.DataFrame:
        inputs, days = self.inputs, list(days_between(first, last))
        if missing := [day for day in days if day not in self._digests]:
            since = missing[0] - freshness.LONGEST_COMMITMENT
            files = {
                (dataset.name, each.period): each.file_id
                for dataset in (*digests.SOURCES, data.COMMITMENTS)
                for each in inputs.snapshot.partitions(dataset, since, missing[-1])
            }
            rules = inputs.rules.values.on_peak_first, inputs.rules.values.on_peak_last, inputs.rules.holidays
            sites, nodes = None, ""
            for day in missing:
                if sites is not (sites := inputs.sites(day)):
                    nodes = cache.fingerprint((rules, sorted((asset, site.node) for asset, site in sites.items())))
                sources = [files.get((dataset.name, day)) for dataset in digests.SOURCES]
                earlier = days_between(day - freshness.LONGEST_COMMITMENT, day)
                key = digests.FORMAT, day, sources, [files.get((data.COMMITMENTS.name, each)) for each in earlier]
                build = partial(self.digest, inputs, day)
                if not any(sources[: len(data.OFFERS)]):
                    frame = pl.DataFrame(schema=digests.SCHEMA)
                else:
                    frame = cache.cached((self.subject, key, nodes), build) if self.use_cache else build()
                self._digests[day] = frame
        self._digests = {day: self._digests[day] for day in days}
        return pl.concat(self._digests.values(), rechunk=True)

    def _with_fuel(self, rows: pl.DataFrame, indexes: Mapping[str, str]) -> tuple[pl.DataFrame, list[int]]:
        """Gives each row the place of its day's fuel price in the list, and drops those with no quote."""
        rows = rows.with_columns(index=pl.col("asset").replace_strict(indexes, return_dtype=pl.String))
        if (
            offered := self.inputs.snapshot.between(data.OFFERED_FUELS, min(self._digests), max(self._digests))
        ) is not None:
            rows = rows.join(offered.select("day", "asset", "offered_index"), ["day", "asset"], "left")
            rows = rows.with_columns(index=pl.when(pl.col("index") != "").then(pl.coalesce("offered_index", "index")))
        rows = rows.with_columns(pl.col("index").fill_null(""))
        quotes = rows.select("index", "day").unique()
        prices = [self.inputs.fuel_for_ratio(index, day) for index, day in quotes.rows()]
        places = {price: place for place, price in enumerate(dict.fromkeys(filter(None, prices)))}
        quotes = quotes.with_columns(
            fuel=pl.Series([places.get(price or 0) for price in prices], dtype=pl.Int32),
            divisor=pl.Series([float(price or 0) for price in prices], dtype=pl.Float64),
        )
        return rows.join(quotes.drop_nulls("fuel"), ["index", "day"]), list(places)

    def before(self, day: date, midpoints: Collection[Midpoint], indexes: Mapping[str, str]) -> Past:
        """`indexes` has each asset's usual fuel index, blank if it is not known."""
        rules = self.inputs.rules_on(day)
        rows = self._window(day - int(rules.values.reference_history.value) * DAY, day - DAY)
        rows, past = rows.filter(pl.col("asset").is_in(list(indexes))), Past(offering=set(rows["asset"].unique()))
        if rows.is_empty():
            return past
        totals = rows.group_by("asset").agg(pl.col("flagged", "operating").sum(), pl.col("participant").unique())
        for asset, flagged, operating, leads in totals.rows():
            past.flagged[asset], past.leads[asset] = (flagged, operating), leads
        rows, fuels = self._with_fuel(rows, indexes)
        past.accepted = _accepted(rows, sorted(midpoints), fuels)
        unmet = {asset for asset, twice in midpoints if (asset, twice) not in past.accepted}
        for peak, column in ((True, "on_peak"), (False, "off_peak")):
            hours = rows.filter(pl.col("asset").is_in(list(unmet))).select("asset", "day", "fuel", lmp=column)
            past.lmps |= {(asset, peak): each for asset, each in self._lmps(day, hours, fuels).items()}
        return past

    def _lmps(self, day: date, rows: pl.DataFrame, fuels: list[int]) -> dict[str, LmpHistory]:
        rows = rows.filter(pl.col("lmp").list.len() > 0)
        if rows.is_empty():
            return {}
        counts = rows.group_by("asset").agg(pl.col("lmp").list.len().sum(), pl.col("day").n_unique()).rows()
        lowest = {asset: lowest_priced(count, self.inputs.rules_on(day)) for asset, count, _ in counts}
        # In order of days, so that of two equal prices the earlier ranks first.
        hours = rows.lazy().with_columns(keep=pl.col("asset").replace_strict(lowest)).sort("day").explode("lmp")
        kept = hours.filter(pl.col("lmp").rank("ordinal").over("asset") <= pl.col("keep"))
        by_fuel = kept.group_by("asset", "fuel").agg(pl.col("lmp").sum()).group_by("asset").agg("lmp", "fuel").collect()
        sums = {asset: _priced(totals, places, fuels) for asset, totals, places in by_fuel.rows()}
        return {asset: LmpHistory(count, lowest[asset], sums[asset], days) for asset, count, days in counts}


def _covering(rows: pl.DataFrame, midpoints: list[Midpoint]) -> pl.DataFrame:
    """Each accepted block of the history, once for each of the sorted `midpoints` that it covers.

    They come by midpoint, and then in order of adjusted price. A float only sets that order; no cent rests on one.
    """
    # With the asset in its high bits, one sorted column finds a block's midpoints without a join.
    starts = {asset: number << 48 for number, asset in enumerate(dict.fromkeys(asset for asset, _ in midpoints))}
    places = pl.Series([starts[asset] + twice for asset, twice in midpoints], dtype=pl.Int64)
    start = pl.col("asset").replace_strict(starts, default=None, return_dtype=pl.Int64)
    lists = ["low", "high", "price", "hours"]
    blocks = rows.select("day", "fuel", "divisor", "inferred", *lists, start=start).drop_nulls(["start", "low"])
    blocks = blocks.explode(lists)
    first, end = (places.search_sorted(blocks["start"] + 2 * blocks[edge], "right") for edge in ("low", "high"))
    order = (blocks["price"] / blocks["divisor"]).arg_sort()
    pairs = pl.DataFrame({"block": pl.int_ranges(first[order], end[order], eager=True)}).with_row_index("place")
    keys = pairs.explode("block").drop_nulls().select(_paired("block", "place")).to_series().sort()
    columns = blocks.select("day", "fuel", "inferred", "price", "hours")
    return columns[order[keys % WORD]].with_columns(block=keys // WORD)


def _paired(high: str, low: str) -> pl.Expr:
    """Two small numbers as one, which sorts and groups several times as fast."""
    return pl.col(high).cast(pl.Int64) * WORD + pl.col(low).to_physical()


def _accepted(rows: pl.DataFrame, midpoints: list[Midpoint], fuels: list[int]) -> dict[Midpoint, AcceptedHistory]:
    matched, hours = _covering(rows, midpoints).with_columns(pl.col("block").set_sorted()), pl.col("hours")
    if matched.is_empty():
        return {}
    table = matched.group_by("block").agg(hours.sum(), pl.col("day").n_unique(), pl.col("inferred").any()).sort("block")
    # Offers of days with one fuel price can be added up before they are adjusted.
    by_fuel = matched.group_by(key=_paired("block", "fuel")).agg(total=(pl.col("price") * hours).sum()).sort("key")
    key = pl.col("key")
    sums = by_fuel.group_by(block=key // WORD, maintain_order=True).agg("total", key % WORD).drop("block")
    counts, ends = table["hours"], matched["hours"].cum_sum()
    lower, upper = (
        matched.select("price", "fuel")[ends.search_sorted(counts.cum_sum() - counts + rank, "right")].rows()
        for rank in ((counts - 1) // 2, counts // 2)
    )
    found = {}
    for (block, count, days, inferred), own, one, other in zip(table.rows(), sums.rows(), lower, upper, strict=True):
        offers = Accepted(count, _priced(own[0], own[1], fuels), _priced((one[0], other[0]), (one[1], other[1]), fuels))
        found[midpoints[block]] = AcceptedHistory(offers, days, inferred)
    return found


def _priced(prices: Sequence[int], places: Sequence[int], fuels: list[int]) -> Priced:
    return Priced(prices, tuple(map(fuels.__getitem__, places)))
