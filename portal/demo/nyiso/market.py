"""A made-up New York market, in the layouts of the real files."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from calc.clocks.hours import DAY, EASTERN, days_between, hour_ending, hours_of, operating_day
from calc.settlement import months
from portal.demo import cast
from portal.marketdata.columns import Layout
from portal.marketdata.layouts import write
from portal.marketdata.nyiso import layouts
from portal.marketdata.nyiso.datasets import CITY, POINTS, ZONES

Row = Sequence[object]
PRICE_DAYS, TRADING_DAYS, BID_DAYS = 240, 77, 35
MARKED_UP, RAISED, HYDRO = "71013", "71023", "71042"
NEWCOMER, SPECIAL_CASES, AGGREGATOR = "71081", ("71091", "71092"), "90140"
TRADER, LATE_BUYER = "90030", "90130"
LOADS = {"90110": 3600, "90120": 900, LATE_BUYER: 1100}
PEAK = range(15, 20)
PLANTS = [each for each in cast.PLANTS if each.fuel or each.asset == HYDRO]
IN_CITY = [each for each in PLANTS if each.fuel]


def _clock(start: datetime) -> int:
    return start.astimezone(EASTERN).hour + 1


class Market:
    def __init__(self, today: date) -> None:
        self.today, self.dice = today, random.Random(23)  # noqa: S311
        self.episode, self.relapse = today - 20 * DAY, today - 3 * DAY

    def hours(self, days: int) -> list[datetime]:
        return [each for day in days_between(self.today - days * DAY, self.today - DAY) for each in hours_of(day)]

    def _tight(self, start: datetime) -> bool:
        return operating_day(start) in (self.episode, self.relapse) and _clock(start) in PEAK

    def _prices(self) -> tuple[list[Row], list[Row]]:
        day_ahead: list[Row] = []
        real_time: list[Row] = []
        for start in self.hours(PRICE_DAYS):
            day, stamp = operating_day(start), f"{start.astimezone(EASTERN):%m/%d/%Y %H:%M}"
            level = 38 + 7 * math.sin(day.toordinal() / 23) + 11 * math.sin((_clock(start) - 10) * math.pi / 12)
            for rank, zone in enumerate(ZONES):
                price = level * (0.8 + rank * 0.045)
                # For some months, late buying and virtual supply have made real time the dearer market in the city.
                later = (
                    price
                    * self.dice.gauss(1, 0.09)
                    * (1.13 if zone == CITY and (self.today - day).days <= TRADING_DAYS else 1)
                )
                day_ahead.append((stamp, zone, f"{price:.2f}"))
                real_time.append((stamp, zone, f"{265 if zone == CITY and self._tight(start) else later:.2f}"))
        return day_ahead, real_time

    def _bids(self) -> Iterator[Row]:
        for start in self.hours(BID_DAYS):
            for plant in PLANTS:
                cost = plant.rate * {cast.GAS: 3.6, cast.OIL: 2.1, "": 1}[plant.fuel]
                for market in ("DAM", "HAM"):
                    raised = market == "HAM" and plant.asset in (MARKED_UP, RAISED, HYDRO) and self._tight(start)
                    sizes, spare = (plant.mw * 0.7, plant.mw), [""] * (len(POINTS) - 2)
                    prices = (f"{each * (6 if raised else 1):.2f}" for each in (cost, cost * 1.12))
                    least = f"{plant.mw * 0.3:.1f}", f"{plant.mw * 0.3 * cost:.2f}"
                    when = f"{start:%d%b%Y:%H:%M:%S}".upper()
                    curve = (*(f"{each:.1f}" for each in sizes), *spare, *prices)
                    yield (plant.asset, when, 1, market, plant.mw, *least, *curve)

    def _hourly(self, days: int, rows: Iterable[Row], *, tight: bool = False) -> list[Row]:
        rows, hours = list(rows), (each for each in self.hours(days) if not tight or self._tight(each))
        return [(operating_day(start), hour_ending(start), *row) for start in hours for row in rows]

    def _energy(self) -> Iterator[tuple[Layout, Iterable[Row]]]:
        since = self.today - 500 * DAY
        yield layouts.BID_REPORT, self._bids()
        yield (
            layouts.GENERATORS,
            [
                (
                    since,
                    "",
                    p.asset,
                    p.lead,
                    p.name,
                    *(("thermal", CITY, "", "In-City", 4) if p.fuel else ("hydro", "NORTH")),
                )
                for p in PLANTS
            ],
        )
        yield layouts.SCHEDULES, self._hourly(BID_DAYS, [(RAISED, 200)])
        yield layouts.AREAS, self._hourly(BID_DAYS, [("real-time", "In-City", 18)], tight=True)
        pairs = [("real-time", each, 265, 62) for each in (MARKED_UP, HYDRO)]
        yield layouts.IMPACTS, self._hourly(BID_DAYS, pairs, tight=True)
        loads = [(each, CITY, round(mw * (0.8 if each == LATE_BUYER else 0.98)), mw) for each, mw in LOADS.items()]
        yield layouts.LOADS, self._hourly(TRADING_DAYS, loads)
        virtuals = self._hourly(TRADING_DAYS, [(TRADER, CITY, "supply", 180, 150)])
        yield layouts.VIRTUALS, virtuals + self._hourly(BID_DAYS, [("90020", CITY, "load", 60, 60)], tight=True)

    def month(self, back: int) -> date:
        return months.shift(self.today, -back)

    def _offers(self, back: int) -> Iterator[Row]:
        """Each month but the first has something to find."""
        month = f"{self.month(back):%Y-%m}"
        for plant in IN_CITY:
            short = {(3, "71022"): 150, (1, "71032"): 120, (0, "71012"): 220}.get((back, plant.asset), 0)
            dear = (back, plant.asset) == (1, MARKED_UP)
            yield month, plant.asset, "spot", plant.mw - short, "9.40" if dear else "0.00"
            if short and not back:
                yield month, plant.asset, "external", short, "3.10"
        yield month, NEWCOMER, "spot", 200, "6.00"
        yield from ((month, each, "spot", 60, "0.00" if back == 2 else "12.50") for each in SPECIAL_CASES)

    def _capacity(self) -> Iterator[tuple[Layout, Iterable[Row]]]:
        since, lately = (f"{self.month(back):%Y-%m}" for back in (4, 1))
        yield layouts.CURVES, [(since, "", 5800, "16.00", 118, "27.00", "8.00")]
        suppliers: list[Row] = [
            (since, "", p.asset, p.name, p.lead, "", "generator", p.mw, "", "1992-06-01") for p in IN_CITY
        ]
        suppliers.append((lately, lately, "71032", "", "90030", "", "generator", 480, 120, "1992-06-01"))
        new = (self.month(5), since, 215, 370, 140)
        suppliers.append((since, "", NEWCOMER, "Notional Harbor Turbine", "90070", "", "generator", 200, "", *new))
        for number, each in enumerate(SPECIAL_CASES, 1):
            about = (f"Illustrative Load Pool {number}", AGGREGATOR, "", "special-case", 60)
            suppliers.append((since, "", each, *about, "", "", since, "", "", "", 900 + number, "11.00", "1.50"))
        yield layouts.SUPPLIERS, suppliers
        yield layouts.TIES, [(self.month(4), "", "90020", "90070", "interest", 8)]
        yield layouts.OFFERS, [row for back in range(5) for row in self._offers(back)]
        yield layouts.OBLIGATIONS, [(since, "", each, mw) for each, mw in LOADS.items()]

    def files(self) -> dict[str, str]:
        prices = zip(("damlbmp", "rtlbmp"), self._prices(), strict=True)
        found = {f"demo-{name}_zone.csv": write(layouts.LBMP_REPORT, rows) for name, rows in prices}
        return found | {
            f"demo-{each.name}.csv": write(each, rows) for each, rows in (*self._energy(), *self._capacity())
        }
