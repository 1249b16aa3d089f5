from datetime import date

import pytest

from portal.accounts.models import Ownership
from portal.accounts.ownership import record_owner
from portal.cases import upkeep
from portal.cases.models import Case, Resettlement
from portal.jobs.models import Job
from tests.support import eastern, fuel, load, work


def lines():
    return [line.instruction[:36] for line in Resettlement.objects.reverse()]


@pytest.mark.parametrize(
    ("price", "unit", "opens"),
    [("7", "$/MMBtu", False), ("7.01", "$/MMBtu", True), ("1", "$/gallon", True), ("1", "$/MMBtu", False)],
)
def test_a_case_opens_by_itself_only_past_the_ratio(stage, price, unit, opens):
    assert bool(stage.dual_fuel(price, unit)) is opens


def test_the_check_waits_for_prices_and_opens_one_case(stage, browse):
    load("date,asset,offered_index,other_index\n2025-03-10,51002,Oil,gas\n")
    assert Job.objects.get(kind="dual-fuel").result["untested"] == [
        "Asset 51002, 10 Mar 2025: oil has no recent quote."
    ]
    assert "could not be tested" in browse("analyst").get("/").text
    for price in (8, 9):
        load(fuel([("2025-03-07", "oil", price, "$/MMBtu"), ("2025-03-07", "gas", 4, "$/MMBtu")]))
    case = Case.objects.get()
    assert (case.organisation, case.deadlines.get().due_at) == (stage.company, eastern(2025, 3, 17, 23, 59, 59))
    assert "17 Mar 2025, end of day EDT" in stage.letters(case)["Notice that dual fuel evidence is required"]


def test_missed_evidence_marks_settlement_once_and_a_ruling_reverses_it(stage):
    case = stage.dual_fuel()
    stage.at(2025, 3, 17, 23, 59, 58)
    assert lines() == []
    stage.at(2025, 3, 18)
    stage.at(2025, 3, 19)
    assert lines() == ["Settle on the reference level for ga"]
    stage.move(case, "submit")
    stage.move(case, "accept-late")
    stage.decide(case, "accept")
    assert lines()[1:] == ["Reverses this case's earlier line: s"]


def test_a_rejection_does_not_mark_twice(stage):
    case = stage.dual_fuel()
    stage.wait(7)
    stage.decide(case, "reject")
    assert len(lines()) == 1


def test_a_new_holiday_takes_the_mark_back(stage):
    case = stage.dual_fuel()
    stage.at(2025, 3, 18, 9)
    upkeep.set_holiday(stage.people.analyst, date(2025, 3, 14), "Storm closure")
    stage.at(2025, 3, 18, 10)
    case.refresh_from_db()
    assert (case.state, len(lines())) == ("awaiting-evidence", 2)


def test_a_row_with_no_owner_stays_in_view_until_one_is_recorded(stage, browse):
    Ownership.objects.filter(resource=stage.resource).delete()
    assert stage.dual_fuel() is None
    load(fuel([("2025-01-06", "gas", 3, "$/MMBtu")]))
    assert "could not be tested" in browse("analyst").get("/").text
    record_owner(stage.people.analyst, stage.resource, stage.company, date(2025, 1, 1), None)
    work()
    assert Case.objects.get().state == "awaiting-evidence"
    assert "could not be tested" not in browse("analyst").get("/").text
