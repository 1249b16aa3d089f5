"""Pivotal suppliers, in both markets (III.A.5.2.2), and Constrained Hours (III.A.5.3.3)."""

from calc.energy.isone2006.impact import threshold_of
from calc.energy.isone2006.run.market import HourResult, MarketDay
from calc.energy.kinds import Market
from calc.energy.run.market import NO_LOCATION, Hour
from calc.energy.run.structure import pivotal_test
from calc.rulebooks.isone_2006 import Rules2006
from calc.units import show

PIVOTAL, CONSTRAINED = "III.A.5.2.2", "III.A.5.3.3(a)"


def _day_ahead(day: MarketDay, hour: Hour, rules: Rules2006) -> tuple[dict[str, str] | None, set[str]]:
    """No day-ahead constraint is on file, so prices show where one binds. Also gives the assets with no price."""
    congestion, hub = day.congestion.get(hour.start, {}), hour.hub_lmp
    found = {
        asset: f"Congestion adds {show(amount, '$/MWh')} to its node's LMP"
        for asset, amount in congestion.items()
        if amount > 0
    }
    known = set(congestion)
    if hub is not None:
        highest = threshold_of("constrained-area", rules).above(hub)
        for asset in hour.node_lmps.keys() - congestion.keys():
            known.add(asset)
            if (lmp := hour.node_lmps[asset]) > highest:
                found[asset] = f"Its node's LMP, {show(lmp, '$/MWh')}, is well above the Hub's, {show(hub, '$/MWh')}"
    return (found, hour.offers.keys() - known) if known else (None, set())


def screen_structure(day: MarketDay, hour: Hour, rules: Rules2006) -> HourResult:
    if day.market is Market.DAY_AHEAD:
        found, unlocated = _day_ahead(day, hour, rules)
    elif hour.constraints is None:
        found, unlocated = None, set()
    else:
        found = {asset: f"It relieves the binding constraint {name}" for asset, name in hour.constraints.items()}
        unlocated = set(hour.unlocated)
    if found:  # an hour is a Constrained Hour only for a resource that is dispatched in it
        idle = {asset for asset, schedule in hour.schedules.items() if schedule.output <= 0}
        found = {asset: why for asset, why in found.items() if asset in hour.offers and asset not in idle}
    result = HourResult(hour, rules, pivotal_test(hour, rules.shared, PIVOTAL), found)
    for asset in unlocated:
        if day.unit(hour.offers[asset]).evaluated:
            result.could_not_test(asset, NO_LOCATION)
    return result
