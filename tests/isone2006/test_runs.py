"""The paper market under the 2006 text.

Alpha is pivotal above 600 MW of load, and its unit sets the price above 1,100 MW. The unit's level is $50.
"""

import json
from datetime import date
from decimal import Decimal

import pytest

from portal.accounts.conduct import raise_wall
from portal.config import commands
from portal.config.cli import parser
from portal.mitigation import services
from portal.mitigation.models import AppliedMitigation, Finding, Finding2006, ReferenceLevel, ScreenedDay
from portal.screens.models import Flag, Measures
from tests.isone2006.support import finding, hour, hours, keys, run, steps
from tests.mitigation.paper import COSTS, DA, RT, UNIT, Paper
from tests.support import HOURS, QUIET, SHARED, TIGHT, finish, load, needs_shared, screen, work

pytestmark = pytest.mark.django_db


def market(**options):
    return Paper(days=(QUIET, TIGHT), **options)


def tight(price=250, which=RT):
    return market().load(700, range(9, 17)).load(1200, [12, 14]).offer(range(10, 25), market=which, price=price)


def dispatched(paper, mw, during, which=RT, mode=""):
    return paper.add("schedules", *((TIGHT, each, which, UNIT, mw, mw, mode) for each in during))


def constrained(paper, during, location="N2"):
    return paper.add("constraints", *((TIGHT, each, "East import", location) for each in during))


@pytest.mark.parametrize(("price", "failing", "mitigated"), [(150, [], []), (150.01, keys(10, 16), keys(12, 14))])
def test_a_default_offer_runs_from_the_first_impact_to_the_last(price, failing, mitigated):
    day = run(tight(price))
    assert (hours(day, "conduct_failed"), hours(day)) == (failing, mitigated)
    assert (day.summary["pivotal_hours"], day.summary["day_ahead_pivotal_hours"]) == (8, 8)


def test_the_minimum_run_time_lengthens_it_and_only_the_failing_component_is_set():
    day = run(tight().offer([12], price=250, no_load=900).add("parameters", (TIGHT, UNIT, "minimum-run-time", 6)))
    assert hours(day) == keys(12, 17)
    assert hour(day, "12")["blocks"][0]["mitigated_to"] == "50.00"
    assert hour(day, "12")["fees"][-1]["mitigated_to"] == "900.00"


def test_day_ahead_suppliers_are_pivotal_on_the_forecast():
    forecast = "".join(f"{TIGHT},{each},{'1300,100' if each == 20 else '600,'}\n" for each in HOURS)
    day = run(tight(which=DA), f"date,hour_ending,forecast_mw,scheduled_import_mw\n{forecast}")
    assert (day.summary["day_ahead_pivotal_hours"], hours(day), day.summary["pivotal_hours"]) == (1, ["DA20"], 8)
    assert steps(day, "DA20")["Supply margin"] == "200 MW"
    assert "forecast" not in " ".join(day.summary["estimates"])


@pytest.mark.parametrize(
    ("listed", "mode", "mitigated"), [(200, "", []), (201, "", keys(1, 24, "DA")), (200, "self-scheduled", ["DA12"])]
)
def test_a_delisted_block_is_exempt_day_ahead(listed, mode, mitigated):
    paper = market().load(1350, [12]).offer([12], market=DA, blocks=[(50, 200), (250, 100)])
    paper.rows["obligations"] = [(QUIET, UNIT, listed)]
    paper.rows["resources"][0] += ("", 300, 300)
    assert hours(run(dispatched(paper, 100, [3], DA, mode))) == mitigated


def test_a_resource_with_no_obligation_is_not_tested_day_ahead():
    paper = tight(which=DA)
    paper.rows["obligations"] = []
    day = run(paper)
    assert finding(day) is None
    assert any("no capacity obligations" in line for line in day.summary["not_tested"])
    tried = services.start_what_if(None, TIGHT, TIGHT, {"listed_without_obligations": Decimal(1)}, "isone-2006")
    finish(tried.job)
    tried.refresh_from_db()
    assert tried.differences[0]["changed"]["mitigated"] == keys(12, 14, "DA")


@pytest.mark.parametrize(("cheap_hours", "mitigated"), [(7, keys(1, 10, "DA")), (8, [])])
def test_no_default_offer_raises_the_days_average_price(cheap_hours, mitigated):
    """Hours 1 and 10 each fall from $155 to $50, or $210 together. Each cheap hour rises from $20 to $50."""
    paper = market().load(1200, [1, 10]).offer([1, 10], market=DA, price=155)
    cheap = range(2, 2 + cheap_hours)
    paper.offer(cheap, market=DA, price=20).load(1200, cheap)
    # With every other block at $20, the unit sets the price in the cheap hours too.
    load(*(text.replace(",33.33,", ",20,") for text in paper.files()))
    day = run()
    assert hours(day) == mitigated
    assert ("would rise" in steps(day, "DA1")["The day's average price"]) == (not mitigated)


@pytest.mark.parametrize(("price", "lmp", "mitigated"), [(75, 200, []), (75.01, 85, []), (75.01, 85.01, keys(18, 24))])
def test_a_constrained_area_compares_node_with_hub_and_lasts_the_day(price, lmp, mitigated):
    assert hours(run(constrained(market().offer([18], price=price).node(lmp, [18]), [18]))) == mitigated


def test_day_ahead_it_covers_the_whole_day_unless_the_unit_was_not_dispatched():
    paper = market().offer([18], market=DA, price=76).node(86, [18])
    assert hours(run(paper)) == keys(1, 24, "DA")
    assert hours(run(dispatched(paper, 0, [18], DA))) == []


def test_with_no_nodal_price_a_scheduled_unit_is_deemed_to_have_an_impact():
    paper = dispatched(constrained(market().offer([23], price=76), [23], "EAST"), 100, [23])
    paper.rows["resources"][0] = (QUIET, UNIT, "", "EAST")
    day = run(paper)
    assert hours(day) == ["23", "24"]
    assert steps(day, "23")["Price impact test"].startswith("Deemed to fail")


@pytest.mark.parametrize(("no_load", "mitigated"), [(1500, []), (1500.01, ["10", "11"])])
def test_a_fee_is_judged_by_its_ncpc_credits(no_load, mitigated):
    """At the levels, two hours at 100 MW earn a credit of 2,000 + 2 * (500 + 5,000 - 5,500) = $2,000."""
    paper = dispatched(market().load(700, [10, 11]).node(55, [10, 11]).offer([10, 11], no_load=no_load), 100, [10, 11])
    day = run(paper.add("commitments", (TIGHT, 10, RT, UNIT, 2, "intermediate", "economic")))
    assert hours(day) == mitigated
    if mitigated:
        found = steps(day, "10")
        assert (found["NCPC Credits at the offer"], found["NCPC Credits at reference levels"]) == (
            "$4,000.02",
            "$2,000.00",
        )
        assert hour(day, "10")["fees"][-1]["mitigated_to"] == "500.00"


def test_a_failing_fee_with_no_schedule_could_not_be_tested():
    day = run(market().load(700, [10]).offer([10], no_load=9000))
    assert (hours(day, "conduct_failed"), hours(day)) == (["10"], [])
    assert "NCPC test" in day.summary["gaps"]


@pytest.mark.parametrize(
    ("paper", "credits"),
    [
        # At an LMP of $20, an hour costs 500 + 30 a MW, and the hot start 1,000.
        (market(costs=COSTS | {"economic-minimum": 20}), ["$15,000.00", "$5,400.00"]),
        (
            market(costs=COSTS | {"minimum-run-time": 1}).add("parameters", (TIGHT, UNIT, "minimum-run-time", 4)),
            ["$15,000.00", "$4,500.00"],
        ),
    ],
)
def test_a_parameter_is_judged_at_its_reference_characteristics(paper, credits):
    during = range(10, 14)
    day = run(dispatched(paper.load(700, during).node(20, during), 100, during))
    assert hours(day) == keys(10, 13)
    assert [steps(day, "10")[f"NCPC Credits at {side}"] for side in ("the offer", "reference levels")] == credits


def test_a_parameter_with_no_model_is_reported_and_not_set_along_with_a_fee():
    paper = market(costs=COSTS | {"ramp-rate": 10}).add("parameters", (TIGHT, UNIT, "ramp-rate", 4))
    paper.load(700, [10]).offer([10], no_load=9000).rows["resources"][0] = (QUIET, UNIT, "", "EAST")
    day = run(dispatched(paper, 100, [10]))
    assert (hours(day), hour(day, "10")["tests"][0]["components"]) == (["10"], ["no_load", "ramp-rate"])
    assert [step["label"].split()[0] for step in hour(day, "10")["steps"]] == ["No-Load"]
    assert steps(day, "10")["Impact of parameters with no model"].startswith("Could not be tested")
    assert steps(day, "10")["LMPs in the credits"].startswith("The Hub's")
    # The unit in each market; and, with no level for Economic Minimum, both of Alpha's assets in real time.
    assert "2 offer-hours failed conduct on a parameter" in day.summary["gaps"]
    assert "3 offer-hours had a physical parameter with no reference level" in day.summary["gaps"]


@pytest.mark.parametrize(
    ("lmp", "output", "mode", "failing", "mitigated"),
    [
        (10, 110, "", [], []),
        (9.99, 100, "", ["5"], ["5"]),
        (35, 111, "", ["5"], []),
        (34.99, 111, "", ["5"], ["5"]),
        (5, 100, "manual", [], []),
    ],
)
def test_uneconomic_production(lmp, output, mode, failing, mitigated):
    paper = constrained(market().node(lmp, [5]).offer([5], price=1), [5], "WEST")
    day = run(paper.add("schedules", (TIGHT, 5, RT, UNIT, output, 100, mode)))
    assert (hours(day, "conduct_failed"), hours(day)) == (failing, mitigated)


def test_history_sets_levels_of_blocks_and_fees_before_any_cost():
    paper = Paper({"vom": 200, "no-load-other": 5000}, (QUIET, TIGHT), "gas").load(700, [12]).offer([12], price=250)
    paper.offer(range(1, 7), QUIET, no_load=100).offer(range(19, 25), QUIET, price=61, no_load=9000)
    day = run(paper.add("fuel", (QUIET, "gas", 4, "$/MMBtu"), (TIGHT, "gas", 5, "$/MMBtu")))
    levels = {each["name"]: each["price"] for each in finding(day).levels}
    # Above the $60 LMP, six real-time hours are not accepted. Of the other 42, six are at $100 and 36 at $500.
    assert (levels["0 to 300 MW"], levels["No-Load Fee"], levels["Cold Start-Up Fee"]) == ("62.50", "553.57", "3750.00")


def test_a_level_that_lacks_only_a_fuel_quote_says_so():
    paper = Paper({"economic-minimum": 20}, (date(2025, 2, 20), TIGHT), "gas").load(700, [12])
    day = run(paper.add("fuel", (date(2025, 2, 20), "gas", 4, "$/MMBtu")))
    assert "needs a fuel quote" in finding(day).levels[0]["derivation"]


@pytest.mark.parametrize("day", [date(2025, 3, 9), date(2025, 11, 2)])
def test_a_day_with_a_clock_change(day):
    paper = Paper(days=(day,))
    names = [each for each in HOURS if each != 3] if day.month == 3 else [1, 2, "2X", *range(3, 25)]
    paper.hours = [(day, each) for each in names]
    found = run(paper.load(1200, [2, 4], day).offer([2, 4], day, price=250), day=day)
    assert hours(found) == (["2", "4"] if day.month == 3 else ["2", "2X", "3", "4"])


def stored():
    return [
        list(model.objects.values())
        for model in (ScreenedDay, Finding, ReferenceLevel, Flag, Measures, AppliedMitigation)
    ]


def test_a_run_leaves_the_results_in_force_as_they_were(people):
    load(*tight().files())
    finish(services.start_run(None, TIGHT, TIGHT, "isone-2006"))
    assert (Finding2006.objects.count(), stored()) == (1, [[]] * 6)
    screen(TIGHT)
    services.confirm(people.supervisor, Finding.objects.get(), ["12"], "x")
    before = stored()
    run(compare=True)
    assert stored() == before


def test_the_comparison_on_its_page_and_in_the_api(browse):
    load(*tight().files())
    client, period = browse("analyst"), {"first_day": TIGHT, "last_day": TIGHT}
    asked = client.post("/api/v1/2006/runs/", period, content_type="application/json").json()
    page = client.post("/2006/compare/", period).url
    finish(services.start_run(None, QUIET, QUIET, "isone-2006"))
    (key,) = client.get(f"/api/v1/2006/runs/{asked['id']}/").json()["days"]
    day = client.get(f"/api/v1/2006/days/{key}/").json()
    (difference,) = day["differences"]
    # In 2020 mitigation lasts through the first hour in which the supplier is not pivotal.
    assert (difference["earlier"]["mitigated"], difference["in_force"]["mitigated"]) == (keys(12, 14), keys(12, 17))
    text = client.get(page).text
    assert "Mitigated in 12 to 14 (general thresholds)" in text
    assert "Mitigated in 12 to 17 (general threshold energy)" in text
    working = client.get(f"/2006/findings/{day['findings'][0]}/").text
    assert all(each in working for each in ("III.A.5.2.2", "Exhibit 1, 1", "III.A.5.7.4(d)", "median $50.00"))
    assert "isone-2020" not in working


def test_a_run_names_its_days_with_no_offers_and_counts_no_untested_day_as_clean(browse):
    load(market().files()[1])
    started = services.start_2006(None, TIGHT, date(2025, 3, 6))
    finish(started.job)
    page = browse("analyst").get(started.get_absolute_url())
    assert "No offers were on file for 5 to 6 Mar 2025" in page.text
    assert page.context["totals"] == {"isone-2006": {"conduct_failures": None, "mitigated_offer_hours": None}}


def test_a_wall_hides_how_levels_were_derived(people, browse):
    found = finding(run(tight()))
    raise_wall(people.supervisor, people.analyst, found.organisation, "x")
    for url in (found.get_absolute_url(), f"/api/v1/2006/findings/{found.pk}/"):
        assert ["median" in browse(who).get(url).text for who in ("supervisor", "analyst")] == [True, False]


def test_a_what_if_offers_and_shows_the_2006_values(browse):
    load(*tight().files())
    client = browse("analyst")
    assert "NCPC impact test" in client.get("/what-ifs/new/?rules=isone-2006").text
    asked = {"first_day": TIGHT, "last_day": TIGHT, "changes-0-name": "general_impact_amount", "changes-0-value": 10}
    page = client.post(
        "/what-ifs/new/", asked | {"rules": "isone-2006", "changes-1-name": "offer_cap", "changes-1-value": 60}
    ).url
    work()
    assert client.get(page).text.count("Mitigated in 12 to 14 (general thresholds)") == 1


def test_a_replay_uses_the_pinned_data_and_notices_a_change():
    day = run(tight())
    load(*tight(60).files())
    assert finish(services.start_replay_2006(None, day))["same"]
    day.findings.update(mitigated_hours=9)
    assert finish(services.start_replay_2006(None, day))["differences"] == [f"The finding of asset {UNIT}"]


def test_the_command(monkeypatch, capsys):
    """In this process, whose open transaction would keep the command from seeing its job queued."""
    monkeypatch.setattr(commands, "_wait", lambda start: finish(start()))
    load(*tight().files())

    def mitigate(*options):
        commands.mitigate(parser().parse_args(["mitigate", "--from", str(TIGHT), "--to", str(TIGHT), *options]))
        return capsys.readouterr().out

    found = json.loads(mitigate("--rules", "isone-2006", "--json"))
    counts = [found["days"][0][name] for name in ("pivotal_hours", "conduct_failures", "mitigated_offer_hours")]
    assert (found["rulebook"], counts) == ("isone-2006", [8, 7, 3])
    assert json.loads(mitigate("--compare", "--json"))["days"][0]["in_force"]["mitigated_offer_hours"] == 6
    assert "Resource-days whose outcome differs: 1." in mitigate("--compare")


@needs_shared
def test_real_june_days():
    folder = SHARED / "data" / "isone"
    files = [*folder.glob("offers/*_2025062[34].csv"), *folder.glob("june-2025/*.csv")]
    load(*(path.read_text() for path in files))
    day = run(day=date(2025, 6, 24))
    # A plain script over the same files finds nine in each market.
    assert (day.summary["pivotal_hours"], day.summary["day_ahead_pivotal_hours"]) == (9, 9)
    assert day.summary["conduct_failures"] > 0
