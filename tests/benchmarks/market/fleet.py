"""The resources of a generated market, and the files that stand for the whole period."""

from dataclasses import dataclass

import numpy as np
import polars as pl

HUB = ".H.INTERNAL_HUB"
ZONES = np.array(
    [
        f".Z.{name}"
        for name in ("NEMASSBOST", "CONNECTICUT", "WCMASS", "SEMASS", "RHODEISLAND", "NEWHAMPSHIRE", "MAINE", "VERMONT")
    ]
)
BOSTON = 0
LOAD_SHARE = np.array([0.21, 0.24, 0.14, 0.12, 0.07, 0.09, 0.09, 0.04])
IMPORT_SHARE = np.array([0, 0.2, 0.45, 0, 0, 0, 0.2, 0.15])
# Each link's limit as a share of the fleet's capacity. The first two feed Boston.
LINKS = {(2, 0): 0.04, (3, 0): 0.025, (1, 2): 0.2, (1, 4): 0.1, (4, 3): 0.15, (2, 3): 0.15, (5, 2): 0.2, (6, 5): 0.08}
LINKS[7, 2] = 0.1
GAS, OIL, GALLON = "algonquin", "ny-harbor-ulsd", 0.1385
STARTS = ("hot", "intermediate", "cold")
ALLOWANCE = 20
BLOCKS = np.arange(10)


@dataclass(frozen=True)
class Plant:
    share: float
    mw: tuple[int, int]
    blocks: tuple[int, int]
    minimum: float = 0.1
    fuel: str = ""
    heat_rate: tuple[float, float] = (0, 0)
    start_hours: float = 0.1


PLANTS = {
    "nuclear": Plant(0.007, (900, 1200), (1, 1), 1, start_hours=24),
    "combined cycle": Plant(0.13, (120, 380), (3, 10), 0.45, GAS, (6.4, 8.2), 1.5),
    "gas turbine": Plant(0.10, (20, 110), (1, 4), 0.5, GAS, (9.5, 13), 0.25),
    "oil steam": Plant(0.025, (150, 400), (4, 8), 0.25, OIL, (9, 11), 4),
    "oil turbine": Plant(0.19, (8, 45), (1, 3), 0.6, OIL, (11, 18), 0.25),
    "hydro": Plant(0.24, (3, 40), (2, 10)),
    "renewable": Plant(0.308, (2, 25), (1, 2), 0),
}


class Fleet:
    """One array for each trait, with an entry for each resource."""

    def __init__(self, size, locations, seed):
        rng = np.random.default_rng([seed, size])
        self.size, self.asset = size, np.arange(size) + 10_001
        counts = [max(1, round(plant.share * size)) for plant in PLANTS.values()]
        self.kind = np.repeat(list(PLANTS), [*counts[:-1], size - sum(counts[:-1])])
        plants = [PLANTS[kind] for kind in self.kind]
        # A small market has room for only part of a nuclear station.
        scale = np.where(self.kind == "nuclear", min(1, size / 150), 1)
        self.mw = np.array([rng.uniform(*plant.mw) for plant in plants]) * scale // 1
        self.minimum = (self.mw * [plant.minimum for plant in plants]).round(1)
        self.fuel = np.array([plant.fuel for plant in plants])
        self.thermal = self.fuel != ""
        self.heat_rate = np.array([rng.uniform(*plant.heat_rate) for plant in plants]).round(2)
        self.start_hours = np.array([plant.start_hours for plant in plants])
        self.blocks = np.array([rng.integers(*plant.blocks, endpoint=True) for plant in plants])
        weights = rng.uniform(1, 2, (size, 10)) * np.where(BLOCKS == 0, 3, 1) * (self.blocks[:, None] > BLOCKS)
        self.block_mw = np.ceil(10 * self.mw[:, None] * weights / weights.sum(1, keepdims=True)) / 10
        self.slope = (rng.uniform(0.1, 0.6, size) * self.thermal).round(2)
        self.vom = rng.uniform(1, 6, size).round(2)
        self.emissions = (self.heat_rate * np.where(self.fuel == OIL, 0.08, 0.058)).round(3)
        self.transport = np.where(self.fuel == GAS, 0.25, 0)
        self.no_load_fuel, self.start_fuel = (self.mw * 0.9).round(), (self.mw * 2.5).round()
        self.markup = rng.uniform(0.97, 1.09, size)
        self.water = rng.uniform(8, 30, size)
        # Stored water is offered dear, far above any history, which is where most real conduct failures come from.
        self.top_price = np.where((self.kind == "hydro") & (rng.random(size) < 0.5), rng.uniform(450, 990, size), 0)
        self.shaped = (rng.random(size) < 0.15) & (self.kind != "nuclear")
        self.unmetered = (rng.random(size) < 0.06) & ~self.thermal & (self.kind != "nuclear")
        self.has_costs = self.thermal & (rng.random(size) < 0.9)
        self._place(rng, locations)
        self._cast(rng)

    def _place(self, rng, locations):
        # Dealing in order of size keeps each zone's share of capacity, and each large owner's, the same at any size.
        order = np.argsort(-self.mw, kind="stable")
        self.zone, self.owner = np.empty(self.size, int), np.empty(self.size, int)
        self.zone[order] = np.resize([1, 2, 0, 3, 5, 1, 4, 6, 2, 0, 3, 1, 5, 7], self.size)
        self.participants = max(6, round(self.size * 120 / 450))
        self.owner[order] = np.resize([3, 0, -1, 1, -1, 2, 0, -1, -1, 1, -1, 4, -1], self.size)
        rest = np.flatnonzero(self.owner < 0)
        self.owner[rest] = 5 + rng.permutation(len(rest)) % (self.participants - 5)
        self.participant = self.owner + 501
        nodes = max(self.size, locations - 1 - len(ZONES))
        self.locations = np.array([*(str(40_001 + n) for n in range(nodes)), *ZONES, HUB])
        self.location_zone = np.array([*self.zone, *rng.integers(0, 8, nodes - self.size), *range(8), 2])
        self.loss = np.append(rng.uniform(0.98, 1.025, len(self.locations) - 1), 1)
        self.node_known = self.thermal | (rng.random(self.size) < 0.95)

    def _cast(self, rng):
        """Picks the few resources that misbehave, so that every type of mitigation occurs at any size."""

        def pick(wanted, share, otherwise):
            found = np.flatnonzero(wanted if wanted.any() else otherwise)
            return np.isin(np.arange(self.size), rng.permutation(found)[: max(1, round(share * self.size))])

        gas, oil, largest = self.fuel == GAS, self.fuel == OIL, self.owner == 0
        cycle, boston = self.kind == "combined cycle", self.zone == BOSTON
        self.withholds = pick(cycle & largest & ~boston, 0.009, largest)
        self.local_power = pick(cycle & boston, 0.005, boston)
        free = self.thermal & ~self.withholds & ~self.local_power
        self.dear_start = pick(free & largest, 0.003, free)
        free &= ~self.dear_start
        self.needed = pick(free & (self.kind == "oil steam"), 0.005, free)
        free &= ~self.needed
        self.dear_no_load = pick(free & gas, 0.003, free)
        self.above_cap = pick(free & oil, 0.007, free)
        self.cost_of_service = pick(free & oil & ~self.above_cap, 0, free)
        self.requests_cost = pick(free & gas, 0.01, free)
        self.manual = pick(free & oil & (self.blocks > 1) & ~self.above_cap, 0.007, free)
        self.has_costs |= self.withholds | self.local_power | self.dear_start | self.needed | self.dear_no_load

    @property
    def limits(self):
        return {link: round(share * self.mw.sum()) for link, share in LINKS.items()}

    def parameters(self):
        slow = self.start_hours > 1
        return {
            "minimum-run-time": np.where(slow, 6.0, 1),
            "minimum-down-time": np.where(slow, 4.0, 1),
            "hot-notification-time": self.start_hours,
            "hot-start-up-time": self.start_hours,
            "ramp-rate": (self.mw / 20).round(1),
        }

    def _cost_data(self):
        items = {
            "heat-rate": self.heat_rate,
            "heat-rate-slope": self.slope,
            "emissions-rate": self.emissions,
            "allowance-price": ALLOWANCE,
            "vom": self.vom,
            "opportunity-cost": np.where(self.kind == "oil turbine", 4, 0),
            "transport": self.transport,
            "no-load-fuel": self.no_load_fuel,
            "no-load-other": self.mw,
            **{f"{start}-start-fuel": self.start_fuel * (1 + n / 2) for n, start in enumerate(STARTS)},
            **{f"{start}-start-other": self.mw * 20 for start in STARTS},
            **self.parameters(),
            "economic-minimum": self.minimum,
            "economic-maximum": self.mw,
            "cost-based": self.requests_cost,
        }
        whose = {"participant": self.participant, "asset": self.asset}
        wide = pl.DataFrame(whose | {name: value * np.ones(self.size) for name, value in items.items()})
        return wide.filter(self.has_costs).unpivot(index=list(whose), variable_name="item")

    def standing(self, seed):
        """Each standing file's rows, without their dates."""
        rng = np.random.default_rng([seed, self.size, 1])
        resource = self.asset.copy()
        turbines = np.flatnonzero(self.thermal & ~self.local_power)
        for owner in range(5):
            if len(station := turbines[self.owner[turbines] == owner][-3:]) > 1:
                resource[station] = 90_001 + owner
        names = {"asset": self.asset, "name": [f"{kind.title()} {n + 1}" for n, kind in enumerate(self.kind)]}
        resources = pl.DataFrame(
            names
            | {
                "resource": resource,
                "node": np.where(self.node_known, self.locations[: self.size], ""),
                "zone": ZONES[self.zone],
                "fuel_index": self.fuel,
                "summer_mw": self.mw,
                "winter_mw": (self.mw * rng.uniform(1, 1.1, self.size)).round(),
                "intermittent": np.where(self.kind == "renewable", "yes", "no"),
            }
        )
        share = np.where(self.local_power, 1, rng.choice([1, 0.6, 0], self.size, p=[0.7, 0.18, 0.12]))
        obliged = pl.DataFrame({"resource": resource, "obligation_mw": (self.mw * share).round(1)})
        links = [(ZONES[a], ZONES[b], mw) for ends, mw in self.limits.items() for a, b in (ends, ends[::-1])]
        return {
            "resources": resources.with_columns(pl.col("node", "fuel_index").replace("", None)),
            "cost-data": self._cost_data(),
            "capacity-obligations": obliged.group_by("resource", maintain_order=True)
            .sum()
            .filter(pl.col("obligation_mw") > 0),
            "interfaces": pl.DataFrame(links, ["from_zone", "to_zone", "limit_mw"], orient="row"),
            "cost-of-service": pl.DataFrame(
                {"asset": self.asset[self.cost_of_service], "stipulated_variable_cost": 180}
            ),
        }
