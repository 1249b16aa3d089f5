"""The ISO's own record of mitigation, and what confirmed mitigation shows to a case."""

from datetime import date

import pytest

from portal.cases.models import Case
from portal.core.errors import InvalidForm
from portal.jobs.models import Job
from portal.mitigation.models import AppliedMitigation
from tests.mitigation.paper import DA, RT, UNIT, Paper, finding, screened, table
from tests.support import TIGHT, load, screen

pytestmark = pytest.mark.django_db


def tight():
    """Screened as mitigated in hours 12 and 13."""
    return Paper().offer([12], price=250).load(1200, [12])


def record(*hours, kind="general-energy", market=RT, asset=UNIT):
    return table("applied", [(TIGHT, hour, market, asset, kind) for hour in hours])


def notes():
    return [note for each in screened().disagreements for note in each["notes"]]


@pytest.mark.parametrize("record_first", [True, False])
def test_the_record_confirms_a_finding_and_opens_its_remedies(browse, record_first):
    load(*tight().files(), *[record(12, 13)] * record_first)
    screen(TIGHT)
    load(record(12, 13))
    applied = AppliedMitigation.objects.get()
    assert (applied.finding, applied.hours_ending, notes()) == (finding(), ["12", "13"], [])
    assert Case.objects.get().kind == "remedies"
    page = browse("participant").get(applied.get_absolute_url()).text
    assert ("threshold $150.00/MWh" in page, "Supply margin" in page) == (True, False)
    assert "agrees with the ISO's record of real-time" in browse("analyst").get(screened().get_absolute_url()).text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (record(12, 13, 14), "The ISO's record has mitigation in hours ending 14, where the screening finds none."),
        (record(12), "The ISO's record has none in hours ending 13, where the screening finds mitigation."),
        (table("applied", [(TIGHT, "", RT)]), "The ISO's record has none in hours ending 12 to 13, where the"),
        (record(12, 13, kind="manual-dispatch-energy"), "the type differs: manual dispatch energy, against general"),
    ],
)
def test_a_disagreement_is_a_possible_error(browse, time_machine, text, expected):
    time_machine.move_to(date(2025, 3, 6))
    tight().run()
    load(text)
    [note] = notes()
    assert expected in note
    assert "a possible error (III.A.5.9)" in browse("analyst").get("/").text


def test_a_record_of_one_market_says_nothing_of_the_other(browse):
    tight().run()
    load(record(3, kind="constrained-area-energy", market=DA))
    assert notes() == ["The ISO's record has mitigation in hours ending 3 day-ahead, where the screening finds none."]
    applied = AppliedMitigation.objects.get()
    page = browse("participant").get(applied.get_absolute_url()).text
    assert ("hours ending 3 day-ahead" in page, "$250" in page) == (True, False)


def test_a_corrected_record_corrects_the_mitigation(browse):
    tight().run()
    load(record(12, 13))
    load(record(12, asset=52000))
    applied = AppliedMitigation.objects.get(resource__market_id=UNIT)
    assert applied.hours_ending == []
    assert "corrected its record" in browse("participant").get(applied.get_absolute_url()).text


def test_an_unknown_asset_waits_for_its_offers():
    load(record(12))
    assert Job.objects.get(kind="reconcile").result["unknown"] == {"2025-03-04": [UNIT]}
    load(*tight().files())
    assert AppliedMitigation.objects.get().organisation.market_id == "100"


@pytest.mark.parametrize(("hour", "screens", "confirms"), [(12, True, True), (15, False, False), (20, False, False)])
def test_confirmed_mitigation_settles_whether_an_undocumented_price_is_an_incident(
    stage, browse, hour, screens, confirms
):
    stage.at(2025, 3, 3, 8)
    case = stage.open("fuel-price", operating_day=TIGHT, first_hour=hour, last_hour=hour)
    load(record(12, 13, 14, 15))  # the company is no longer pivotal in the last
    stage.at(2025, 3, 12, 9)
    form = browse("analyst").get(f"{case.get_absolute_url()}moves/propose-find-unsupported/").context["form"]
    assert form.initial["conditions"] == ["pivotal"] * screens
    if confirms:
        with pytest.raises(InvalidForm, match="confirms that the company was pivotal in hours ending 12"):
            stage.move(case, "propose-find-unsupported", conditions=[])
    stage.decide(case, "find-unsupported", conditions=form.initial["conditions"])
    assert case.state == ("incident" if confirms else "unsupported")


def test_screening_suggests_the_other_two_conditions(stage, browse):
    stage.at(2025, 3, 3, 8)
    case = stage.open("fuel-price", operating_day=TIGHT)
    Paper().node(90, [5]).add("commitments", (TIGHT, 7, RT, UNIT, 2, "hot", "voltage")).run()
    stage.at(2025, 3, 12, 9)
    form = browse("analyst").get(f"{case.get_absolute_url()}moves/propose-find-unsupported/").context["form"]
    assert form.initial["conditions"] == ["constrained", "reliability"]
    assert "constrained area in hours ending 5 day-ahead" in form.fields["conditions"].help_text
