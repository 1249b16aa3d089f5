"""What each resource could have supplied in each hour, beside what it offered and made (III.A.4.2)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from calc.energy.kinds import Market
from calc.energy.run.market import HourResult
from calc.screens import withholding as rule
from calc.screens.withholding import ZERO
from calc.units import MW_PLACES, megawatts
from portal.marketdata import datasets as data
from portal.mitigation.digests import MARKETS
from portal.mitigation.offers import EVERYTHING
from portal.mitigation.screening import DayResult

NO_OUTAGE = ZERO, ZERO


class Holding(NamedTuple):
    """A resource that withholds something."""

    asset: str
    capacity: Decimal
    due: Decimal
    offered: Decimal
    excused: Decimal
    unjustified: Decimal
    withheld: Decimal
    congested: bool
    flagged: bool

    @property
    def left(self) -> Decimal:
        """What it did make available."""
        return min(self.due, self.capacity - self.excused) - self.withheld


class Shortfall(NamedTuple):
    asset: str
    output: Decimal
    dispatch: Decimal
    """No more than a forced or maintenance outage left it."""


class Portfolio(NamedTuple):
    capacity: Decimal
    resources: int
    threshold: Decimal | None


@dataclass
class Conduct:
    """One participant's in one hour."""

    holdings: list[Holding] = field(default_factory=list)
    shortfalls: list[Shortfall] = field(default_factory=list)
    portfolio: Portfolio | None = None
    """Only if it is flagged."""

    @property
    def withheld(self) -> Decimal:
        return sum((each.withheld for each in self.holdings), ZERO)

    @property
    def counted(self) -> list[Holding]:
        return [each for each in self.holdings if each.flagged or self.portfolio]

    @property
    def assets(self) -> list[str]:
        return [each.asset for each in self.counted] + [each.asset for each in self.shortfalls]


class Fleet:
    def __init__(self, day: DayResult) -> None:
        self.day, sites = day, day.levels.sites
        self.intermittent = {asset for asset, site in sites.items() if site.intermittent}
        claimed = {asset: site.capability(day.day, day.rules) for asset, site in sorted(sites.items())}
        self.capacity = {
            asset: mw for asset, mw in claimed.items() if mw is not None and asset not in self.intermittent
        }

        self.outages: dict[datetime, dict[str, tuple[Decimal, Decimal]]] = defaultdict(dict)
        for hour, asset, kind, kw in day.inputs.rows(data.OUTAGES, day.day, "hour", "asset", "kind", "mw"):
            excused, unjustified = self.outages[hour].get(asset, NO_OUTAGE)
            mw = megawatts(kw)
            self.outages[hour][asset] = (excused, mw) if kind == "unjustified" else (excused + mw, unjustified)

        # From the files' rows, since the run's offers leave out the unavailable. Real time is the later word.
        self.leads: dict[str, str] = {}
        self.hours_on_file: dict[Market, set[datetime]] = {}
        for market, (dataset, _) in MARKETS.items():
            if (rows := day.inputs.frame(dataset, day.day)) is not None:
                self.leads |= rows.select("asset", "participant").unique("asset", keep="last").rows()
                self.hours_on_file[market] = set(rows["hour"].unique())
        # The SCC report lists assets that never offer, and under IDs that masked offers do not use.
        seen = self.leads.keys() | day.levels.past.offering
        self.unseen = {asset for asset in self.capacity if sites[asset].from_scc and asset not in seen}
        self.capacity = {asset: mw for asset, mw in self.capacity.items() if asset not in self.unseen}
        self.unknown = self.leads.keys() - self.capacity.keys() - self.intermittent
        self.incomplete = {self.leads[asset] for asset in self.unknown}
        owned: dict[str, list[Decimal]] = defaultdict(list)
        for asset in self.capacity.keys() & self.leads.keys():
            owned[self.leads[asset]].append(self.capacity[asset])
        self.portfolios = {
            lead: Portfolio(total := sum(mw, ZERO), len(mw), rule.portfolio_threshold(total, len(mw), day.rules))
            for lead, mw in owned.items()
            if lead not in self.incomplete
        }
        self._holding = cache(self._hold)

    def _hold(
        self, asset: str, due: Decimal, offered: Decimal, outage: tuple[Decimal, Decimal], congested: bool
    ) -> Holding | None:
        capacity, (excused, unjustified) = self.capacity[asset], outage
        available = max(ZERO, capacity - excused)
        due = due if due.is_infinite() else round(due, MW_PLACES)  # a share of an obligation, as finely as an offer
        withheld = rule.withheld_mw(due, available, offered, min(unjustified, available))
        flagged = rule.exceeds(withheld, rule.resource_threshold(capacity, congested, self.day.rules))
        holding = Holding(asset, capacity, due, offered, excused, unjustified, withheld, congested, flagged)
        return holding if withheld else None

    def _shortfalls(self, result: HourResult) -> Iterator[Shortfall]:
        outages = self.outages[result.hour.start]
        for asset, (output, dispatch, _) in result.hour.schedules.items():
            if dispatch is None or output >= dispatch or asset in self.intermittent:
                continue
            if excused := outages.get(asset, NO_OUTAGE)[0]:
                dispatch = min(dispatch, self.capacity.get(asset, dispatch) - excused)
            if rule.falls_short(output, dispatch, self.day.rules):
                yield Shortfall(asset, output, dispatch)

    def flagged(self, market: Market, result: HourResult) -> dict[str, Conduct]:
        """By participant, which is blank for an asset that has no row in the day's offers."""
        hour, conduct = result.hour, defaultdict[str, Conduct](Conduct)
        if hour.start not in self.hours_on_file[market]:
            return {}
        outages, congested, real_time = self.outages[hour.start], result.constrained or (), market is Market.REAL_TIME
        for asset, capacity in self.capacity.items():
            offer = hour.offers.get(asset)
            offered = offer.economic_max if offer else ZERO
            if offered >= capacity and asset not in outages:
                continue
            # Only a Capacity Supply Obligation binds a resource to offer day-ahead.
            due = EVERYTHING if real_time else self.day.obligations.mw.get(asset, ZERO)
            if holding := self._holding(asset, due, offered, outages.get(asset, NO_OUTAGE), asset in congested):
                conduct[self.leads.get(asset, "")].holdings.append(holding)
        for each in self._shortfalls(result) if real_time else ():
            conduct[self.leads.get(each.asset, "")].shortfalls.append(each)
        for lead, own in conduct.items():
            if (portfolio := self.portfolios.get(lead)) and rule.exceeds(own.withheld, portfolio.threshold):
                own.portfolio = portfolio
        return {lead: own for lead, own in conduct.items() if own.assets}
