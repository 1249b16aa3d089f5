"""The product against an independent version of the tariff, on generated markets."""

from datetime import date

import pytest

from calc.clocks.hours import DAY, days_between
from calc.energy.kinds import Type
from tests.benchmarks import agreement, market, plain_pandas
from tests.support import load, screen

HISTORY = 7


@pytest.mark.parametrize(
    ("seed", "first", "last"),
    [
        pytest.param(1, date(2025, 3, 9), date(2025, 3, 13), id="the clocks go forward"),
        pytest.param(5, date(2025, 10, 29), date(2025, 11, 2), id="the clocks go back"),
        pytest.param(6, date(2025, 7, 9), date(2025, 7, 10), id="summer, after a holiday"),
    ],
)
@pytest.mark.once
def test_findings_and_levels_are_those_of_the_pandas_version(db, tmp_path, seed, first, last):
    start = first - HISTORY * DAY
    paths = market.write(tmp_path / "files", start, (last - start).days + 2, resources=40, seed=seed)
    plain_pandas.convert(paths, tmp_path / "parquet")
    load(*(path.read_text() for path in paths))
    screen(first, last)

    carried, mitigated = plain_pandas.run_day(tmp_path / "parquet", first - DAY).carried, set()
    for day in days_between(first, last):
        result = plain_pandas.run_day(tmp_path / "parquet", day, carried)
        assert agreement.differences(day, result) == []
        carried = result.carried
        mitigated.update(result.findings.query("mitigated")["type"])
    assert mitigated == set(Type)
