"""Which method gives a level, and what cases bring to it."""

import csv
import io
from datetime import date, timedelta

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calc.calculators import CALCULATORS
from portal.audit.models import Entry
from portal.mitigation.models import ReferenceLevel
from tests.mitigation.paper import COSTS, DA, RT, UNIT, Paper, level, screened, table
from tests.support import AFTER, HOURS, QUIET, TIGHT, body, load, offer, offer_report, screen

pytestmark = pytest.mark.django_db
CHEAP = COSTS | {"vom": 30}


def prices(day=TIGHT):
    return [(block["price"], block["method"], block["day_ahead"], block["real_time"]) for block in level(day).blocks]


def ran(market, hours, mw=300, day=QUIET, mode="", flag="", where=RT):
    return market.add("schedules", *((day, hour, where, UNIT, mw, "", mode, flag) for hour in hours))


def idle_day_ahead(market, day=QUIET):
    return ran(market, [1], 0, day, where=DA)


@pytest.mark.parametrize(("cost", "expected"), [(50, ("50.00", "accepted-offer")), ("50.01", ("50.01", "cost"))])
def test_a_higher_cost_takes_over(cost, expected):
    Paper(COSTS | {"vom": cost}).run()
    assert prices() == [(*expected, "1 to 24", "1 to 24")]


@pytest.mark.parametrize(("output", "hours", "mean"), [("149.999", 1, "50.00"), (150, 2, "60.00")])
def test_with_a_schedule_an_hour_counts_if_it_reached_the_midpoint(output, hours, mean):
    ran(ran(idle_day_ahead(Paper({}).offer([2], QUIET, price=70)), [1]), [2], output).run()
    [block] = level().blocks
    assert (block["hours"], block["mean"], block["inferred"]) == (hours, mean, False)


def test_a_day_never_in_merit_gives_no_accepted_offer_and_lmps_serve():
    market = idle_day_ahead(Paper({}, blocks=[(500, 300)]))
    for hour, lmp in {7: 11, 8: 30, 9: 20, 10: 90, 11: 80, 23: 70, 24: 12}.items():
        ran(market.node(lmp, [hour], QUIET), [hour])
    market.run()
    # On-peak, a quarter of five hours rounds up to two.
    assert sorted(prices()) == [("11.00", "lmp", "1 to 7, 24", "1 to 7, 24"), ("25.00", "lmp", "8 to 23", "8 to 23")]


@pytest.mark.parametrize(
    ("day", "on_peak"),
    [(date(2025, 7, 4), False), (date(2026, 7, 3), True), (date(2025, 1, 20), True), (date(2022, 12, 26), False)],
)
def test_only_the_nerc_holidays_are_off_peak(day, on_peak):
    monday = day + timedelta(7 - day.weekday() + 7)
    ran(idle_day_ahead(Paper({}, days=(day, monday), blocks=[(500, 300)]), day), [12], day=day).run(monday)
    assert [each[3] for each in prices(monday) if each[0]] == ["8 to 23" if on_peak else "1 to 7, 24"]


@pytest.mark.parametrize(
    ("flag", "out_of_merit", "other_day", "mode", "method"),
    [
        ("voltage", 3, 5, "", "cost"),  # five hours of ten
        ("voltage", 3, 6, "", "accepted-offer"),
        ("voltage", 3, 6, "self-scheduled", "cost"),
        ("voltage", 2, 0, "", "accepted-offer"),  # as many hours in merit as out
        ("", 3, 0, "", "accepted-offer"),
    ],
)
def test_flagged_days_run_mostly_out_of_merit_require_costs(flag, out_of_merit, other_day, mode, method):
    market = ran(ran(Paper(CHEAP).node(40, range(1, 10), QUIET), range(1, out_of_merit + 1), flag=flag), [20, 21])
    ran(market, range(1, other_day + 1), day=TIGHT, mode=mode).run(AFTER)
    assert prices(AFTER)[0][1] == method


def test_a_commitment_for_local_protection_flags_its_day():
    market = ran(Paper(CHEAP).node(40, [1], QUIET), [1])
    market.add("commitments", (QUIET, 1, RT, UNIT, 1, "hot", "second-contingency")).run()
    assert "7.2.2(d)" in level().blocks[0]["required"]


def test_a_changed_offer_is_cost_based_from_its_hour():
    Paper(CHEAP).add("changes", (TIGHT, 20, UNIT), (TIGHT, 15, UNIT)).run()
    assert prices() == [("50.00", "accepted-offer", "1 to 24", "1 to 14"), ("30.00", "cost", "", "15 to 24")]


def test_an_offer_above_a_thousand_dollars_is_cost_based():
    Paper(CHEAP).offer([1], price=1000).offer([2], price="1000.01").run()
    assert prices()[1] == ("30.00", "cost", "", "2")


def test_a_required_cost_level_that_is_missing_is_said(browse):
    Paper({"cost-based": 1}).run()
    assert prices()[0][:2] == ("50.00", "accepted-offer")
    assert (
        "asked for it (III.A.7.2.2(c)), but there is none" in browse("participant").get(level().get_absolute_url()).text
    )


def test_costs_on_oil_with_every_part():
    costs = {
        "heat-rate": 9,
        "heat-rate-slope": "0.5",
        "transport": "0.2",
        "emissions-rate": "0.8",
        "allowance-price": 20,
    }
    costs |= {"vom": 3, "opportunity-cost": "1.5", "no-load-fuel": 50, "no-load-emissions": 4, "no-load-other": 10}
    costs |= {"cold-start-fuel": 300, "interruption-other": 75, "minimum-run-time": "4.5"}
    Paper(costs, fuel_index="oil").add("fuel", (QUIET, "oil", "2.77", "$/gallon")).run()
    # $2.77 a gallon is $20/MMBtu. At 150 MW the heat rate is 9.75: 9.75 x 20.20 + 16 + 4.50.
    assert prices()[0][:2] == ("217.45", "cost")
    assert [fee["price"] for fee in level().fees] == [None, None, "6060.00", "1100.00", "75.00"]
    assert level().parameters == {"minimum-run-time": "4.5"}


@pytest.mark.parametrize(
    ("costs", "why"), [({"heat-rate": 7}, "no fuel price"), ({"vom": 1, "emissions-rate": 1}, "no allowance price")]
)
def test_a_missing_price_is_never_zero(costs, why):
    Paper(costs).run()
    assert (level().blocks[0]["cost"], why in level().blocks[0]["costs"]) == (None, True)


def test_history_on_gas_moves_to_an_offer_on_oil():
    quotes = [(QUIET, "gas", 5, "$/MMBtu"), (QUIET, "oil", "1.1080", "$/gallon")]
    Paper({}, fuel_index="gas").add("fuel", *quotes).add("offered", (TIGHT, UNIT, "oil", "gas")).run()
    assert prices()[0][0] == "80.00"  # $8/MMBtu over $5


THURSDAY = date(2025, 3, 13)


def gas_unit(days=(QUIET, THURSDAY)):
    market = Paper({"heat-rate": 10, "no-load-fuel": 100}, days=days, fuel_index="gas")
    return market.add("fuel", *((day, "gas", 4, "$/MMBtu") for day in days))


@pytest.mark.parametrize(
    ("market", "expected"),
    [
        (
            "day-ahead",
            [("40.00", "cost", "1 to 9, 13 to 24", "1 to 9, 13 to 24"), ("90.00", "cost", "10 to 12", "10 to 12")],
        ),
        (
            "re-offer",
            [
                ("40.00", "cost", "", "1 to 9, 13 to 24"),
                ("50.00", "accepted-offer", "1 to 24", ""),
                ("90.00", "cost", "", "10 to 12"),
            ],
        ),
        (
            "real-time",
            [
                ("40.00", "cost", "", "8 to 9, 13 to 24"),
                ("50.00", "accepted-offer", "1 to 24", "1 to 7"),
                ("90.00", "cost", "", "10 to 12"),
            ],
        ),
    ],
)
def test_a_submitted_fuel_price_makes_the_day_cost_based(stage, market, expected):
    gas_unit().run(THURSDAY)
    if market == "real-time":
        stage.at(2025, 3, 13, 7, 30)
    stage.open("fuel-price", market=market, first_hour=10, last_hour=12)
    assert (screened(THURSDAY).due, "A case has changed" in screened(THURSDAY).outdated) == (True, True)
    screen(THURSDAY)
    assert sorted(prices(THURSDAY)) == expected
    assert {fee["price"] for fee in level(THURSDAY).fees if fee["name"] == "No-Load Fee"} == {"400.00", "900.00"}


def test_a_withdrawn_or_late_price_is_not_used(stage):
    load(*gas_unit().files())
    stage.move(stage.open("fuel-price"), "withdraw")
    stage.at(2025, 3, 12, 11)
    late = stage.open("fuel-price")
    screen(THURSDAY)
    assert prices(THURSDAY)[0][0] == "50.00"
    stage.move(late, "accept-price")
    screen(THURSDAY)
    assert prices(THURSDAY)[0][0] == "90.00"


@pytest.mark.parametrize(("ours", "expected"), [("8.5", "85.00"), (12, "90.00")])
def test_the_lower_of_the_submitted_price_and_the_monitors_is_used(stage, ours, expected):
    load(*gas_unit().files())
    stage.open("fuel-price")
    terms = {"topic": "fuel-price", "first_day": THURSDAY, "items": [{"item": "fuel-price", "value": ours}]}
    stage.decide(stage.open("consultation", **terms), "grant", **terms)
    screen(THURSDAY)
    assert prices(THURSDAY)[0][0] == expected


def test_approved_costs_override_a_files_from_their_first_day(stage):
    days = (QUIET, date(2025, 3, 24), date(2025, 3, 25))
    gas_unit(days).run(days[1], days[2])
    terms = {"topic": "cost-data", "first_day": days[2], "items": [{"item": "heat-rate", "value": 15}]}
    stage.decide(stage.open("consultation", **terms), "grant", **terms)
    assert [bool(screened(day).outdated) for day in days[1:]] == [False, True]
    screen(days[1], days[2])
    assert [prices(day)[0][0] for day in days[1:]] == ["50.00", "60.00"]


def test_unsupported_dual_fuel_settles_on_the_lower_cost_level(stage, browse):
    monday = date(2025, 3, 10)
    load(*gas_unit((QUIET, monday)).files())
    case = stage.dual_fuel(offered=8)
    stage.at(2025, 3, 18, 9)
    screen(monday)
    assert [level(monday).blocks[0][name] for name in ("price", "settlement")] == ["100.00", "50.00"]
    assert "settles on the levels for gas" in browse("participant").get(level(monday).get_absolute_url()).text
    case.refresh_from_db()
    stage.decide(case, "accept")
    screen(monday)
    assert "settlement" not in level(monday).blocks[0]


def test_a_company_exports_its_own_levels_with_their_derivation(people, browse):
    Paper(COSTS | {"vom": 0, "ramp-rate": 5}, blocks=[(-12.5, 300)]).run()
    resource = level().resource
    resource.name = "=Unit"
    resource.save()
    text = body(browse("participant").get("/reference-levels/export.csv", {"day": TIGHT})).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert {row["Asset"] for row in rows} == {"51001", UNIT}
    block, *others = (row for row in rows if row["Resource"] == "'=Unit")
    assert [block[name] for name in ("Reference level", "Method", "Mean accepted offer", "Hours of history")] == [
        *("0.00", "cost", "-12.50", "48")
    ]
    assert [row["Reference level"] for row in others] == ["1000.00", "2000.00", "3000.00", "500.00", "5"]
    assert Entry.objects.filter(topic="reference-levels", action="exported").count() == 1


PAST_HOUR = st.tuples(
    st.integers(1, 5),
    st.sampled_from(HOURS),
    st.integers(-5000, 9000),
    st.integers(-5000, 9000),
    st.sampled_from([0, 40, 100]),
)


@settings(max_examples=15, suppress_health_check=[HealthCheck.too_slow])
@given(
    st.lists(PAST_HOUR, min_size=1, max_size=25, unique_by=lambda each: each[:2]),
    st.lists(st.integers(1, 99999), min_size=6, max_size=6),
    st.none() | st.integers(0, 9000),
)
@pytest.mark.once
def test_the_run_agrees_with_the_calculator(past, fuels, cost):
    today, cents = date(2025, 3, 8), lambda value: f"{value / 100:.2f}"  # a Saturday
    past = sorted((today - timedelta(ago), hour, *rest) for ago, hour, *rest in past)
    quotes = {today - timedelta(ago): f"{price / 10000:.4f}" for ago, price in enumerate(fuels)}
    in_merit = {day for day, _, price, lmp, output in past if output and price <= lmp}
    given = {
        "fuel_price": quotes[today],
        "accepted_offers": [
            {"price": cents(p), "fuel_price": quotes[d]} for d, _, p, _, mw in past if mw >= 50 and d in in_merit
        ],
        "dispatched_lmps": [
            {"price": cents(lmp), "fuel_price": quotes[d]} for d, h, _, lmp, mw in past if mw and not 8 <= h <= 23
        ],
        "cost_based": None if cost is None else cents(cost),
    }
    with transaction.atomic():
        load(
            offer_report(
                [*(offer(d, h, 1, 11, (cents(p), 100)) for d, h, p, _, _ in past), offer(today, 12, 1, 11, (1, 100))]
            ),
            table("prices", [(d, h, "Hub", "", cents(lmp)) for d, h, _, lmp, _ in past]),
            table("schedules", [(d, h, RT, 11, mw) for d, h, _, _, mw in past]),
            table("fuel", [(day, "gas", price, "$/MMBtu") for day, price in quotes.items()]),
            table("resources", [(QUIET, 11, "", "", "gas")]),
            *[table("costs", [(QUIET, 1, 11, "vom", given["cost_based"])])] * (cost is not None),
        )
        screen(today)
        [block] = ReferenceLevel.objects.get().blocks
        transaction.set_rollback(True)
    assert {name: block[name] for name in ("price", "method")} == CALCULATORS["reference-level"].run(given)["result"]


def test_a_range_of_hours_never_hides_the_one_that_repeats():
    autumn = date(2025, 11, 2)
    load(offer_report(offer(autumn, hour, 1, 11, (10, 50 if hour == "2X" else 100)) for hour in (1, 2, "2X", 3, 4)))
    screen(autumn)
    assert [block["real_time"] for block in ReferenceLevel.objects.get().blocks] == ["2X", "1 to 2, 3 to 4"]
