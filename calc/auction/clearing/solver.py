"""Which lumps to take, by HiGHS.

HiGHS takes no quadratic objective with integers, so each sloped demand curve becomes steps, drawn from the worth of
single kW along it. At no whole kW do they understate the area, so the solver's bound holds for the true curve too.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from math import inf
from typing import NamedTuple

from calc.auction.clearing.market import MILLS, Curve, Market
from calc.settlement.exact import KW

OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-6,
    "mip_feasibility_tolerance": 1e-8,
    # Rounding the relaxation is nearly optimal already. These spend most of their time presolving small copies of it.
    "presolve": "off",
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}

Terms = list[tuple[int, float]]


class Choice(NamedTuple):
    on: frozenset[str] | None
    """None if time ran out before any choice was found."""
    totals: dict[str, int]
    bound: float
    """Dollars a month that no awards can beat."""


class Infeasible(Exception):
    pass


def _steps(curve: Curve, touches: Collection[int], most: int) -> Iterator[tuple[float, float]]:
    """MW and price. Each step is a chord of the area over one kW, and two such meet halfway between their middles."""
    for (start, high), (end, low) in pairwise(curve.points):
        near = (kw for touch in touches for kw in (touch - 1, touch) if start < kw < end and high != low)
        points = [kw + 0.5 for kw in sorted({start, end - 1, *near})]
        edges = [start, *((one + other) / 2 for one, other in pairwise(points)), end]
        for kw, (left, right) in zip(points, pairwise(edges), strict=True):
            yield (right - left) / KW, float(high) + float(low - high) * (kw - start) / (end - start)
    yield max(most - curve.ends[-1], 0) / KW, float(curve.beyond)


class _Model:
    """In MW and $/kW-month, which keeps the coefficients near one."""

    def __init__(self, market: Market, touches: Mapping[str, Collection[int]]) -> None:
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[float, Terms, float]] = []
        self.switches: dict[str, int] = {}
        self.supply: dict[str, Terms] = defaultdict(list)
        self._offers(market)
        offered = market.totals({name: offer.kw for name, offer in market.offers.items()})
        for name, area in market.areas.items():
            if area.least or area.most is not None:
                self.rows.append((area.least / KW, self.supply[name], inf if area.most is None else area.most / KW))
            if area.curve:
                steps = _steps(area.curve, touches[name], offered[name])
                demand = [(self.column(price, size), -1.0) for size, price in steps]
                self.rows.append((0, self.supply[name] + demand, 0))

    def column(self, gain: float, upper: float, *, whole: bool = False) -> int:
        self.columns.append((gain, upper, whole))
        return len(self.columns) - 1

    def _offers(self, market: Market) -> None:
        amounts: dict[str, tuple[int, float]] = {}
        sites: dict[str, Terms] = defaultdict(list)
        for name, offer in market.offers.items():
            size, price = offer.kw / KW, offer.price / MILLS
            if offer.minimum == offer.kw:
                self.switches[name] = self.column(-price * size, 1, whole=True)
                amounts[name] = self.switches[name], size
            else:
                amounts[name] = self.column(-price, size), 1.0
                if offer.switched:
                    self.switches[name] = switch = self.column(0, 1, whole=True)
                    self.rows.append((-inf, [amounts[name], (switch, -size)], 0))
                    self.rows.append((0, [amounts[name], (switch, -offer.minimum / KW)], inf))
            for before in market.earlier(offer):
                if offer.switched:
                    self.rows.append((0, [amounts[before.id], (self.switches[name], -before.kw / KW)], inf))
                elif before.switched:  # once that is on, the cheaper fills first of itself
                    self.rows.append((-inf, [amounts[name], (self.switches[before.id], -size)], 0))
                if before.switched:
                    break
            if offer.site:
                sites[offer.site].append((self.switches[name], 1.0))
            for area in market.paths[offer.at]:
                self.supply[area].append(amounts[name])
        self.rows += [(-inf, terms, 1) for terms in sites.values()]


def choose(market: Market, touches: Mapping[str, Collection[int]], seconds: float) -> Choice:
    """`touches` has, for each area with a curve, the kW at which the steps must be exact."""
    import highspy  # slow to load, and many auctions clear without it

    model, lp = _Model(market, touches), highspy.HighsLp()
    kinds = highspy.HighsVarType
    lp.num_col_, lp.num_row_, lp.sense_ = len(model.columns), len(model.rows), highspy.ObjSense.kMaximize
    lp.col_cost_ = [gain for gain, _, _ in model.columns]
    lp.col_lower_, lp.col_upper_ = [0.0] * len(model.columns), [upper for _, upper, _ in model.columns]
    lp.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for _, _, whole in model.columns]
    lp.row_lower_, lp.row_upper_ = [row[0] for row in model.rows], [row[2] for row in model.rows]
    matrix, starts = lp.a_matrix_, [0]
    for _, terms, _ in model.rows:
        starts.append(starts[-1] + len(terms))
    matrix.format_, matrix.start_ = highspy.MatrixFormat.kRowwise, starts
    matrix.index_ = [column for _, terms, _ in model.rows for column, _ in terms]
    matrix.value_ = [factor for _, terms, _ in model.rows for _, factor in terms]

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (OPTIONS | {"time_limit": seconds}).items():
        solver.setOptionValue(option, value)
    solver.passModel(lp)
    solver.run()
    status, info = solver.getModelStatus(), solver.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        raise Infeasible
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Choice(None, {}, inf)
    values = list(solver.getSolution().col_value)
    return Choice(
        frozenset(name for name, column in model.switches.items() if values[column] > 0.5),
        {name: round(KW * sum(values[at] * size for at, size in model.supply[name])) for name in touches},
        info.mip_dual_bound * KW,
    )
