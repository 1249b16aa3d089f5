"""The order in which the tests run."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import chain

from calc.energy.kinds import Market, Type
from calc.energy.run.commitments import Later, screen_commitments, screen_fees
from calc.energy.run.energy import screen_energy
from calc.energy.run.manual import screen_manual_dispatch
from calc.energy.run.market import Commitment, Held, Hour, HourResult
from calc.energy.run.outcome import needs_adjusting, settle_offers
from calc.energy.run.structure import screen_structure
from calc.rulebooks import Rulebook


@dataclass
class MarketDay:
    market: Market
    hours: Sequence[Hour]
    commitments: Sequence[Commitment] = ()
    """Those that start on this day."""
    later: Later = field(default_factory=dict)
    """Offers for their hours after midnight, against this day's reference levels."""


def screen_day(day: MarketDay, carried: Collection[Held], rules: Rulebook) -> tuple[list[HourResult], list[Held]]:
    """Each hour's result, and what runs on past midnight."""
    results = {hour.start: screen_structure(day.market, hour, rules) for hour in day.hours}
    committed = screen_commitments(day.market, day.commitments, results, day.later, carried)
    distinct = dict.fromkeys(chain.from_iterable(hour.offers.values() for hour in day.hours))
    to_adjust = [offer for offer in distinct if needs_adjusting(offer, rules)]
    for result in results.values():
        screen_fees(result)
        # These need no impact test, so they come first and the LMPs see their mitigated prices.
        manual = screen_manual_dispatch(result, carried)
        carried = [*manual, *screen_energy(day.market, result, carried)]
        settle_offers(result, to_adjust)
    # A manual dispatch that ended before this day began is followed no further than its end.
    instructed = {asset for hour in day.hours for asset, each in hour.schedules.items() if each.manual}
    running = [each for each in carried if each.type is not Type.MANUAL_DISPATCH or each.asset in instructed]
    return list(results.values()), sorted([*running, *committed], key=lambda each: (each.asset, each.type))
