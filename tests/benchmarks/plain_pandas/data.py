"""The market's files as Parquet, and the tables that one Operating Day needs from them."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

HUB = ".H.INTERNAL_HUB"
EASTERN = "America/New_York"
DAY_AHEAD, REAL_TIME = "day-ahead", "real-time"
OFFER = ["market", "hour", "asset"]
STARTS = ["hot", "intermediate", "cold"]
FEES = [*STARTS, "no_load"]
PRICES, SIZES = ([f"{name}_{n}" for n in range(1, 11)] for name in ("price", "mw"))
OFFER_COLUMNS = {
    "Day": "date",
    "Trading Interval": "hour_ending",
    "Masked Lead Participant ID": "participant",
    "Masked Asset ID": "asset",
    "Economic Maximum": "maximum",
    "Economic Minimum": "minimum",
    **{f"{start.title()} Startup Price": start for start in STARTS},
    "No Load Price": "no_load",
    **{f"Segment {n} {name}": f"{name.lower()}_{n}" for n in range(1, 11) for name in ("Price", "MW")},
    "Unit Status": "status",
}
HOUR_COLUMNS = ("hour_ending", "first_hour_ending", "changed_in_hour_ending")
TEXT = dict.fromkeys(("Trading Interval", *HOUR_COLUMNS, "location", "node", "mode", "flag"), "str")


def _hour_starts(dates, names):
    clock = pd.to_timedelta(names.str.rstrip("X").astype(int) - 1, "h")
    summer_time = ~names.str.endswith("X").to_numpy(bool)
    return (dates + clock).dt.tz_localize(EASTERN, ambiguous=summer_time).dt.tz_convert("UTC")


def convert(paths, folder):
    """What an import does: parses each file once, and keeps it as Parquet."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path in paths:
        if "-offers_" in path.name:
            frame = pd.read_csv(path, skiprows=1, dtype=TEXT).query("H == 'D'")
            frame = frame[list(OFFER_COLUMNS)].rename(columns=OFFER_COLUMNS)
        else:
            frame = pd.read_csv(path, dtype=TEXT)
        for name in frame.columns.intersection(["date", "first_day", "last_day"]):
            frame[name] = pd.to_datetime(frame[name])
        for name in frame.columns.intersection(HOUR_COLUMNS):
            frame = frame.dropna(subset=name)
            frame["hour"] = _hour_starts(frame["date"], frame.pop(name))
        frame = frame.astype(dict.fromkeys(frame.columns.intersection(["asset", "participant"]), int))
        frame.to_parquet(Path(folder) / f"{path.stem}.parquet", index=False)


def blocks_of(offers, keep):
    """One row for each block, cut at Economic Maximum, from `low` to `high` MW."""
    sizes = offers[SIZES].fillna(0).to_numpy()
    high = np.minimum(sizes.cumsum(axis=1), offers[["maximum"]].to_numpy()).round(3)
    low = np.column_stack([np.zeros(len(high)), high[:, :-1]])
    row, block = np.nonzero(high > low)
    return (
        offers[keep]
        .iloc[row]
        .reset_index(drop=True)
        .assign(
            block=block + 1, price=offers[PRICES].to_numpy()[row, block], low=low[row, block], high=high[row, block]
        )
        .assign(last=lambda blocks: blocks["high"] == high[row, -1])
    )


def block_at(blocks, mw):
    """Each offer's block that holds `mw`: the first for none, and the last for more than it offers."""
    return blocks[((blocks["low"] < mw) | (blocks["low"] == 0)) & ((mw <= blocks["high"]) | blocks["last"])]


class Data:
    def __init__(self, folder, day):
        self.folder, self.day = Path(folder), pd.Timestamp(day)
        self.sites = self.standing("resources", ["asset"]).set_index("asset")
        items = self.standing("cost-data", ["participant", "asset", "item"])
        self.costs = items.pivot(index="asset", columns="item", values="value")

    def _path(self, name, offset):
        return self.folder / f"{name}_{self.day + timedelta(offset):%Y-%m-%d}.parquet"

    def has(self, name, offset):
        return self._path(name, offset).exists()

    def days(self, name, first=0, last=0, **options):
        """From a dataset with a file a day; `first` and `last` count from the Operating Day."""
        paths = [self._path(name, n) for n in range(first, last + 1) if self.has(name, n)]
        return pd.read_parquet(paths, **options)

    def table(self, name):
        return pd.read_parquet(self.folder / f"{name}.parquet")

    def today(self, name):
        rows = self.table(name)
        return rows[rows["date"] == self.day]

    def standing(self, name, key):
        rows = self.table(name)
        rows = rows[rows["first_day"] <= self.day]
        return rows.sort_values("first_day", kind="stable").drop_duplicates(key, keep="last")

    def offers(self, market, first=0, last=0, columns=None):
        """With each offer's schedule and its node's LMP, or the Hub's where the node is not known."""
        offers = self.days(f"{market}-offers", first, last, columns=columns, filters=[("status", "!=", "UNAVAILABLE")])
        schedules = self.days("schedules", first, last, filters=[("market", "==", market)])
        offers["location"] = offers["asset"].map(self.sites["node"]).fillna(HUB)
        lmp = "da_lmp" if market == DAY_AHEAD else "rt_lmp"
        wanted = [("location", "in", [HUB, *self.sites["node"].dropna()])]
        prices = self.days("prices", first, last, columns=["hour", "location", lmp], filters=wanted)
        prices = prices.rename(columns={lmp: "lmp"})
        offers = offers.merge(prices, "left", ["hour", "location"])
        offers = offers.merge(schedules.drop(columns=["date", "market"]), "left", ["hour", "asset"])
        hub = prices[prices["location"] == HUB].set_index("hour")["lmp"]
        return offers.assign(market=market, hub=offers["hour"].map(hub))

    def fuel(self, first):
        """$/MMBtu by date and index. A quote stands for up to seven days."""
        quotes = self.table("fuel-prices")
        quotes["price"] /= np.where(quotes["unit"] == "$/gallon", 0.1385, 1)
        dates = pd.date_range(self.day + timedelta(first - 7), self.day)
        return quotes.pivot(index="date", columns="index", values="price").reindex(dates).ffill(limit=7)
