from datetime import date
from decimal import Decimal

import pytest

from portal.cases.models import CostData
from portal.core import clock
from portal.core.errors import Conflict, InvalidForm
from tests.support import eastern

BLOCKS = {"topic": "blocks", "items": [{"item": "highest-block", "value": 3}], "first_day": "2025-04-01"}
EVENT = {"topic": "event", "items": [{"item": "transport", "value": 1}], "first_day": "2025-03-12"}
PRICE = {"topic": "fuel-price", "items": [{"item": "fuel-price", "value": 9}], "first_day": "2025-03-12"}


@pytest.mark.parametrize(
    ("terms", "received", "told"),
    [
        ({"first_day": "2025-03-17"}, (13, 17), "Every market run from Monday 17 March 2025"),
        (
            {"first_day": "2025-03-17"},
            (13, 17, 0, 1),
            "Too late for Monday 17 March 2025. Every market run from Tuesday 18 March 2025",
        ),
        (BLOCKS, (25, 23, 59), "Every market run from Tuesday 1 April 2025"),
        (BLOCKS, (26, 0), "Too late for Tuesday 1 April 2025. Every market run from Thursday 1 May 2025"),
        (EVENT, (11, 9, 30), "The Day-Ahead Energy Market"),
        (EVENT, (12, 18), "No run of that Operating Day"),
        (PRICE, (11, 8), "The Day-Ahead Energy Market"),
        (PRICE, (11, 7, 59), "No run: it came outside the hours in which such a request is taken"),
    ],
)
def test_the_receipt_says_which_run_it_is_in_time_for(stage, browse, terms, received, told):
    with clock.set_to(eastern(2025, 3, *received)):
        event = stage.open("consultation", **terms).events.get()
    assert f"<td>{told}</td>" in browse("participant").get(event.receipt_url).text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"topic": "cost-data"}, "Incremental heat rate"),
        ({"items": []}, "one or more"),
        ({"topic": "cost-based"}, "no figures"),
        (BLOCKS | {"first_day": "2025-04-02"}, "first of a month"),
        ({"last_day": "2025-03-12"}, "cannot be before"),
    ],
)
def test_a_faulty_request_is_told_why(stage, changes, message):
    with pytest.raises(InvalidForm, match=message):
        stage.open("consultation", **changes)


def test_approvals_make_dated_versions(stage, browse):
    def grant(topic, first, last="", **items):
        terms = {
            "first_day": first,
            "last_day": last,
            "items": [{"item": item.replace("_", "-"), "value": value} for item, value in items.items()],
        }
        stage.decide(stage.open("consultation", topic=topic, **terms), "grant", **terms)

    grant("cost-data", "2025-03-20", heat_rate="7.5", vom=3)
    grant("cost-data", "2025-04-01", "2025-04-30", vom=4)
    grant("cost-based", "2025-04-30", "2025-04-30")
    held = [
        CostData.in_effect(stage.resource.pk, stage.company.pk, date(2025, *day))
        for day in ((3, 19), (3, 20), (4, 30), (5, 1))
    ]
    base = {"heat-rate": Decimal("7.5"), "vom": 3}
    assert held == [{}, base, base | {"vom": 4, "cost-based": 1}, base]
    assert [each["version"] for each in browse("participant").get("/api/v1/cost-data/").json()["results"]] == [3, 2, 1]
    assert "Incremental heat rate (MMBtu/MWh): 7.5" in browse("participant").get("/cost-data/").text


def test_a_consultation_must_be_finished_by_its_deadline(stage):
    case = stage.open("consultation", first_day="2025-03-13")
    assert case.deadlines.get(owed_by="monitor").due_at == eastern(2025, 3, 11, 17)
    stage.move(case, "propose-grant", first_day="2025-03-13")
    stage.at(2025, 3, 11, 17, 0, 1)
    with pytest.raises(Conflict, match="The earliest is 14 Mar 2025"):
        stage.move(case, "approve")
    assert not CostData.objects.exists()


def test_a_block_allocation_holds_for_its_month(stage):
    stage.decide(stage.open("consultation", **BLOCKS), "grant", **BLOCKS)
    assert CostData.objects.get().last_day == date(2025, 4, 30)


@pytest.mark.parametrize(
    ("terms", "due"),
    [(EVENT, (11, 10)), (EVENT | {"first_day": "2025-03-11"}, (11, 10, 30)), (BLOCKS, (31, 23, 59, 59))],
)
def test_the_monitor_must_decide_before_the_run_or_month_in_question(stage, terms, due):
    assert stage.open("consultation", **terms).deadlines.get(owed_by="monitor").due_at == eastern(2025, 3, *due)
