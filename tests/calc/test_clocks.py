from datetime import date

import pytest

from calc.calculators import CALCULATORS
from calc.clocks.hours import hours_by_name


def due(clock, trigger, **more):
    return CALCULATORS["deadline"].run({"clock": clock, "trigger": trigger, **more})["result"]


@pytest.mark.parametrize(
    ("clock", "trigger", "due_at", "carries_to"),
    [
        ("cost-recovery-request", "2025-02-05", "2025-02-25T23:59:59-05:00", None),
        ("cost-recovery-request", "2025-02-16", "2025-03-08T23:59:59-05:00", "2025-03-10T23:59:59-04:00"),
        ("cost-recovery-request", "2025-11-07", "2025-11-27T23:59:59-05:00", "2025-12-01T23:59:59-05:00"),
        ("cost-recovery-response", "2025-02-16", "2025-03-08T23:59:59-05:00", None),
        ("fuel-price-documentation", "2025-11-24", "2025-12-03T23:59:59-05:00", None),
        ("fuel-price-documentation", "2021-12-27", "2022-01-04T23:59:59-05:00", None),  # New Year kept on 31 December
        ("consultation", "2025-07-07", "2025-07-02T17:00:00-04:00", None),
        ("section-205-filing", "2025-04-20", "2025-06-19T17:00:00-04:00", "2025-06-20T17:00:00-04:00"),  # Juneteenth
        ("adr-request", "2024-11-30", "2025-02-28T23:59:59-05:00", None),
    ],
)
def test_deadlines(clock, trigger, due_at, carries_to):
    found = due(clock, trigger)
    assert (found["due_at"], found["carries_to"]) == (due_at, carries_to)


def test_given_holidays_replace_the_built_in_list():
    found = due("fuel-price-documentation", "2025-11-24", holidays=["2025-11-25"])
    assert found["due"] == "2025-12-02"
    assert found["skipped"] == {"2025-11-25": "holiday", "2025-11-29": "Saturday", "2025-11-30": "Sunday"}


def test_the_clocks_change():
    spring, autumn = list(hours_by_name(date(2025, 3, 9))), list(hours_by_name(date(2025, 11, 2)))
    assert (len(spring), spring[:3]) == (23, ["1", "2", "4"])
    assert (len(autumn), autumn[:4]) == (25, ["1", "2", "2X", "3"])
