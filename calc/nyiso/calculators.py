"""New York's calculators, by name."""

# ruff: noqa: F401

from calc.nyiso import bids, control, default_bid, floors, fuel, interest, penalties, spot, withholding
from calc.nyiso.working import REGISTRY

CALCULATORS = dict(sorted(REGISTRY.items()))
