"""Each type of mitigation from files to page, at its threshold and just past it."""

import pytest

from tests.mitigation.paper import COSTS, DA, RT, UNIT, Paper, finding, mitigated, screened
from tests.support import AFTER, HOURS, QUIET, TIGHT, load, screen

pytestmark = [pytest.mark.django_db, pytest.mark.once]


def constrained(market, hours, day=TIGHT):
    return market.add("constraints", *((day, hour, "East import", "EAST") for hour in hours))


def committed(market, reason="economic", start="cold", first=10, hours=2, where=RT):
    return market.add("commitments", (TIGHT, first, where, UNIT, hours, start, reason))


def manual(market, mw, hours, day=TIGHT):
    return market.add("schedules", *((day, hour, RT, UNIT, mw, mw, "manual") for hour in hours))


def general_energy(price):
    return Paper().offer([12], price=price).load(1200, [12])


def constrained_energy(price):
    market = constrained(Paper().offer([12], price=price), [12])
    return market.add("pairs", (TIGHT, 12, UNIT, "constrained-area", "75.01", 50))


def manual_dispatch(price):
    return manual(Paper().offer([12], price=price).node(40, [12]), 200, [12])


# From a cold start, two hours cost $3,000 + 2 x ($500 + 100 MW x $50) = $14,000 at reference levels.
def constrained_commitment(cold):
    return constrained(committed(Paper().offer([10, 11], cold=cold)), [11])


def reliability_commitment(cold):
    return committed(Paper().offer([10, 11], cold=cold), "voltage")


def fees(no_load):
    return committed(Paper().offer([9, 10], no_load=no_load))


def general_commitment(price):
    # $9,000 + 2 x ($1,500 + 100 x $150) = $42,000, with every other test exactly at its own threshold.
    market = Paper().offer([10], price=150, no_load=1500, cold=9000).offer([11], price=price, no_load=1500)
    return committed(market).load(700, [10])


@pytest.mark.parametrize(
    ("build", "at", "past", "kind", "hours", "shown"),
    [
        (general_energy, 150, "150.01", "general-energy", ["12", "13"], "threshold $150.00/MWh"),
        (constrained_energy, 75, "75.01", "constrained-area-energy", ["12", "13"], "The ISO&#x27;s own pair"),
        (manual_dispatch, 55, "55.01", "manual-dispatch-energy", ["12"], "threshold $55.00/MWh"),
        (general_commitment, 150, "150.01", "general-commitment", ["10", "11"], "$42,001.00"),
        (constrained_commitment, 6500, "6500.01", "constrained-area-commitment", ["10", "11"], "$17,500.01"),
        (reliability_commitment, 4400, "4400.01", "reliability-commitment", ["10", "11"], "$15,400.01"),
        (fees, 1500, "1500.01", "start-up-and-no-load", ["10"], "threshold $1,500.00"),
    ],
)
def test_each_type_at_and_just_past_its_threshold(browse, build, at, past, kind, hours, shown):
    build(at).run()
    assert finding() is None
    build(past).run()
    assert mitigated() == {hour: [kind] for hour in hours}
    assert screened().by_type[kind]["mitigated"] == screened().mitigated_offer_hours == len(hours)
    hour = finding().hours[0]
    assert [each["mitigated_to"] for each in hour["blocks"] + hour["fees"]] == [
        *("50.00", "1000.00", "2000.00", "3000.00", "500.00")
    ]
    client = browse("analyst")
    assert shown in client.get(finding().get_absolute_url()).text
    assert finding().labels[0] in client.get(screened().get_absolute_url()).text
    assert len(client.get("/findings/", {"type": kind}).context["page"]) == 1


@pytest.mark.parametrize(
    ("price", "node", "expected"),
    [
        (200, 85, None),  # $25 above the Hub is not yet a constrained area
        (200, "85.01", {"DA12": ["constrained-area-energy"]}),
        (75, "85.01", None),
    ],
)
def test_day_ahead_constrained_area_lasts_for_the_hour(price, node, expected):
    Paper().offer([12, 13], market=DA, price=price).node(node, [12]).run()
    assert (mitigated() or None) == expected


@pytest.mark.parametrize(
    ("obligation", "fails"),
    [(0, None), (100, None), ("200.000", None), ("200.001", ["50.00", "50.00", "50.00", "900.00"])],
)
def test_a_partial_obligation_is_evaluated_up_to_its_highest_block(obligation, fails):
    market = Paper(blocks=[(50, 100), (50, 100), (50, 50), (50, 50)]).node(200, [12])
    market.offer([12], market=DA, blocks=[(40, 100), (60, 100), (500, 50), (900, 50)])
    market.rows["obligations"] = [(TIGHT, UNIT, obligation)]
    market.run()
    assert (finding() and [block["mitigated_to"] for block in finding().hours[0]["blocks"]]) == fails


@pytest.mark.parametrize(("minimum", "fails"), [(100, False), ("100.001", True)])
def test_the_block_that_holds_economic_minimum_is_always_evaluated(minimum, fails):
    market = Paper().node(200, [12]).offer([12], market=DA, blocks=[(50, 100), (500, 200)], minimum=minimum)
    market.rows["obligations"] = [(TIGHT, UNIT, 10)]
    market.run()
    assert bool(mitigated()) == fails


@pytest.mark.parametrize(
    ("obligation", "winter", "approved", "fails"),
    [
        (400, 500, None, False),  # 400 x 300 / 800 is 150 MW, where the dear block begins
        ("400.003", 500, None, True),
        (400, 500, 2, True),
        (700, 500, 1, False),
        (800, 500, 1, True),  # the obligation is full, so no allocation applies
        (700, "", None, False),
    ],
)
def test_assets_share_a_partial_obligation_by_capability(obligation, winter, approved, fails):
    market = Paper(COSTS | ({"highest-block": approved} if approved else {})).node(200, [12])
    market.offer([12], market=DA, blocks=[(50, 150), (500, 150)])
    market.add("resources", (TIGHT, UNIT, "N2", "EAST", "", 7, 1, 300), (TIGHT, 51001, "", "WEST", "", 7, 999, winter))
    market.rows["obligations"] = [(TIGHT, 7, obligation)]
    market.run()
    assert bool(mitigated()) == fails
    assert any("assets 51001, 51002" in each for each in screened().not_tested) == (winter == "")


def test_day_ahead_commitments_are_tested_only_with_an_obligation():
    market = committed(Paper().offer([10, 11], market=DA, cold=9001), "second-contingency", where=DA).run()
    assert mitigated() == {key: ["reliability-commitment", "start-up-and-no-load"] for key in ("DA10", "DA11")}
    market.rows["obligations"] = [(market.days[0], UNIT, 0)]
    market.run()
    assert finding() is None


@pytest.mark.parametrize(
    ("east_load", "lmps", "fails"), [(100, ["20.00", "20.00"], False), ("100.001", ["90.00", "50.00"], True)]
)
def test_an_interface_limit_sets_the_zones_own_price(east_load, lmps, fails):
    market = constrained(Paper().offer([12], price=90), [12]).add("interfaces", (TIGHT, "WEST", "EAST", 100))
    market.add("zones", (TIGHT, 12, "EAST", east_load, 0), (TIGHT, 12, "WEST", 450, 50)).run()
    assert screened().hours[11]["lmps"][0] == ["EAST", *lmps]
    assert ("12" in mitigated()) == fails


@pytest.mark.parametrize(("output", "fails"), [(0, False), ("0.001", True)])
def test_a_block_above_both_lmps_has_impact_only_if_dispatched(output, fails):
    market = constrained(Paper().offer([12], price=900), [12]).add("schedules", (TIGHT, 12, RT, UNIT, output))
    market.add("pairs", (TIGHT, 12, UNIT, "constrained-area", 200, 50)).run()
    assert ("12" in mitigated()) == fails


def test_constrained_area_mitigation_runs_through_midnight_to_the_first_clear_hour():
    market = constrained(constrained(Paper().offer([23], price=90), [23, 24]), [1], AFTER)
    market.add("pairs", (TIGHT, 23, UNIT, "constrained-area", 90, 50)).run(AFTER)
    assert list(mitigated(AFTER)) == ["1", "2"]
    screen(TIGHT, AFTER)
    assert (list(mitigated()), list(mitigated(AFTER))) == (["23", "24"], ["1", "2"])


@pytest.mark.parametrize(
    ("mw", "lmp", "fails"), [(100, 40, False), ("100.001", 40, True), (200, 90, False), (200, "89.99", True)]
)
def test_manual_dispatch_applies_above_economic_minimum_and_the_price(mw, lmp, fails):
    manual(Paper().offer([12], price=90).node(lmp, [12]), mw, [12]).run()
    assert bool(mitigated()) == fails


@pytest.mark.parametrize(("output", "lmp", "hours"), [(100, 60, ["1"]), ("100.001", 60, ["1", "2"]), (200, 90, ["1"])])
def test_manual_dispatch_lasts_until_the_resource_is_back_down_or_in_merit(output, lmp, hours):
    market = manual(Paper().offer([24], price=90).offer(HOURS, AFTER, price=90).node(lmp, [2], AFTER), 200, [24])
    market.add("schedules", (AFTER, 1, RT, UNIT, 150), (AFTER, 2, RT, UNIT, output), (AFTER, 3, RT, UNIT, 0)).run(AFTER)
    assert list(mitigated(AFTER)) == hours


@pytest.mark.parametrize(("price", "hours"), [(60, []), ("60.01", ["1"])])
def test_a_commitment_is_tested_on_all_its_hours_and_carried_past_midnight(price, hours):
    # Online, two hours cost $11,000 at reference levels. Tomorrow's dearer hour adds $100 + $1,000.
    market = Paper().offer([1], AFTER, price=price, no_load=600)
    committed(market, "distribution", "online", first=24).run(AFTER)
    assert list(mitigated(AFTER)) == hours
    screen(TIGHT)
    assert list(mitigated()) == ["24"] * len(hours)


def test_a_condition_that_first_holds_after_midnight_mitigates_that_days_hours():
    constrained(committed(Paper().offer([24], cold=8000), first=24, hours=3), [2], AFTER).run(TIGHT, AFTER)
    assert (mitigated(), list(mitigated(AFTER))) == ({}, ["1", "2"])


def test_a_manual_dispatch_two_days_back_counts_whatever_range_is_screened():
    # Still mitigated in the tight hour, the offer takes no impact test, so nothing runs on into the third day.
    market = manual(Paper().offer([24], QUIET, price=250).offer(HOURS, price=250).load(1200, [24]), 200, [24], QUIET)
    market.add("schedules", *((TIGHT, hour, RT, UNIT, 200) for hour in HOURS)).run(AFTER)
    assert mitigated(AFTER) == {}
    screen(QUIET, AFTER)
    assert (len(mitigated()), mitigated(AFTER)) == (24, {})


def test_an_obligation_that_names_the_wrong_thing_is_said():
    Paper().add("resources", (TIGHT, UNIT, "N2", "EAST", "", 7)).run()
    assert any("Obligations of 51002" in each for each in screened().not_tested)


def test_a_commitment_without_a_level_is_said_to_be_untested():
    committed(Paper({"vom": 50}).offer([10, 11], cold=99999), "voltage").run()
    assert finding() is None
    assert "2 offer-hours had a fee with no reference level" in screened().gaps
    assert "2 offer-hours lacked an offer or a reference level" in screened().gaps


@pytest.mark.parametrize(("hours", "margin"), [("0.75", "900.000"), ("0.750001", "600.000")])
def test_an_idle_unit_that_cannot_start_in_the_hour_leaves_the_margin(hours, margin):
    market = Paper(COSTS | {"hot-notification-time": "0.25"}).add(
        "parameters", (TIGHT, UNIT, "hot-start-up-time", hours)
    )
    market.add("schedules", (TIGHT, 1, RT, UNIT, 0), (TIGHT, 2, RT, UNIT, 100)).run()
    assert [hour["margin_mw"] for hour in screened().hours[:2]] == [margin, "900.000"]
    assert "no start time or no schedule" in screened().estimates[0]


@pytest.mark.parametrize(
    ("price", "cost", "stands", "lmp"),
    [(1000, 50, None, 1000), ("1000.01", 50, 1000, 1000), (1500, 1200, 1200, 1200), (2600, 2400, 2400, 2000)],
)
def test_an_offer_above_the_cap_counts_as_far_as_its_costs(price, cost, stands, lmp):
    Paper(COSTS | {"vom": cost}).offer([12, 13], price=price).load(1200, [13]).run()
    capped = [
        (hour["adjustments"], hour["blocks"][0]["mitigated_to"]) for hour in finding().hours if hour["key"] == "12"
    ]
    assert capped == [(["Offer cap"], f"{stands}.00")] * bool(stands)
    assert screened().hours[12]["lmps"][0][1] == f"{lmp}.00"


@pytest.mark.parametrize(("stipulated", "hours"), [(50, 0), ("49.99", 48)])
def test_a_cost_of_service_offer_is_held_to_its_stipulated_cost(browse, stipulated, hours):
    Paper().add("service", (TIGHT, UNIT, stipulated)).run()
    assert (len(finding().hours) if finding() else 0, screened().mitigated_offer_hours) == (hours, 0)
    if hours:
        assert finding().hours[0]["blocks"][0]["mitigated_to"] == "49.99"
        assert "Stipulated Variable Cost" in browse("analyst").get(finding().get_absolute_url()).text


def test_a_forward_reserve_resource_is_confirmed_only_after_consultation(browse):
    general_energy(250).add("reserve", (TIGHT, UNIT, 20, 180)).run()
    client, url = browse("supervisor"), f"{finding().get_absolute_url()}confirm/"
    assert "Consult first" in client.get("/findings/").text
    values = {"hours_ending": ["12"], "basis": "The log."}
    assert client.post(url, values).status_code == 400
    assert client.post(url, values | {"consultation": "By phone, at noon."}).status_code == 302


def test_day_ahead_offers_alone_are_screened():
    day_ahead, _, *others = Paper().offer([12], market=DA, price=200).node(200, [12]).files()
    load(day_ahead, *others)
    [day] = screen(TIGHT)
    assert (day["pivotal_hours"], day["conduct_failures"], day["mitigated_offer_hours"]) == (None, 1, 1)
