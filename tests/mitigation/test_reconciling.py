"""The ISO's own record of mitigation, and what confirmed mitigation shows to a case."""

import re
from datetime import date

import pytest

from portal.accounts import conduct, ownership
from portal.accounts.models import Resource
from portal.cases import starting
from portal.cases.kinds.fuel_price import conditions
from portal.cases.models import Case
from portal.core.errors import InvalidForm, Refused
from portal.jobs import runner
from portal.jobs.models import Job
from portal.mitigation.models import AppliedMitigation
from tests.mitigation.paper import DA, RT, UNIT, Paper, finding, level, screened, table
from tests.support import QUIET, TIGHT, load, screen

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
        (record(12, 13, kind="manual-dispatch-energy"), "the type differs: manual dispatch energy, against"),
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


def test_what_the_data_cannot_test_is_no_possible_error(browse):
    Paper().run()
    load(record(12, kind="reliability-commitment"))
    assert (notes(), screened().possible_errors) == ([], 0)
    assert "which the data on file cannot test" in browse("analyst").get(screened().get_absolute_url()).text


def test_a_corrected_record_corrects_the_mitigation(browse, people):
    tight().run()
    load(record(12, 13))
    load(record(12, asset=52000))
    applied = AppliedMitigation.objects.get(resource__market_id=UNIT)
    assert applied.hours_ending == []
    assert "corrected its record" in browse("participant").get(applied.get_absolute_url()).text
    remedies = applied.cases.get()
    assert (remedies.state, remedies.deadlines.filter(running=True).count()) == ("void", 0)
    assert all("no longer lists" in why for _, why in starting.next_steps(people.participant, remedies))
    load(record(12, 14))
    remedies.refresh_from_db()
    assert (remedies.state, remedies.said("amend")) == ("open", {"hours": "12, 14"})


def test_the_record_adds_to_what_a_supervisor_confirmed(stage):
    remedies = stage.remedies()
    load(record(13, 14))
    assert AppliedMitigation.objects.get().hours_ending == ["12", "13", "14"]
    assert remedies.said("amend") == {"hours": "12 to 14"}


def sold(market, *, day_ahead=True):
    """The files, with the unit led by Beta on the tight day."""
    texts = market.files()
    for at in (0, 1) if day_ahead else (1,):
        texts[at] = re.sub(rf"(03/04/2025,\d+),100,{UNIT}", rf"\1,200,{UNIT}", texts[at])
    return texts


def leads():
    return {each.organisation.market_id: each.hours_ending for each in AppliedMitigation.objects.all()}


def test_the_record_goes_to_whoever_made_the_days_offers(people):
    load(*Paper(days=[QUIET]).files(), record(12))
    assert leads() == {}  # the seller is the owner only for all that is known so far
    load(*tight().files())
    load(*sold(tight()))
    assert leads() == {"100": [], "200": ["12"]}
    assert dict(Case.objects.values_list("organisation__market_id", "state")) == {"100": "void", "200": "open"}


def test_each_market_has_its_own_lead(people):
    load(*sold(tight(), day_ahead=False))
    load(table("applied", [(TIGHT, 3, DA, UNIT, "start-up-and-no-load"), (TIGHT, 12, RT, UNIT, "general-energy")]))
    assert leads() == {"100": ["DA3"], "200": ["12"]}


def test_remedies_open_once_the_ownership_is_put_right(people):
    load(*tight().files())
    resource = Resource.objects.get(market_id=UNIT)
    ownership.record_owner(None, resource, people.rival.organisation, TIGHT, TIGHT)
    load(record(12))
    assert not Case.objects.exists()
    ownership.record_owner(None, resource, people.participant.organisation, TIGHT, TIGHT)
    runner.sweep()
    assert Case.objects.get().organisation == people.participant.organisation


def test_a_company_is_shown_only_the_type_that_was_applied(browse):
    market = Paper().offer([12], price=90, no_load=2000).add("schedules", (TIGHT, 12, RT, UNIT, 200, 200, "manual"))
    market.add("service", (TIGHT, UNIT, 40)).add("reserve", (TIGHT, UNIT, 20, 180)).run()
    load(record(12, kind="start-up-and-no-load"))
    [hour] = browse("participant").get("/api/v1/applied-mitigation/").json()["results"][0]["hours"]
    assert [hour["blocks"][0][name] for name in ("threshold", "verdict", "mitigated_to")] == [None, None, "50.00"]
    assert not re.search(r"manual|5\.5\.3|55\.0|III\.A\.14|Cost of service|Forward Reserve|40\.00", str(hour))


def test_an_unknown_location_does_not_overrule_the_record(stage):
    stage.at(2025, 3, 3, 8)
    case = stage.open("fuel-price", operating_day=TIGHT)
    load(table("constraints", [(TIGHT, 12, "East import", "EAST")]), record(12, kind="constrained-area-energy"))
    screen(TIGHT)
    assert conditions.confirmed(case) == {"constrained": ["12"]}
    assert "8 offer-hours lacked the node, zone or nodal price" in screened().gaps


def test_a_wall_hides_what_cases_bring_to_levels(stage, people, browse):
    conduct.raise_wall(people.supervisor2, people.supervisor, stage.company, "A relative works there.")
    client = browse("supervisor")
    assert client.get(level().get_absolute_url()).status_code == 404
    assert client.get(stage.finding.get_absolute_url()).status_code == 200
    draft = {"resource": stage.resource.pk, "operating_day": TIGHT, "market": RT, "hour_ending": 1}
    assert "walled off" in client.post("/check-an-offer/", draft).text
    with pytest.raises(Refused, match="walled off"):
        stage.remedies()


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
