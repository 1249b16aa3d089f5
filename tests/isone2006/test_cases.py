"""The clock starts on Tuesday 11 March 2025."""

from datetime import date

import pytest

from portal.cases import upkeep
from portal.cases.kinds.isone2006.area import areas_on
from portal.cases.kinds.isone2006.terms import terms_on
from portal.cases.models import Case, Resettlement
from portal.core import clock
from portal.core.errors import Conflict, InvalidForm
from portal.jobs import runner
from portal.mitigation import extensions, services
from portal.mitigation.models import AppliedMitigation
from tests.isone2006.support import finding, hour, hours, keys, run, steps
from tests.mitigation.paper import DA, UNIT, Paper
from tests.support import QUIET, TIGHT, finish


def march(day):
    return date(2025, 3, day)


def due(case):
    return {each.clock: each.due_at and clock.day_of(each.due_at) for each in case.deadlines.all()}


def working(case, move):
    return {step["label"]: step["value"] for step in case.latest(move).steps}


def state(case):
    case.refresh_from_db()
    return case.state


def push_days(first, last):
    return [day for day in range(first, last + 1) if terms_on(march(day)).push]


def test_push_clocks_of_five_six_and_ten_business_days(stage):
    case = stage.push()
    assert due(case) == {"push-calculation": march(18), "push-delivery": march(19)}
    stage.move(case, "ask-for-more")
    assert due(case)["push-delivery"] is None
    stage.at(2025, 3, 13, 9)
    stage.move(case, "submit")
    stage.at(2025, 3, 14, 9)
    stage.decide(case, "deliver")
    assert due(case) == {"push-calculation": march(20), "push-delivery": march(21), "push-filing": march(28)}
    assert working(case, "deliver")["PUSH Reference Level"] == "$200.00/MWh"
    assert "Monday 17 March 2025" in working(case, "deliver").values()
    assert push_days(14, 18) == [17, 18]
    assert {step["rulebook"] for each in case.deadlines.all() for step in each.steps} == {"isone-2006"}
    letter = stage.letters(case)["Notice of a PUSH Reference Level"]
    assert "rulebook isone-2006" in letter
    assert "28 Mar 2025" in letter


def test_a_level_is_suspended_until_the_business_day_after_its_filing(stage):
    case = stage.decide(stage.push(), "deliver")
    stage.at(2025, 3, 25, 16, 59, 50)
    assert state(case) == "delivered"
    stage.move(case, "propose-end")
    stage.at(2025, 3, 25, 17, 0, 1)
    assert (state(case), case.shared_state) == ("awaiting-approval", "suspended")
    stage.at(2025, 3, 28, 9)
    stage.move(case, "file")
    assert push_days(24, 31) == [24, 25, 31]
    stage.move(case, "send-back")
    assert case.state == "filed"


def test_a_new_holiday_lifts_a_suspension(stage):
    case = stage.decide(stage.push(), "deliver")
    stage.at(2025, 3, 26, 9)
    assert state(case) == "suspended"
    upkeep.set_holiday(stage.people.analyst, march(20), "Storm")
    upkeep.pass_time()
    assert state(case) == "delivered"


def test_a_revision_and_an_order_change_the_level_from_their_own_days(stage):
    case = stage.decide(stage.push(), "deliver")
    stage.move(case, "file")
    stage.at(2025, 3, 17, 9)
    stage.move(case, "revise", fixed_cost=900_000)
    stage.decide(case, "deliver", fixed_cost=900_000)
    assert due(case)["push-filing"] == march(31)
    stage.move(case, "file")
    stage.decide(case, "record-order", fixed_cost=500_000, first_day=march(20))
    stage.decide(case, "end", last_day=march(20))
    costs = [terms_on(march(day)).push[0].costs.net_fixed_cost for day in (17, 18, 20)]
    assert (costs, push_days(21, 22)) == ([600_000, 800_000, 400_000], [])


def test_an_order_stops_the_clocks_of_a_revision_that_it_overtakes(stage):
    case = stage.decide(stage.push(), "deliver")
    stage.move(case, "file")
    stage.move(case, "revise")
    stage.decide(case, "record-order")
    assert not case.deadlines.filter(running=True).exists()


def test_a_level_cannot_be_ended_ahead_while_its_filing_is_owed(stage):
    case = stage.decide(stage.push(), "deliver")
    with pytest.raises(InvalidForm, match="25 Mar 2025"):
        stage.move(case, "propose-end", last_day=march(26))
    stage.decide(case, "end", last_day=march(25))
    assert push_days(24, 26) == [24, 25]


def test_a_push_level_needs_an_area_and_one_case(stage):
    with pytest.raises(InvalidForm, match="valid choice"):
        stage.open("push-level")
    case = stage.push()
    with pytest.raises(InvalidForm, match=f"{case} is already open"):
        stage.open("push-level")


def later_paper():
    return Paper(days=(QUIET, TIGHT, march(12)))


@pytest.mark.parametrize(("price", "mitigated"), [(200, []), (200.01, keys(18, 24))])
def test_a_run_reviews_any_offer_above_a_push_level(stage, price, mitigated):
    stage.decide(stage.push(), "deliver")
    paper = later_paper().offer([18], march(12), price=price).node(200, [18], march(12))
    day = run(paper.add("constraints", (march(12), 18, "East import", "N2")), day=march(12))
    assert hours(day) == mitigated
    if mitigated:
        assert [hour(day, key)["blocks"][0]["mitigated_to"] for key in ("18", "19")] == ["200.00", "50.00"]
        assert finding(day).levels[0]["derivation"].startswith("PUSH")
        stage.decide(Case.objects.get(kind="push-level"), "end")
        assert finish(services.start_replay_2006(None, day))["same"]
    assert extensions.terms_on(march(12)) == extensions.Terms()


@pytest.mark.parametrize(
    ("limits", "ground", "set_to"), [("offers", "reliability-agreement", None), ("levels", "constrained-area", "44.00")]
)
def test_an_agreement_limits_offers_or_levels_at_the_days_fuel_price(stage, limits, ground, set_to):
    """The quote is a little over $3/MMBtu; 10 MMBtu, plus $10, and a tenth more is $44."""
    stage.decide(stage.open("reliability-agreement"), "execute", limits=limits, fuel_index="OIL")
    paper = later_paper().offer([18], march(12), price=100).node(100, [18], march(12))
    paper.add("fuel", (march(12), "oil", "0.41551", "$/gallon")).add(
        "constraints", (march(12), 18, "East import", "N2")
    )
    found = hour(run(paper, day=march(12)), "18")
    assert ([test["type"] for test in found["tests"]], found["blocks"][0]["mitigated_to"]) == ([ground], set_to)
    assert limits == "levels" or found["blocks"][0]["threshold"] == "44.00"


def test_a_limit_on_offers_holds_for_fees_and_for_capacity_that_is_not_listed(stage):
    """The stipulated costs are $55/MWh, $3,000 a start and $500 an hour."""
    stage.decide(stage.open("reliability-agreement"), "execute", start_other=3000, no_load_other=500)
    paper = later_paper().offer([1], march(12), no_load=500.01).offer([2], march(12), hot=3000.01)
    paper.offer([3], march(12), DA, price=55).offer([4], march(12), DA, price=55.01).rows["obligations"] = []
    day = run(paper, day=march(12))
    failing = {each["key"]: each["tests"][0]["components"] for each in finding(day).hours}
    assert (failing, hours(day)) == ({"1": ["no_load"], "2": ["hot"], "DA4": ["energy"]}, [])
    assert steps(day, "1")["No-Load Fee fails"] == "offered at $500.01; stipulated cost $500.00"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"last_day": date(2026, 3, 9)}, "one year, to 10 Mar 2026"),
        ({"option": "avoided-cost", "last_day": date(2026, 3, 11)}, "ends by 10 Mar 2026"),
        ({"option": "hold-harmless"}, "Option 4 needs this"),
        ({"lost_opportunity": 1}, "Only option 2"),
        ({"first_day": march(10)}, "normally prospective"),
        ({"variations": "x"}, "opinion first"),
    ],
)
def test_an_agreements_terms_are_checked(stage, changes, message):
    with pytest.raises(InvalidForm, match=message):
        stage.move(stage.open("reliability-agreement"), "propose-execute", **changes)


def test_compensation_and_renewal(stage):
    case = stage.decide(stage.open("reliability-agreement"), "execute")
    stage.decide(case, "compensate")
    assert (working(case, "compensate")["Payment"], case.state) == ("$650.00", "in-force")
    stage.decide(case, "compensate", fuel_price=5)
    assert working(case, "compensate")["Now due"] == "$110.00"
    with pytest.raises(InvalidForm, match="not in force"):
        stage.move(case, "claim", operating_day=march(10))
    with pytest.raises(InvalidForm, match="11 Mar 2026"):
        stage.move(case, "propose-renew", first_day=date(2026, 3, 12))
    stage.at(2026, 3, 10, 23, 59)
    assert state(case) == "in-force"
    stage.at(2026, 3, 11, 0, 1)
    assert state(case) == "expired"
    stage.decide(case, "renew", variable_om=20)
    assert (case.state, due(case)) == ("in-force", {"renewal": date(2027, 3, 10)})
    assert [terms_on(date(2026, 3, day)).agreements[0].costs.variable_om for day in (10, 11)] == [10, 20]
    assert not Resettlement.objects.exists()


def test_a_hold_harmless_payment_is_trued_up_after_its_term(stage):
    terms = {"option": "hold-harmless", "last_day": date(2025, 6, 10), "avoided_cost": 1000, "market_revenue": 100}
    case = stage.decide(stage.open("reliability-agreement"), "execute", **terms)
    assert working(case, "execute")["Monthly instalments"] == "3 of $300.00"
    actual = {"avoided_cost": 1000, "market_revenue": 250, "paid": 900}
    with pytest.raises(Conflict, match="has ended"):
        stage.move(case, "propose-true-up", **actual)
    stage.at(2025, 6, 11, 9)
    stage.decide(case, "true-up", **actual)
    assert working(case, "true-up")["True-up, due to the seller"] == "-$150.00"


def test_cost_of_service_months_and_notices(stage):
    case = stage.decide(stage.open("cost-of-service"), "find-needed")
    stage.move(case, "file")
    stage.decide(case, "execute")
    with pytest.raises(InvalidForm, match="next is 2025-01"):
        stage.move(case, "propose-settle", month="2025-02")
    stage.decide(case, "settle", market_revenue=12_000)  # ten days of January cost $10,000
    stage.decide(case, "settle", month="2025-02", variable_cost=500, icap_payments=1500)
    assert working(case, "settle")["Payment"] == "$28,000.00"
    stage.decide(case, "settle", month="2025-02", variable_cost=600, icap_payments=1500)
    assert working(case, "settle")["Now due"] == "$100.00"
    for day, outcome in ((10, "Is in time"), (9, "Is too late")):
        stage.move(case, "give-notice", effective_on=date(2025, 4, day))
        assert working(case, "give-notice")["The notice"] == outcome


def test_an_accepted_explanation_ends_the_default_offer_in_later_runs(stage):
    stage.decide(stage.notice(), "accept")
    day = run()
    assert (hours(day, "conduct_failed"), hours(day)) == (keys(10, 14), [])
    with pytest.raises(Conflict, match="no Default Offer"):
        stage.move(stage.open("default-offer"), "propose-impose")
    assert [each.asset for each in terms_on(TIGHT).explained] == [UNIT]


def test_a_default_offer_shows_its_company_nothing_of_a_rival_and_applies_no_mitigation(stage, browse):
    with pytest.raises(InvalidForm, match="run it first"):
        stage.open("default-offer")
    case = stage.decide(stage.notice(), "impose")
    assert working(case, "impose")["Hours ending with a Default Offer"] == "12"
    for text in (browse("participant").get(case.get_absolute_url()).text, *stage.letters(case).values()):
        assert "threshold $150.00/MWh" in text
        assert "Supply margin" not in text
        assert "Price at reference levels" not in text
    assert not AppliedMitigation.objects.exists()


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"withheld_mw": 30}, "physical withholding"),
        ({"price": 120}, "of impact"),
        ({"withheld_mw": 1, "congested": True, "price": "60.01"}, ""),
        ({"withheld_mw": 0, "dispatch_mw": 100, "output_mw": 89}, ""),
        ({"withheld_mw": 30, "portfolio_mw": 800, "portfolio_withheld_mw": 41}, ""),
        ({"price": 40, "credit_at_offer": 2001, "credit_at_reference": 1000, "mwh": 100}, ""),
    ],
)
def test_a_formal_warning_needs_withholding_and_impact(stage, browse, changes, refusal):
    case = stage.warning(**changes)
    assert browse("participant").get(case.get_absolute_url()).status_code == 404
    if refusal:
        with pytest.raises(Conflict, match=refusal):
            stage.move(case, "propose-issue")
        return
    text = browse("participant").get(stage.decide(case, "issue").get_absolute_url()).text
    assert "is flagged" in text
    assert not any(secret in text for secret in ("Asked in private", str(case.parent), "Price at reference levels"))


@pytest.mark.parametrize(("capacity", "withheld"), [(299, 31), (800, 30)])
def test_a_companys_figures_include_the_resources_own(stage, capacity, withheld):
    with pytest.raises(InvalidForm, match="Include this resource"):
        stage.warning(portfolio_mw=capacity, portfolio_withheld_mw=withheld)


def test_only_the_area_in_the_notice_can_be_changed(stage):
    case = stage.decide(stage.area(ground="emergency"), "designate", area="West")
    assert (case.said("designate")["area"], areas_on(march(11))) == ("East", {"East": ["N2"]})


def test_an_area_changes_after_comments_and_a_report(stage):
    case = stage.area()
    stage.move(case, "comment", who="rival")
    stage.at(2025, 4, 11, 9)
    runner.sweep()
    with pytest.raises(Conflict, match="open until 11 Apr"):
        stage.move(case, "report")
    stage.at(2025, 4, 15, 9)
    stage.move(case, "report")
    assert due(case)["area-notice"] == date(2025, 5, 10)
    stage.decide(case, "designate", locations="n2, 4008", first_day=date(2025, 5, 1))
    assert [areas_on(day) for day in (date(2025, 4, 30), date(2025, 5, 1))] == [{}, {"East": ["N2", ".Z.NEMASSBOST"]}]
    with pytest.raises(InvalidForm, match="Only a proposal"):
        stage.area(ground="emergency", first_day=date(2025, 5, 2))
