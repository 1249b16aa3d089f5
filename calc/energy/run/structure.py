"""The two structural tests, which decide the thresholds that apply to an offer (III.A.5.2)."""

from collections import defaultdict
from decimal import Decimal

from calc.energy import pivotal
from calc.energy.kinds import Market
from calc.energy.run.market import NO_LOCATION, Hour, HourResult, Structure
from calc.rulebooks import Rulebook
from calc.units import show
from calc.working import Audience, Working

CONSTRAINED = "III.A.5.2.2"


def pivotal_test(hour: Hour, rules: Rulebook, section: str = pivotal.SECTION) -> Structure | None:
    offered: dict[str, Decimal] = defaultdict(Decimal)
    for asset, offer in hour.offers.items():
        if asset not in hour.slow:
            offered[offer.participant] += offer.economic_max
    if hour.system is None or not offered:
        return None
    working = Working(rules)
    if slow := sum(offer.economic_max for asset, offer in hour.offers.items() if asset in hour.slow):
        label = "Left out: off line, and unable to start within the hour"
        working.add(label, slow, "MW", section=section, audience=Audience.STAFF)
    given = pivotal.PivotalInput.model_construct(offered_mw=offered, **hour.system._asdict())
    margin = pivotal.supply_margin(given, working, section)
    names = frozenset(name for name, mw in offered.items() if pivotal.is_pivotal(mw, margin))
    return Structure(dict(offered), margin, names, working)


def _above_the_hub(hour: Hour, rules: Rulebook) -> dict[str, str] | None:
    if hour.hub_lmp is None or not hour.node_lmps:
        return None
    hub, spread = hour.hub_lmp, rules.values.constrained_area_spread.value
    return {
        asset: f"Its node's LMP, {show(lmp, '$/MWh')}, is over {show(spread, '$/MWh')} above the Hub's, "
        + show(hub, "$/MWh")
        for asset, lmp in hour.node_lmps.items()
        if lmp - hub > spread
    }


def screen_structure(market: Market, hour: Hour, rules: Rulebook) -> HourResult:
    result = _day_ahead(hour, rules) if market is Market.DAY_AHEAD else _real_time(hour, rules)
    unlocated = hour.offers.keys() - hour.node_lmps.keys() if market is Market.DAY_AHEAD else hour.unlocated
    for asset in unlocated if result.constrained is not None else ():
        if any(block.evaluated for block in hour.offers[asset].blocks):
            result.could_not_test(asset, NO_LOCATION)
    return result


def _day_ahead(hour: Hour, rules: Rulebook) -> HourResult:
    return HourResult(hour, rules, constrained=_above_the_hub(hour, rules))


def _real_time(hour: Hour, rules: Rulebook) -> HourResult:
    constrained = None
    if hour.constraints is not None:
        constrained = {
            asset: f"It would relieve the binding constraint {name}" for asset, name in hour.constraints.items()
        }
    return HourResult(hour, rules, pivotal_test(hour, rules), constrained)


def is_pivotal(result: HourResult, participant: str) -> bool | None:
    return participant in result.structure.pivotal if result.structure else None


def is_constrained(result: HourResult, asset: str) -> bool | None:
    return None if result.constrained is None or asset in result.unlocated else asset in result.constrained


def explain_pivotal(result: HourResult, participant: str, working: Working) -> None:
    outcome = "Could not be tested: no system hour is on file"
    if structure := result.structure:
        working.steps += structure.working.steps
        working.add("Offered by the supplier", structure.offered_mw.get(participant, 0), "MW", section=pivotal.SECTION)
        outcome = "Pivotal" if participant in structure.pivotal else "Not pivotal"
    working.add("Pivotal supplier test", outcome, section=pivotal.SECTION)


def explain_constrained(result: HourResult, asset: str, working: Working) -> None:
    outcome = "Could not be tested: the constraints, or its location, are not on file"
    if result.constrained is not None and asset not in result.unlocated:
        outcome = result.constrained.get(asset, "Not in a constrained area")
    working.add("Constrained area test", outcome, section=CONSTRAINED)
