"""Every calculator, by name. Importing a tariff module registers the calculators in it."""

# ruff: noqa: F401

from calc.auction import budget, portfolio, triggers
from calc.auction import pivotal as capacity_pivotal
from calc.auction.clearing import calculator
from calc.clocks import deadline
from calc.energy import (
    commitment,
    conduct,
    cost_based,
    cost_recovery,
    dual_fuel,
    duration,
    fuel_price,
    impact,
    pivotal,
    reference,
)
from calc.energy.isone2006 import calculators as isone2006
from calc.registry import REGISTRY
from calc.screens import competition, divergence, ftr_cap, parameters, withholding
from calc.settlement import allocation, load, penalties, per
from calc.settlement.demand import values, variances

CALCULATORS = dict(sorted(REGISTRY.items()))
