"""The tests of III.A.5 for one Operating Day. `offers` has a row for each market, hour and asset."""

import numpy as np
import pandas as pd

from tests.benchmarks.plain_pandas.data import DAY_AHEAD, FEES, OFFER, REAL_TIME, STARTS, block_at, blocks_of
from tests.benchmarks.plain_pandas.dispatch import zone_prices
from tests.benchmarks.plain_pandas.levels import Levels

GENERAL, CONSTRAINED, MANUAL = "general-energy", "constrained-area-energy", "manual-dispatch-energy"
FEE = "start-up-and-no-load"
COMMITMENT = {"general-commitment": 3, "constrained-area-commitment": 1.25, "reliability-commitment": 1.1}
TYPES = [GENERAL, CONSTRAINED, MANUAL, *COMMITMENT, FEE]
HOUR = pd.Timedelta(hours=1)


def exceeds(value, base, share, amount=np.inf):
    return value > base + np.minimum(share * np.maximum(base, 0), amount) + 1e-8


def verified(price, blocks):
    return np.minimum(price, np.fmax(1000, blocks["cost"]))


class Screening:
    def __init__(self, data, carried):
        """`carried` has, by type, the assets mitigated at midnight, or each failed commitment and if it applied."""
        self.data, self.carried, self.carry = data, carried, {}
        levels = Levels(data)
        commitments = data.table("commitments")
        commitments["end"] = commitments["hour"] + commitments["hours"] * HOUR
        offers = pd.concat([data.offers(DAY_AHEAD), data.offers(REAL_TIME)])
        self.first, self.last = offers["hour"].min(), offers["hour"].max()
        self.commitments = commitments[(commitments["end"] > self.first) & (commitments["hour"] <= self.last)]
        overnight = self.commitments[self.commitments["end"] > self.last + HOUR]
        if len(overnight) and data.has(f"{REAL_TIME}-offers", 1):
            tomorrow = data.offers(REAL_TIME, 1, 1)
            offers = pd.concat([offers, tomorrow[tomorrow["asset"].isin(overnight["asset"])]])
        self.offers = offers = offers.reset_index(drop=True).join(levels.fees(), "asset")
        offers["row"], offers["zone"] = offers.index, offers["asset"].map(data.sites["zone"])
        offers["today"] = offers["date"] == data.day
        self.real_time = (offers["market"] == REAL_TIME) & offers["today"]

        offers["point"] = offers["dispatch_mw"].fillna(offers["output_mw"])
        offers["committed"] = offers["row"].isin(self._periods()["row"]) | (offers["output_mw"] > 0)
        self.blocks = levels.add_to(blocks_of(offers, ["row", *OFFER, "zone", "minimum", "point"]))
        self.failed = pd.DataFrame(False, offers.index, TYPES)
        self.mitigated = self.failed.copy()

    def _any(self, marked):
        """For each offer, whether any of its blocks is marked."""
        return self.offers["row"].isin(self.blocks.loc[marked, "row"])

    def _of_offer(self, values):
        return values.to_numpy()[self.blocks["row"]]

    def obligations(self):
        """III.A.5.1: which blocks are evaluated."""
        sites, blocks = self.data.sites, self.blocks
        capability = sites["summer_mw" if 6 <= self.data.day.month <= 9 else "winter_mw"]
        obliged = self.data.standing("capacity-obligations", ["resource"]).set_index("resource")["obligation_mw"]
        whole, total = sites["resource"].map(obliged), capability.groupby(sites["resource"]).transform("sum")
        share = blocks["asset"].map((whole * capability / total).mask(whole >= total, np.inf))
        within = (share > 0) & (blocks["low"] < np.maximum(share, blocks["minimum"]) - 1e-8)
        blocks["evaluated"] = (blocks["market"] == REAL_TIME) | within
        self.offers["evaluated"] = self._any(blocks["evaluated"]) & self.offers["today"]

    def structure(self):
        """III.A.5.2."""
        data, offers = self.data, self.offers
        times = data.today("offer-parameters").pivot(index="asset", columns="parameter", values="value")
        times = times.combine_first(data.costs)
        slow = offers["asset"].map(times["hot-notification-time"] + times["hot-start-up-time"]) > 1
        available = self.real_time & ~(slow & offers["output_mw"].notna() & ~offers["committed"])
        system = data.today("system").set_index("hour")
        needed = offers["hour"].map(system["load_mw"] - system["net_import_mw"] + system["reserve_mw"])
        mw = offers["maximum"] * available
        margin = mw.groupby(offers["hour"]).transform("sum") - needed
        own = mw.groupby([offers["hour"], offers["participant"]]).transform("sum")
        offers["pivotal"] = self.real_time & (own > margin + 1e-6)

        binding = pd.MultiIndex.from_frame(data.today("constraints")[["hour", "location"]])
        inside = pd.MultiIndex.from_frame(offers[["hour", "location"]]).isin(binding)
        inside |= pd.MultiIndex.from_frame(offers[["hour", "zone"]]).isin(binding)
        dear = offers["lmp"] - offers["hub"] > 25 + 1e-8
        offers["constrained"] = offers["evaluated"] & dear.mask(self.real_time, inside)

    def energy_conduct(self):
        """III.A.5.5.1.2 and 5.5.2.2, and the day-ahead impact test of III.A.5.3."""
        offers, blocks = self.offers, self.blocks
        price, reference = blocks["price"], blocks["reference"]
        blocks[GENERAL] = self._of_offer(offers["pivotal"]) & (price >= 25) & exceeds(price, reference, 3, 100)
        tested = self._of_offer(offers["constrained"]) & blocks["evaluated"]
        blocks[CONSTRAINED] = tested & exceeds(price, reference, 0.5, 25)
        for kind in (GENERAL, CONSTRAINED):
            self.failed[kind] = self._any(blocks[kind])
        impact = exceeds(offers["lmp"], offers["hub"], 0.5, 25)
        self.mitigated[CONSTRAINED] = self.failed[CONSTRAINED] & ~self.real_time & impact

    def _periods(self):
        """Each commitment's offers, hour by hour."""
        starts = self.commitments.rename(columns={"hour": "begins", "date": "made"}).reset_index(names="commitment")
        hours = starts.merge(self.offers, on=["market", "asset"])
        return hours[(hours["begins"] <= hours["hour"]) & (hours["hour"] < hours["end"])]

    def commitment_and_fees(self):
        """III.A.5.5.4 to 5.5.8."""
        offers, hours = self.offers, self._periods()
        dear = pd.concat([exceeds(offers[fee], offers[f"{fee}_level"], 2) for fee in FEES], axis=1).any(axis=1)
        self.failed[FEE] = self.mitigated[FEE] = offers["evaluated"] & offers["committed"] & dear

        at_minimum = block_at(self.blocks, self.blocks["minimum"]).set_index("row")[["price", "reference"]]
        hours = hours.join(at_minimum, "row")
        starting = [(hours["hour"] == hours["begins"]) & (hours["start"] == start) for start in STARTS]
        cost = []
        for price, suffix in (("price", ""), ("reference", "_level")):
            start_up = np.select(starting, [hours[start + suffix] for start in STARTS], 0)
            hourly = start_up + hours["no_load" + suffix] + hours[price] * hours["minimum"]
            cost.append(hourly.groupby(hours["commitment"]).transform("sum", skipna=False))
        real_time = hours["market"] == REAL_TIME
        conditions = hours["pivotal"], hours["constrained"] & real_time, hours["reason"] != "economic"
        for (kind, ratio), holds in zip(COMMITMENT.items(), conditions, strict=True):
            earlier = hours["commitment"].map(self.carried.get(kind, {}))
            fails = earlier.notna() | ((hours["made"] == self.data.day) & exceeds(*cost, ratio - 1))
            applies = ((holds & hours["evaluated"]) | earlier.eq(True)).groupby(hours["commitment"]).transform("any")
            rows = hours.loc[fails & applies & hours["today"], "row"]
            self.failed[kind] = self.mitigated[kind] = offers["row"].isin(rows)
            overnight = fails & real_time & (hours["end"] > self.last + HOUR)
            self.carry[kind] = dict(zip(hours.loc[overnight, "commitment"], applies[overnight], strict=True))

    def manual_dispatch(self):
        """III.A.5.5.3, and its duration under III.A.5.6."""
        offers, blocks = self.offers, self.blocks
        price = block_at(blocks, blocks["point"]).set_index("row")["price"].reindex(offers.index)
        dear, manual = price > offers["lmp"], offers["mode"] == "manual"
        conduct = self._any(exceeds(blocks["price"], blocks["reference"], 0.1))
        self.failed[MANUAL] = self.real_time & manual & (offers["point"] > offers["minimum"]) & dear & conduct
        lasts, held = dear & (manual | (offers["output_mw"] > offers["minimum"])), self.carried.get(MANUAL, set())
        for _, hour in offers[self.real_time].groupby("hour"):
            rows = hour.index
            now = self.failed.loc[rows, MANUAL] | (hour["asset"].isin(held) & lasts[rows])
            self.mitigated.loc[rows, MANUAL], held = now, set(hour.loc[now, "asset"])
        self.carry[MANUAL] = held

    def _lmps(self, blocks, replaced, demand, links):
        price = blocks["price"].mask(blocks["row"].isin(replaced), blocks["reference"]).fillna(blocks["price"])
        price = verified(price, blocks).clip(upper=2000)
        stack = pd.DataFrame({"zone": blocks["zone"], "price": price, "mw": blocks["high"] - blocks["low"]})
        return zone_prices(stack, demand, links)

    def real_time_impact(self):
        """III.A.5.4, hour by hour, since an hour's mitigation lasts into the next (III.A.5.6)."""
        data, offers = self.data, self.offers
        zones = data.today("zone-load").set_index(["hour", "zone"])
        demand = zones["zone_load_mw"] - zones["zone_net_import_mw"]
        links, pairs = data.standing("interfaces", ["from_zone", "to_zone"]), data.today("lmp-pairs")
        tests = {GENERAL: ("pivotal", "general", 2, 100), CONSTRAINED: ("constrained", "constrained-area", 0.5, 25)}
        held = {kind: self.carried.get(kind, set()) for kind in tests}
        by_hour = self.blocks[self._of_offer(self.real_time)].groupby("hour")
        for start, hour in offers[self.real_time].groupby("hour"):
            rows, blocks = hour.index, by_hour.get_group(start)
            for kind in tests:
                self.mitigated.loc[rows, kind] = hour["asset"].isin(held[kind])
            already = rows[self.mitigated.loc[rows].any(axis=1)]
            failing = rows[self.failed.loc[rows, list(tests)].any(axis=1)].difference(already)
            if len(failing):
                lmps = [self._lmps(blocks, each, demand[start], links) for each in (already, already.union(failing))]
                for kind, (_, name, share, amount) in tests.items():
                    dear = blocks[blocks[kind] & blocks["row"].isin(failing)]
                    given = pairs[(pairs["hour"] == start) & (pairs["test"] == name)].set_index("asset")
                    first = dear["asset"].map(given["lmp_at_offer"]).fillna(dear["zone"].map(lmps[0]))
                    second = dear["asset"].map(given["lmp_at_reference"]).fillna(dear["zone"].map(lmps[1]))
                    price = verified(dear["price"], dear).clip(upper=2000)
                    price = price.mask(dear["asset"].isin(given.index), dear["price"])
                    below = price < np.minimum(first, second)
                    above = (price > np.maximum(first, second)) & ~(dear["point"] > dear["low"])
                    impact = exceeds(first, second, share, amount) & ~below & ~above
                    self.mitigated.loc[dear.loc[impact, "row"], kind] = True
            for kind, (condition, *_) in tests.items():
                held[kind] = set(hour.loc[self.mitigated.loc[rows, kind] & hour[condition], "asset"])
        self.carry |= held

    def findings(self):
        flags = pd.DataFrame({"conduct_failed": self.failed.stack(), "mitigated": self.mitigated.stack()})
        flags = flags[flags.any(axis=1)].rename_axis(["row", "type"]).reset_index()
        return flags.join(self.offers[OFFER], "row")[[*OFFER, "type", "conduct_failed", "mitigated"]]

    def mitigated_prices(self):
        blocks = self.blocks[self._of_offer(self.mitigated.any(axis=1))]
        price = blocks["reference"].where(blocks["evaluated"]).fillna(blocks["price"])
        agreed = self.data.standing("cost-of-service", ["asset"]).set_index("asset")["stipulated_variable_cost"]
        price = np.fmin(verified(price, blocks), blocks["asset"].map(agreed))
        return blocks.assign(price=price)[[*OFFER, "low", "price"]]

    def reference_levels(self):
        return self.blocks.loc[self._of_offer(self.offers["today"]), [*OFFER, "low", "high", "reference"]]
