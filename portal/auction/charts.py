"""A run's supply and demand, and its rounds, as pictures."""

from bisect import bisect_left
from collections.abc import Callable
from itertools import accumulate, pairwise
from math import nan
from typing import TYPE_CHECKING

from calc.auction.clearing.market import areas_of
from calc.auction.grid import SYSTEM
from calc.auction.review import Stack
from calc.auction.steps import PRICE
from calc.settlement.exact import KW
from portal.auction.models import Run
from portal.core import charts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Span = tuple[list[float], list[float], list[float]]


class _Steps:
    def __init__(self, stack: Stack) -> None:
        self.prices, self.ends = [float(price) for price, _ in stack], list(accumulate(float(mw) for _, mw in stack))
        self.total = self.ends[-1] if stack else 0.0

    def price(self, mw: float) -> float | None:
        return self.prices[bisect_left(self.ends, mw)] if mw < self.total else None

    def plot(self, axes: "Axes", label: str, colour: str, width: float) -> None:
        if self.prices:
            axes.step([0, *self.ends], [self.prices[0], *self.prices], where="pre", label=label, color=colour, lw=width)


def _demand(run: Run) -> tuple[list[float], list[float]]:
    points = [each for each in run.given.demand_curve if each.zone == SYSTEM]
    sizes, prices = [float(each.mw) for each in points], [float(each.price) for each in points]
    return [0, *sizes, sizes[-1]], [prices[0], *prices, 0]


def _loss(ideal: _Steps, cleared: _Steps, demand: Callable[[float], float], bends: list[float]) -> list[Span]:
    """Each MW's cost if every offer were divisible, and as cleared. A MW that is absent costs what it was worth."""
    spans = []
    for left, right in pairwise(sorted({0, *ideal.ends, *cleared.ends, *bends})):
        best, actual = (each.price((left + right) / 2) for each in (ideal, cleared))
        if best != actual and right - left > 1 / (2 * KW):
            lows, highs = ([demand(mw) if each is None else each for mw in (left, right)] for each in (best, actual))
            spans.append(([left, right], lows, highs))
    return spans


def supply_and_demand(run: Run, *, close: bool) -> str:
    """`close` shows the margin alone, where a deadweight loss is large enough to see."""
    found, (sizes, prices) = run.found, _demand(run)
    offered, ideal, cleared = _Steps(found.offered), _Steps(found.ideal), _Steps(found.cleared)
    price, curve = float(run.price), areas_of([], [], run.given.demand_curve)[0].curve
    assert curve

    def demand(mw: float) -> float:
        return float(curve.price(round(max(mw, 0) * KW)))

    def plot(axes: "Axes") -> None:
        axes.plot(sizes, prices, color=charts.GREEN, label="System demand")
        offered.plot(axes, "Offered", charts.GREY, 1)
        cleared.plot(axes, "Cleared", charts.BLUE, 2)
        spans = _loss(ideal, cleared, demand, sizes) if found.deadweight_loss else []
        if spans:
            apart = [[each for span in spans for each in (*span[at], nan)] for at in range(3)]
            axes.fill_between(
                apart[0], apart[1], apart[2], color=charts.VERMILION, alpha=0.55, lw=0, label="Deadweight loss"
            )
        axes.plot([cleared.total], [price], "o", color="black", ms=4)
        axes.set_xlabel("MW")
        axes.xaxis.set_major_formatter("{x:,g}")
        if close:
            left = min([cleared.total * (0.999 if spans else 0.975), *(span[0][0] for span in spans)])
            right = max([cleared.total * (1.001 if spans else 1.025), *(span[0][1] for span in spans)])
            seen = [price, demand(cleared.total), *(each for span in spans for each in (*span[1], *span[2]))]
            across, up = max((right - left) / 5, 1), max((max(seen) - min(seen)) / 2, 0.05 if spans else 1)
            axes.set_xlim(max(left - across, 0), right + across)
            axes.set_ylim(min(seen) - up, max(seen) + up)
        else:
            takers = offered.ends[0] if offered.prices[:1] == [0] else 0
            axes.set_xlim(0.9 * min(takers, sizes[1] or sizes[2], cleared.total), 1.02 * max(offered.total, sizes[-1]))

    return charts.draw(plot, y_label=PRICE, size=(6, 3.2))


def rounds(run: Run) -> str:
    sizes, prices = _demand(run)

    def plot(axes: "Axes") -> None:
        axes.plot(sizes, prices, color=charts.GREEN, label="System demand")
        for each in run.found.rounds:
            curve = [*each.curve, (each.end_price, each.curve[-1][1])]
            xs, ys = [float(mw) for _, mw in curve], [float(price) for price, _ in curve]
            colour = charts.BLUE if each.number % 2 else charts.ORANGE
            axes.step(xs, ys, where="pre", color=colour, lw=2)
            axes.annotate(f" Round {each.number}", (max(xs), (ys[0] + ys[-1]) / 2), va="center")
        offered = [float(mw) for each in run.found.rounds for _, mw in each.curve]
        axes.set_xlim(0.95 * min(*offered, sizes[1] or sizes[2]), 1.06 * max(*offered, sizes[-1]))
        axes.set_xlabel("MW still offered, before zonal limits")
        axes.xaxis.set_major_formatter("{x:,g}")

    return charts.draw(plot, y_label=PRICE, size=(6, 3.2))
