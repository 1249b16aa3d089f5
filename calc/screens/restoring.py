"""The price impact of physical withholding: re-dispatch with the withheld MW put back (III.A.4.3)."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from calc.energy import impact
from calc.energy.dispatch import Supply, supply_of
from calc.energy.offers import Offer
from calc.energy.run.energy import clear
from calc.energy.run.market import HourResult
from calc.rulebooks import Rulebook
from calc.units import to_cent
from calc.working import Working

SECTION = "III.A.4.3"


class Impact(NamedTuple):
    fails: bool | None
    """None if it could not be tested."""
    note: str = ""
    test: impact.TestName = "general"
    lmps: tuple[Decimal, Decimal] | None = None
    day_ahead: bool = False


def _tested(test: impact.TestName, lmps: tuple[Decimal, Decimal], rules: Rulebook, note: str = "") -> Impact:
    return Impact(lmps[0] > impact.threshold_of(test, rules).above(lmps[1]), note, test, lmps)


def day_ahead_impact(result: HourResult, asset: str) -> Impact:
    """The only day-ahead price threshold of III.A.5 is that of a constrained area."""
    hour = result.hour
    if hour.hub_lmp is None or asset not in hour.node_lmps:
        return Impact(None, "no day-ahead price is on file for its node or the Hub")
    if asset not in (result.constrained or ()):
        return Impact(False, "no day-ahead threshold applies outside a constrained area")
    return _tested("constrained-area", (hour.node_lmps[asset], hour.hub_lmp), result.rules)._replace(day_ahead=True)


def undelivered(offer: Offer, output: Decimal, dispatch: Decimal) -> Iterator[tuple[Decimal | None, Decimal]]:
    """The reference level and MW of each block between a resource's output and its Dispatch Rate."""
    for block in offer.blocks:
        if (mw := min(block.high, dispatch) - max(block.low, output)) > 0:
            yield block.reference, mw


class Restoring:
    """One real-time hour. `held` has each participant's flagged MW, at reference levels."""

    def __init__(
        self, result: HourResult, held: Mapping[str, Sequence[Supply]], outputs: Mapping[str, Decimal]
    ) -> None:
        """`outputs` has the resources that fell short of their dispatch, which supply no more than they made."""
        self.result, self.held, self.outputs = result, held, outputs
        self._prices: dict[tuple[str, ...], Mapping[str, Decimal]] = {}

    @cached_property
    def _supply(self) -> list[Supply]:
        result, supply = self.result, list[Supply]()
        mitigated = {asset for asset, each in result.offers.items() if each.mitigated}
        for asset, offer in result.hour.offers.items():
            blocks = supply_of(offer, result.rules, mitigated=asset in mitigated)
            if (output := self.outputs.get(asset)) is not None:
                blocks = [
                    (price, min(block.high, output) - block.low, zone)
                    for (price, _, zone), block in zip(blocks, offer.blocks, strict=True)
                    if block.low < output
                ]
            supply += blocks
        # Each clearing sorts again, which is quick once nearly all is in order.
        return supply if result.hour.network else sorted(supply, key=itemgetter(0))

    def _lmps(self, *restored: str) -> Mapping[str, Decimal]:
        if restored not in self._prices:
            network, cap = self.result.hour.network, to_cent(self.result.rules.values.price_setting_cap.value)
            blocks = [
                (min(price, cap), mw, zone)
                for participant in restored
                for price, mw, zone in self.held[participant]
                if not network or zone in network.demand
            ]
            self._prices[restored] = clear(self.result.hour, self._supply + blocks)
        return self._prices[restored]

    def impact(self, participant: str, asset: str, zone: str) -> Impact:
        hour, rules = self.result.hour, self.result.rules
        if not (hour.system or hour.network):
            return Impact(None, "no system hour is on file")
        if hour.network and zone not in hour.network.demand:
            return Impact(None, "its zone's load is not on file")
        zone = zone if hour.network else ""
        test: impact.TestName = "constrained-area" if asset in (self.result.constrained or ()) else "general"
        if (before := self._lmps().get(zone)) is None:
            return Impact(None, "without the withheld MW, re-dispatch of the offers sets no price")
        # More supply never raises a price, so if everyone's MW together pass, each one's do.
        if len(self.held) > 1 and (lowest := self._lmps(*self.held).get(zone)) is not None:
            together = _tested(test, (before, lowest), rules, "even with every participant's flagged MW restored")
            if not together.fails:
                return together
        if (after := self._lmps(participant).get(zone)) is None:
            return Impact(None, "with the withheld MW, re-dispatch of the offers sets no price")
        return _tested(test, (before, after), rules)


def outcome(found: Impact) -> str:
    if found.fails is None:
        return f"Could not be tested: {found.note}"
    return ("Exceeds the threshold" if found.fails else "Passes") + (f": {found.note}" if found.note else "")


def explain(found: Impact, working: Working) -> None:
    if found.lmps:
        if not found.day_ahead:
            how = "As offered, then with the flagged MW restored at reference levels"
            working.add("LMPs estimated by re-dispatch", how, section=SECTION)
            level = "That of the resource's top block, or their cost-based level if higher"
            working.add("Level of any MW that were not offered", level, section=SECTION, assumed=True)
        impact.price_rise(found.test, *found.lmps, working, day_ahead=found.day_ahead)
    working.add("Price impact test", outcome(found), section=SECTION)
