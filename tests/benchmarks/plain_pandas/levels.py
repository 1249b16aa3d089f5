"""Reference levels (III.A.7)."""

import numpy as np
import pandas as pd
from pandas.tseries import holiday

from tests.benchmarks.plain_pandas.data import (
    DAY_AHEAD,
    EASTERN,
    OFFER,
    PRICES,
    REAL_TIME,
    SIZES,
    STARTS,
    block_at,
    blocks_of,
)

HISTORY = 90


class Nerc(holiday.AbstractHolidayCalendar):
    rules = (
        holiday.Holiday("New Year", month=1, day=1, observance=holiday.sunday_to_monday),
        holiday.USMemorialDay,
        holiday.Holiday("Independence", month=7, day=4, observance=holiday.sunday_to_monday),
        holiday.USLaborDay,
        holiday.USThanksgivingDay,
        holiday.Holiday("Christmas", month=12, day=25, observance=holiday.sunday_to_monday),
    )


def cents(dollars):
    """Half up, with a nudge for halves that binary fractions fall just short of."""
    return np.sign(dollars) * np.floor(np.abs(dollars) * 100 + 0.5 + 1e-7) / 100


def on_peak(hours):
    local = pd.Series(hours.unique(), index=hours.unique()).dt.tz_convert(EASTERN).dt.tz_localize(None)
    holidays = Nerc().holidays(local.min().normalize(), local.max())
    return hours.map(local.dt.hour.between(7, 22) & (local.dt.weekday < 5) & ~local.dt.normalize().isin(holidays))


class Levels:
    def __init__(self, data):
        self.data = data
        fuel, index = data.fuel(-HISTORY), data.sites["fuel_index"]
        self.fuel = index.map(fuel.loc[data.day])
        ratios = (fuel.loc[data.day] / fuel).stack().rename("ratio").rename_axis(["date", "fuel_index"])
        columns = ["date", "hour", "asset", "maximum", *PRICES, *SIZES]
        past = pd.concat([data.offers(market, -HISTORY, -1, columns) for market in (DAY_AHEAD, REAL_TIME)])
        past = past.reset_index(drop=True).assign(fuel_index=lambda rows: rows["asset"].map(index))
        past = past.join(ratios, ["date", "fuel_index"])
        past["ratio"] = past["ratio"].where(past["fuel_index"].notna(), 1)
        past["row"] = past.index

        blocks = blocks_of(past, ["row", "asset", "output_mw", "lmp", "ratio"])
        running = block_at(blocks, blocks["output_mw"]).set_index("row")
        past["in_merit"] = (past["output_mw"] > 0) & (running["price"].reindex(past.index) <= past["lmp"])
        past["competitive"] = past.groupby(["asset", "date"])["in_merit"].transform("any")
        past["inferred"] = past.groupby(["asset", "date", "market"])["output_mw"].transform("count") == 0

        blocks["inferred"] = past["inferred"].to_numpy()[blocks["row"]]
        scheduled = past["competitive"].to_numpy()[blocks["row"]] & (blocks["output_mw"] > blocks["low"])
        accepted = scheduled | (blocks["inferred"] & (blocks["price"] <= blocks["lmp"]))
        self.accepted = blocks[accepted & blocks["ratio"].notna()]
        self.by_lmp, self.flagged = self._by_lmp(past), self._flagged(past)

    def _by_offers(self, wanted):
        """III.A.7.3, for each asset and midpoint."""
        shape = ["asset", "low", "high"]
        pairs = self.accepted[shape].drop_duplicates().merge(wanted, on="asset")
        pairs = pairs[(pairs["low"] < pairs["middle"]) & (pairs["middle"] <= pairs["high"])]
        hours = self.accepted.merge(pairs, on=shape)
        hours = hours[hours["inferred"] | (hours["output_mw"] >= hours["middle"])]
        adjusted = (hours["price"] * hours["ratio"]).groupby([hours["asset"], hours["middle"]])
        return np.minimum(adjusted.mean(), adjusted.median()).rename("by_offers")

    @staticmethod
    def _by_lmp(past):
        """III.A.7.4, for each asset, on-peak and off-peak."""
        hours = past.loc[(past["market"] == REAL_TIME) & (past["output_mw"] > 0), ["asset", "hour", "lmp", "ratio"]]
        hours = hours.dropna().assign(on_peak=lambda rows: on_peak(rows["hour"])).sort_values(["lmp", "hour"])
        groups = hours.groupby(["asset", "on_peak"])
        lowest = hours[groups.cumcount() < np.ceil(groups["lmp"].transform("size") / 4)]
        return (lowest["lmp"] * lowest["ratio"]).groupby([lowest["asset"], lowest["on_peak"]]).mean().rename("by_lmp")

    @staticmethod
    def _flagged(past):
        """The assets that III.A.7.2.2(d) puts on cost-based levels."""
        hours = past[past["mode"] != "self-scheduled"]
        hours = hours.assign(flag=hours["flag"].notna(), operating=hours["output_mw"] > 0)
        days = hours.groupby(["asset", "date"])[["flag", "operating", "in_merit"]].sum()
        mostly_out = (days["flag"] > 0) & (days["operating"] > 2 * days["in_merit"])
        share = (days["operating"] * mostly_out).groupby("asset").sum() / days["operating"].groupby("asset").sum()
        return share.index[share >= 0.5]

    def _item(self, name, default=np.nan):
        values = self.data.costs.get(name, pd.Series(index=self.data.costs.index, dtype=float))
        return values.fillna(default)

    def _burning(self, fuel, emissions, other):
        delivered = self.fuel.reindex(self.data.costs.index) + self._item("transport", 0)
        return fuel * delivered + self._item(emissions, 0) * self._item("allowance-price", 0) + other

    def fees(self):
        """Always cost-based (III.A.7.2.2(b))."""
        names = {start: f"{start}-start" for start in STARTS} | {"no_load": "no-load"}
        levels = {
            f"{fee}_level": self._burning(
                self._item(f"{name}-fuel"), f"{name}-emissions", self._item(f"{name}-other", 0)
            )
            for fee, name in names.items()
        }
        return cents(pd.DataFrame(levels))

    def add_to(self, blocks):
        """Gives the blocks their `cost` and `reference`."""
        blocks = blocks.assign(middle=((blocks["low"] + blocks["high"]) / 2).round(4), on_peak=on_peak(blocks["hour"]))
        by_offers = self._by_offers(blocks[["asset", "middle"]].drop_duplicates())
        blocks = blocks.join(by_offers, ["asset", "middle"]).join(self.by_lmp, ["asset", "on_peak"])
        asset, other = blocks["asset"], self._item("vom", 0) + self._item("opportunity-cost", 0)
        base = self._burning(self._item("heat-rate"), "emissions-rate", other)
        rise = self._item("heat-rate-slope", 0) * (self.fuel + self._item("transport", 0)) / 100
        blocks["cost"] = cents(asset.map(base) + asset.map(rise) * blocks["middle"])

        changed = self.data.today("offer-changes").groupby("asset")["hour"].min().reindex(asset).set_axis(asset.index)
        required = (
            (asset.map(self._item("cost-based")) == 1)
            | asset.isin(self.flagged)
            | (blocks.groupby(OFFER)["price"].transform("max") > 1000)
            | ((blocks["market"] == REAL_TIME) & (blocks["hour"] >= changed))
        )
        hierarchy = cents(blocks["by_offers"].fillna(blocks["by_lmp"]))
        floored = np.fmax(hierarchy, blocks["cost"])
        blocks["reference"] = floored.mask(required & blocks["cost"].notna(), blocks["cost"])
        return blocks
