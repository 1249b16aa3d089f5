import pytest

from tests.screens.support import (
    AUTUMN,
    DAY,
    HUB,
    OUTAGES,
    RESOURCES,
    SCHEDULES,
    SPRING,
    capabilities,
    flags,
    hours,
    levels,
    no_outages,
    not_tested,
    page,
    plain,
    rows,
)
from tests.support import HOURS, load, offer, offer_report, prices, screen, system

pytestmark = pytest.mark.django_db
ALONE, PORTFOLIO = "physical-withholding", "portfolio-withholding"
CONSTRAINTS = "date,hour_ending,constraint,location"


def offering(mw_by_hour, usual=100, asset=1, lead=100, price=20, day=DAY):
    return [offer(day, hour, lead, asset, (price, mw_by_hour.get(hour, usual))) for hour in hours(day)]


def flagged_hours(kind=ALONE):
    return {each.asset or each.participant: each.hours for each in flags(kind)}


def test_a_tenth_or_100_mw_passes_and_a_kilowatt_more_is_flagged(browse):
    offers = offering({5: 90, 6: 89.999}) + offering({7: 1100, 8: 1099.999}, 1200, asset=2, lead=200)
    load(offer_report(offers), capabilities(DAY, {1: 100, 2: 1200}), no_outages(DAY))
    screen(DAY)
    assert (flagged_hours(), flags(PORTFOLIO)) == ({"1": ["6"], "2": ["8"]}, [])
    text = page(browse("analyst"), flags(ALONE)[0])
    assert "Physical withholding: Asset 1, 4 Mar 2025" in text
    assert "10.001 MW withheld of 100 MW; threshold 10 MW" in text
    assert "Could not be tested: the withheld MW have no reference level" in text


def test_a_portfolio_is_flagged_though_each_resource_passes(browse):
    offers = offering({5: 95, 6: 95}) + offering({5: 95, 6: 94.999}, asset=2)
    load(offer_report(offers), capabilities(DAY, {1: 100, 2: 100}), no_outages(DAY))
    screen(DAY)
    assert (flagged_hours(PORTFOLIO), flags(ALONE)) == ({"100": ["6"]}, [])
    text = page(browse("analyst"), flags(PORTFOLIO)[0])
    assert "10.001 MW withheld of 200 MW; threshold 10 MW" in text
    assert "6 Asset 2 100 MW 5.001 MW" in text


def test_only_forced_and_maintenance_outages_excuse():
    outages = [(1, 30, "forced"), (1, 10, "maintenance"), (2, 29, "forced"), (3, 40, "unjustified")]
    outages += [(4, 11, "unjustified"), (5, 150, "forced")]
    load(
        offer_report(offering({1: 50, 2: 60, 3: 60, 5: 1})),
        capabilities(DAY, {1: 100}),
        plain(OUTAGES, ((DAY, hour, 1, mw, kind) for hour, mw, kind in outages)),
    )
    screen(DAY)
    withheld = {names[0]: mw for names, *_, mw, _ in rows(flags(ALONE)[0], "Capacity withheld")}
    assert withheld == {"2": "11.000", "3": "40.000", "4": "11.000"}


def test_unavailable_and_absent_resources_withhold_everything_but_intermittent_ones_nothing():
    offers = [offer(DAY, hour, 100, 1, (20, 100), status="UNAVAILABLE" if hour == 9 else "ECONOMIC") for hour in HOURS]
    wind = plain(RESOURCES, [(DAY, 3, "", "", "", 100, 100, "yes")])
    load(offer_report(offers + offering({}, 5, asset=3)), capabilities(DAY, {1: 100, 2: 50}), wind, no_outages(DAY))
    screen(DAY)
    assert [(each.asset, each.participant, len(each.hours)) for each in flags(ALONE)] == [
        ("1", "100", 1),
        ("2", "", 24),
    ]
    assert flags(PORTFOLIO) == []


def test_any_amount_counts_in_a_congested_area():
    congested = plain(CONSTRAINTS, [(DAY, hour, "Import", "WEST") for hour in (4, 5)])
    load(offer_report(offering({5: 99.999, 6: 99.999})), capabilities(DAY, {1: 100}), no_outages(DAY), congested)
    screen(DAY)
    assert flagged_hours() == {"1": ["5"]}


def test_output_under_nine_tenths_of_dispatch_unless_an_outage_explains_it(browse):
    made = [(1, 72, 80), (2, 71.999, 80), (3, 45, 80), (4, -1, 0)]
    load(
        offer_report(offering({})),
        capabilities(DAY, {1: 100}),
        plain(OUTAGES, [(DAY, 3, 1, 50, "forced")]),
        plain(SCHEDULES, ((DAY, hour, "real-time", 1, output, rate) for hour, output, rate in made)),
    )
    screen(DAY)
    assert flagged_hours() == {"1": ["2"]}
    assert "71.999 MW against a Dispatch Rate of 80 MW; threshold 72 MW" in page(browse("analyst"), flags(ALONE)[0])


def tight(peaker, *more, withheld=100, loads=None, outages=None):
    """Asset 1 costs $20 and holds back part of its 200 MW in hour 12, when load is 150 MW. Asset 2 is the peaker."""
    load(
        offer_report(offering({12: 200 - withheld}, 200) + offering({}, asset=2, lead=200, price=peaker)),
        plain(RESOURCES, [(DAY, 1, "N1", "WEST", "", 200, 200, "no"), (DAY, 2, "N2", "EAST", "", 100, 100, "no")]),
        levels(DAY, 100, 1, {"vom": 20}),
        outages or no_outages(DAY),
        system((DAY, hour, loads or (150 if hour == 12 else 10), 0, 0) for hour in HOURS),
        *more,
    )
    screen(DAY)
    return next(each for each in flags(ALONE) if each.asset == "1")


@pytest.mark.parametrize(
    ("peaker", "congested", "fails"), [(60, False, False), (60.01, False, True), (30, True, False), (30.01, True, True)]
)
def test_price_impact_at_and_just_past_its_threshold(browse, peaker, congested, fails):
    flag = tight(peaker, *[plain(CONSTRAINTS, [(DAY, 12, "Import", "N1")])] * congested)
    assert (flag.price_impact, flag.estimated) == (fails, True)
    assert rows(flag, "Price impact")[0][:3] == [["12"], f"{peaker:.2f}", "20.00"]
    assert ("Exceeds the threshold" in page(browse("analyst"), flag)) is fails


def test_undelivered_output_has_a_price_impact_too():
    flag = tight(61, plain(SCHEDULES, [(DAY, 12, "real-time", 1, 100, 150)]), withheld=0)
    assert (flag.summary, flag.price_impact) == ("Up to 50 MW under its Dispatch Rate.", True)


@pytest.mark.parametrize(("load_mw", "restored"), [(200, "20.00"), (201, "90.00")])
def test_a_false_derating_that_also_cuts_output_is_restored_once(load_mw, restored):
    """Asset 1 still offers all 200 MW, but makes 130."""
    derated = plain(OUTAGES, [(DAY, 12, 1, 70, "unjustified")])
    flag = tight(
        90, plain(SCHEDULES, [(DAY, 12, "real-time", 1, 130, 200)]), outages=derated, withheld=0, loads=load_mw
    )
    assert [row[:3] for row in rows(flag, "Price impact")] == [[["12"], "90.00", restored]]


def test_one_participant_is_not_given_the_impact_of_another():
    """Asset 3 holds back 20 MW, too little to displace the peaker."""
    offers = offering({12: 100}, 200) + offering({}, asset=2, lead=200, price=90) + offering({12: 10}, 30, 3, 201)
    load(
        offer_report(offers),
        capabilities(DAY, {1: 200, 2: 100, 3: 30}),
        levels(DAY, 100, 1, {"vom": 20}),
        levels(DAY, 201, 3, {"vom": 20}),
        no_outages(DAY),
        system([(DAY, 12, 150, 0, 0)]),
    )
    screen(DAY)
    assert {each.asset: each.price_impact for each in flags(ALONE)} == {"1": True, "3": False}


def test_restored_mw_behind_a_full_interface_lower_only_their_own_zone():
    """On one stack the price would fall from $90 to $20. The west can export only 50 MW, so it is $20 there anyway."""
    flag = tight(
        90,
        plain("first_day,from_zone,to_zone,limit_mw", [(DAY, "WEST", "EAST", 50)]),
        plain(
            "date,hour_ending,zone,zone_load_mw,zone_net_import_mw",
            [(DAY, 12, "WEST", 30, 0), (DAY, 12, "EAST", 120, 0)],
        ),
    )
    assert rows(flag, "Price impact") == [[["12"], "20.00", "20.00", "Passes"]]


def test_a_shortage_is_not_reported_as_a_pass():
    flag = tight(60, loads=250)
    assert flag.price_impact is None
    assert "sets no price" in rows(flag, "Price impact")[0][3]


def test_day_ahead_only_the_obligation_is_due_and_the_node_is_set_against_the_hub():
    load(
        offer_report(offering({1: 70, 2: 69.999, 3: 79, 4: 79}, 80) + offering({}, 1, 2, 200), "Day-Ahead"),
        capabilities(DAY, {1: 100, 2: 100}),
        plain("first_day,resource,obligation_mw", [(DAY, 1, 80)]),
        prices([(DAY, 3, HUB, 40, 40), (DAY, 3, "N1", 65, 40), (DAY, 4, HUB, 40, 40), (DAY, 4, "N1", 65.01, 40)]),
        no_outages(DAY),
    )
    screen(DAY)
    [flag] = flags(ALONE)
    assert (flag.hours, flag.price_impact, flag.estimated) == (["DA2", "DA4"], True, False)


@pytest.mark.parametrize(("day", "count"), [(SPRING, 23), (AUTUMN, 25)])
def test_short_and_long_days(day, count):
    load(offer_report(offering({}, 50, day=day)), capabilities(day, {1: 100}), no_outages(day))
    screen(day)
    assert flagged_hours() == {"1": [str(hour) for hour in hours(day)]}
    assert len(flags(ALONE)[0].hours) == count


def test_what_is_missing_is_said_and_never_flagged():
    offers = [offer(DAY, hour, 100, asset, (20, 93)) for hour in range(1, 23) for asset in (1, 2, 3)]
    load(offer_report(offers), capabilities(DAY, {1: 100, 2: 100}))
    screen(DAY)
    assert "Physical withholding: no outages are on file" in not_tested()
    load(no_outages(DAY))
    screen(DAY)
    assert flags(ALONE) + flags(PORTFOLIO) == []
    assert "for 1 asset (3): no Seasonal Claimed Capability" in not_tested()
    assert "Portfolio withholding, for 1 participant (100)" in not_tested()
    assert "no offers are on file for 2 hours" in not_tested()
