"""A year of the demo's capacity market, as the files that settlement reads."""

import random
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from calc.clocks.hours import DAY, days_between
from calc.settlement import months
from calc.settlement.demand.values import PEAK_MONTHS, SUMMER
from portal.demo.cast import GAS, HARBOR, INLAND, NORTH, OIL, PLANTS
from portal.demo.market import SEED
from portal.demo.register import INTERMITTENT, PARTIAL, Rows
from portal.marketdata import capacity_layouts as layouts
from portal.marketdata.columns import Layout

POOL, IN_THE_NORTH = "Rest-of-Pool", ("71041", "71042", INTERMITTENT)
ELECTED, SELF_SUPPLIED, EXPORTER, CORRECTED = "71013", "71032", "71042", "71012"
EVENT_HOURS = (17, 18, 19)
# Resource, participant, zone, kind, name, MW, and how commercial it is.
OTHERS = (
    ("72001", "90030", POOL, "import", "Placeholder Tie Import", 300, "yes"),
    ("72002", "90020", NORTH, "settlement-only", "Sample Landfill Gas", 4, "yes"),
    ("72003", "90070", NORTH, "intermittent-settlement-only", "Notional Rooftop Solar", 2, "yes"),
    ("72004", "90060", HARBOR, "generator", "Pretend Turbine C", 90, "no"),
    ("72005", "90010", HARBOR, "generator", "Example Quay Turbine", 120, "audited"),
    ("73001", "90150", POOL, "on-peak", "Mock Lighting Program", 40, "yes"),
    ("73002", "90010", HARBOR, "on-peak", "Example Campus Cogeneration", 12, "yes"),
    ("73003", "90150", NORTH, "seasonal-peak", "Mock Cooling Program", 15, "yes"),
    ("73004", "90140", POOL, "critical-peak", "Illustrative Mill Curtailment", 20, "yes"),
    ("73005", "90140", HARBOR, "real-time-response", "Illustrative Retail Response", 30, "yes"),
    ("73006", "90020", HARBOR, "emergency-generation", "Sample Standby Diesels", 18, "yes"),
)
SUPPLEMENTAL = "72006"
DEMAND_MW = {key: mw for key, *_, mw, _ in OTHERS if key.startswith("73")}
LOADS = {
    POOL: {"90110": 3100, "90130": 1150, "90010": 420, "90120": 180},
    HARBOR: {"90110": 760, "90130": 310, "90120": 150},
    NORTH: {"90110": 330, "90130": 140, "90020": 60},
}


def _weekday(month: date, number: int) -> date:
    day = month.replace(day=number)
    return day + (7 - day.weekday()) * DAY if day.weekday() >= 5 else day


def event_day(month: date) -> date:
    return _weekday(month, 16)


class CapacityMarket:
    def __init__(self, year: Sequence[date], hourly_from: date, short: Sequence[date]) -> None:
        """Each of the `short` months has a Shortage Event."""
        self.year, self.dice = year, random.Random(SEED + 2)  # noqa: S311
        self.rows: dict[Layout, Rows] = defaultdict(list)
        self.term = [f"{year[0]:%Y-%m}", f"{year[-1]:%Y-%m}"]
        self._zones(hourly_from)
        self._supply()
        self._load()
        self._demand()
        for month in short:
            self._shortage(event_day(month))

    def _zones(self, hourly_from: date) -> None:
        earlier, rows = months.preceding(self.year[0], months.YEAR), self.rows
        rows[layouts.PERIODS].append([f"{earlier[0]:%Y-%m}", self.term[1], 7600, GAS, OIL])
        for month in (each for each in earlier if each < hourly_from):
            rent = self.dice.uniform(0.1, 0.9)
            rows[layouts.MONTHLY_PER] += [
                [month, zone, f"{rent * x:.4f}"] for zone, x in ((POOL, 1), (HARBOR, 1.08), (NORTH, 0.9))
            ]
        self.elected_from = months.shift(months.period_of(self.year[0]), -months.YEAR)
        for number in range(3):
            period = months.shift(self.elected_from, number * months.YEAR)
            rows[layouts.FACTORS].append([period, 880 + 27 * number, "", 1.08])
            for zone, kind, price, peak in (
                (POOL, "rest-of-pool", 3.58, 4790),
                (HARBOR, "import-constrained", 4.85, 1205),
                (NORTH, "export-constrained", 2.93, 540),
            ):
                rows[layouts.ZONES].append(
                    [period, months.shift(period, 11), zone, kind, f"{price + 0.117 * number:.3f}", peak]
                )

    def _supply(self) -> None:
        term, rows = self.term, self.rows
        plants = [
            (
                p.asset,
                p.lead,
                NORTH if p.asset in IN_THE_NORTH else HARBOR if p.zone == HARBOR else POOL,
                "intermittent" if p.asset == INTERMITTENT else "generator",
                p.name,
                p.mw // 2 if p.asset == PARTIAL else p.mw,
                "yes",
            )
            for p in PLANTS
        ]
        self.resources = [
            *plants,
            *OTHERS,
            (SUPPLEMENTAL, "90060", POOL, "generator", "Pretend Spare Turbine", 0, "yes"),
        ]
        for key, participant, zone, kind, name, mw, commercial in self.resources:
            audited, areas = (
                95 if commercial == "audited" else "",
                [INLAND if zone == POOL else zone] * 2 * (key in DEMAND_MW),
            )
            rows[layouts.RESOURCES].append([*term, key, participant, zone, kind, name, commercial, audited, *areas])
            own = 150 * (key == SELF_SUPPLIED)
            election = [5.25, self.elected_from, 5] if key == ELECTED else []
            rows[layouts.POSITIONS] += [[*term, key, "FCA", "auction", mw - own, *election]] * bool(mw)
        rows[layouts.POSITIONS] += [
            [*term, SELF_SUPPLIED, "OWN", "self-supply", 150, "", "", "", "90120"],
            [*term, "71011", "ARA", "reconfiguration", -35, 2.15],
            [*term, "71022", "ARA", "reconfiguration", 35, 2.15],
        ]
        rows[layouts.BILATERALS].append([*term, "DEMO-B1", "71021", "71012", 22.5, 2.875])
        rows[layouts.EXPORTS].append([*term, EXPORTER, POOL, 50])

    def _load(self) -> None:
        term, rows = self.term, self.rows
        rows[layouts.LOADS] += [[*term, who, zone, mw] for zone, own in LOADS.items() for who, mw in own.items()]
        rows[layouts.HQICCS] += [[*term, "90110", POOL, 180], [*term, "90130", POOL, 45]]
        rows[layouts.LOAD_BILATERALS].append([*term, "DEMO-L1", POOL, "90130", "90030", 60])
        rows[layouts.RIGHTS] += [
            [*term, "DEMO-R1", "90040", NORTH, "casco-bay"],
            [*term, "DEMO-R2", "90120", HARBOR, "pool-planned", "", "marblehead"],
            [*term, "DEMO-R3", "90010", HARBOR, "upgrade", 40],
        ]

    def _read(self, day: date, hours: Sequence[int], key: str, share: float) -> None:
        customer = [8] * (key == "73002")
        for hour in hours:
            mw = DEMAND_MW[key] / 1.08 * share * self.dice.uniform(0.96, 1.04)
            self.rows[layouts.READINGS].append([day, hour, key, f"{mw:.3f}", *customer])

    def _demand(self) -> None:
        before = months.preceding(self.year[0], months.YEAR)
        for month in before:
            values = ([month, key, "established", f"{mw / 1.08:.3f}"] for key, mw in DEMAND_MW.items())
            self.rows[layouts.VALUES] += values if month.month in PEAK_MONTHS else []
        for month in (each for each in [*before[-6:], *self.year] if each.month in (5, 11)):
            audited = list(DEMAND_MW.items())[2:]
            self.rows[layouts.AUDITS] += [
                [_weekday(month, 24), key, f"{mw * self.dice.uniform(0.86, 0.98):.3f}"] for key, mw in audited
            ]
        for month in (each for each in self.year if each.month in PEAK_MONTHS):
            hours = range(14, 18) if month.month in SUMMER else range(18, 20)
            for day in (each for each in days_between(month, months.last_day(month)) if each.weekday() < 5):
                self._read(day, hours, "73001", 0.95)
                self._read(day, hours, "73002", 1.06)
            if month.month in (7, 1):
                self.rows[layouts.PEAK_HOURS] += [[_weekday(month, 21), hour, "seasonal-peak"] for hour in hours]
                self._read(_weekday(month, 21), hours, "73003", 1.02)

    def _shortage(self, day: date) -> None:
        rows = self.rows
        rows[layouts.EVENTS].append([day, EVENT_HOURS[0], f"DEMO-{day:%y%m}", 25, 130])
        limited = {CORRECTED: 0.55, "71022": 0.8, "71033": 0, "71023": 0.7, "71041": 0.9, "72004": 0, "72005": 0.8}
        for hour in EVENT_HOURS:
            for key, _, _, kind, _, mw, _ in self.resources:
                figure = round((mw + 40 * (key in (SUPPLEMENTAL, "71022"))) * limited.get(key, 1), 1)
                cells = ["", figure] if kind == "settlement-only" else [figure]
                rows[layouts.AVAILABILITY] += [[day, hour, key, *cells]] * (
                    kind in ("generator", "import", "settlement-only")
                )
            rows[layouts.SUPPLEMENTAL].append([day, hour, SUPPLEMENTAL, CORRECTED, 40])
            rows[layouts.PEAK_HOURS].append([day, hour, "critical-peak"])
            rows[layouts.DISPATCH] += [[day, hour, key, round(DEMAND_MW[key] / 1.08, 1)] for key in ("73005", "73006")]
        for key, share in (("73004", 0.9), ("73005", 0.78), ("73006", 1.1)):
            self._read(day, EVENT_HOURS, key, share)
