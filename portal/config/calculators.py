"""The calculators of `imm calc`, which needs neither Django nor a data folder."""

import os

from calc import calculators
from calc.nyiso.calculators import CALCULATORS as NEW_YORK
from calc.registry import Calculator


def offered() -> dict[str, Calculator]:
    """The command belongs to no installation, so it has them all unless it is told that it is New York's."""
    return NEW_YORK if os.environ.get("IMM_MARKET") == "nyiso" else calculators.CALCULATORS | NEW_YORK
