"""Every calculator, by name. Importing a tariff module registers the calculators in it."""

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
from calc.registry import REGISTRY

_MODULES = (
    deadline,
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

CALCULATORS = dict(sorted(REGISTRY.items()))
