"""The daily mitigation run in plain pandas, written from the tariff. It shares no code with the product.

It covers what the generated market holds, and so leaves out the terms that come from cases.
"""

from typing import NamedTuple

import pandas as pd

from tests.benchmarks.plain_pandas.data import Data, convert
from tests.benchmarks.plain_pandas.screening import Screening

__all__ = ["Result", "convert", "run_day"]


class Result(NamedTuple):
    findings: pd.DataFrame
    mitigated_prices: pd.DataFrame
    reference_levels: pd.DataFrame
    carried: dict
    """For the next day's run."""


def run_day(folder, day, carried=None):
    screening = Screening(Data(folder, day), carried or {})
    screening.obligations()
    screening.structure()
    screening.energy_conduct()
    screening.commitment_and_fees()
    screening.manual_dispatch()
    screening.real_time_impact()
    return Result(screening.findings(), screening.mitigated_prices(), screening.reference_levels(), screening.carry)
