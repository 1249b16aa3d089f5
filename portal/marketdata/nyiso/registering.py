"""What New York's files tell the directory. The masked bidder in a bid file is no company, so it tells nothing."""

from collections.abc import Sequence

import polars as pl

from calc.clocks.hours import DAY, FIRST_DAY, LAST_DAY
from portal.accounts import ownership
from portal.accounts.ownership import Registered, Sighting
from portal.marketdata.datasets import Dataset
from portal.marketdata.nyiso import datasets as data
from portal.marketdata.readers.contents import Reading
from portal.marketdata.store import Snapshot

PARTIES = ("participant", "owner", "responsible_party")


def _sightings(dataset: Dataset, party: pl.Expr) -> list[Sighting]:
    """All the rows on file, each until the next, so that the order of import does not matter."""
    if (rows := Snapshot().between(dataset, FIRST_DAY, LAST_DAY)) is None:
        return []
    until = (pl.col("day").shift(-1).over("asset", order_by="day") - DAY).fill_null(pl.col("day"))
    spans = rows.select("day", until.alias("until"), "asset", party).rows()
    # Whoever bids a Generator's energy leads it, where that is known.
    return [Sighting(first, last, asset, lead, dataset is data.SUPPLIERS) for first, last, asset, lead in spans]


def register(readings: Sequence[Reading]) -> Registered:
    names: dict[str, str | None] = {}
    parties: set[str] = set()
    for frame in (each.frame for each in readings):
        parties.update(*(frame[name].drop_nulls().unique() for name in PARTIES if name in frame.columns))
        if "name" in frame.columns:
            names |= dict(frame.sort("day").drop_nulls("name").select("asset", "name").rows())
        if "asset" in frame.columns:
            names = dict.fromkeys(frame["asset"].unique()) | names
    found = Registered(ownership.companies(parties)[1], ownership.name_resources(names), [], [])
    if any(each.dataset in (data.GENERATORS, data.SUPPLIERS) for each in readings):
        found.add(ownership.register(_sightings(data.GENERATORS, pl.col("participant"))))
        found.add(ownership.register(_sightings(data.SUPPLIERS, pl.coalesce("responsible_party", "owner"))))
    return found
