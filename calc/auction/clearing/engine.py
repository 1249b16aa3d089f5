"""Finding the awards with the most surplus, and proving that they have it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from time import monotonic

from calc.auction.clearing import solver
from calc.auction.clearing.filling import bounds_with, divisible, fill
from calc.auction.clearing.market import MILLS, Awards, Market
from calc.auction.clearing.ties import share_ties
from calc.registry import BadInput
from calc.rulebooks.auction import AuctionRules

NEAR = [sign * round(60 * (1.12**n - 1) / 0.12) for n in range(90) for sign in (1, -1)]
"""Offsets in kW at which the solver's steps are exact: close together around a likely total, and sparse far from it."""


@dataclass(frozen=True)
class Solution:
    market: Market
    awards: Awards
    ideal: Awards
    """What would clear if every offer could be rationed freely."""
    gap: Fraction
    """The most surplus, in dollars a month, that any other awards could add."""
    proven: bool
    short: tuple[str, ...]
    """Zones whose whole supply is less than their requirement."""

    @property
    def surplus(self) -> Fraction:
        return self.market.surplus(self.awards)

    @property
    def deadweight_loss(self) -> Fraction:
        return self.market.surplus(self.ideal) - self.surplus


def _with_free_gains(market: Market, awards: Awards) -> Awards:
    """Switch on what costs no surplus, such as price-takers that demand has no use for. The solver is indifferent."""
    totals = market.totals(awards)
    for offer in (each for each in market.merit_order if each.switched and not awards[each.id]):
        curves = ((market.areas[name].curve, totals[name]) for name in market.paths[offer.at])
        gain = sum(curve.area(kw + (offer.minimum or 1)) - curve.area(kw) for curve, kw in curves if curve)
        more = {offer.id: offer.minimum or 1}
        if gain * MILLS >= offer.price * more[offer.id] and market.allows(awards | more):
            awards = fill(market, bounds_with(market, {name for name, kw in (awards | more).items() if kw}))
            totals = market.totals(awards)
    return awards


def _search(market: Market, ideal: Awards, tolerance: Fraction, seconds: float) -> tuple[Awards, Fraction]:
    """The best awards found, and a bound on the best there are."""
    stop, bound, centre = monotonic() + seconds, market.surplus(ideal), market.totals(ideal)
    touches = {name: {centre[name] + each for each in NEAR} for name, area in market.areas.items() if area.curve}
    # Should time run out, the offers that clear in full without any lump's help are something to report.
    best: Awards | None = None
    for on in (
        {name for name, kw in ideal.items() if kw == market.offers[name].kw},
        {name for name in ideal if ideal[name]},
    ):
        if best is None and market.allows(awards := fill(market, bounds_with(market, on))):
            best = awards
    while (best is None or bound - market.surplus(best) > tolerance) and (left := stop - monotonic()) > 0:
        choice = solver.choose(market, touches, left)
        if choice.on is None:
            break
        awards = fill(market, bounds_with(market, choice.on))
        if market.allows(awards) and (best is None or market.surplus(awards) > market.surplus(best)):
            best = awards
        bound = min(bound, Fraction(choice.bound)) if choice.bound < inf else bound
        before, exact = sum(map(len, touches.values())), market.totals(awards)
        for name, points in touches.items():
            points |= {choice.totals[name], *(exact[name] + each for each in NEAR[:40])}
        if sum(map(len, touches.values())) == before:
            break
    if best is None:
        raise BadInput(((), f"no awards that keep to the limits were found in {seconds:g} seconds"))
    return best, bound


def clear(market: Market, rules: AuctionRules) -> Solution:
    ideal, tolerance = fill(market, divisible(market)), Fraction(rules.values.gap_tolerance.value)
    totals = market.totals(ideal)
    if short := {
        name: replace(area, least=totals[name]) for name, area in market.areas.items() if totals[name] < area.least
    }:
        market = Market(list((market.areas | short).values()), list(market.offers.values()))
    if market.allows(ideal):
        awards, bound = ideal, market.surplus(ideal)
    else:
        try:
            awards, bound = _search(market, ideal, tolerance, float(rules.values.solver_time.value))
        except solver.Infeasible:
            problem = "no set of whole offers meets every Local Sourcing Requirement within the limits"
            raise BadInput((("zones",), f"{problem}; give the zone a demand curve, or check its offers")) from None
        awards = _with_free_gains(market, awards)
    awards = share_ties(market, awards)
    gap = max(bound - market.surplus(awards), Fraction(0))
    return Solution(market, awards, ideal, gap, gap <= tolerance, tuple(short))
