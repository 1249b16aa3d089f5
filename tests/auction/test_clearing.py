"""The clearing engine, against exhaustive search and against auctions worked on paper."""

import itertools
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from calc.auction.clearing import engine
from calc.auction.clearing.market import Area, Curve, Market, Offer
from calc.calculators import CALCULATORS
from calc.registry import BadInput
from calc.rulebooks import auction as rulebook
from tests.auction import exhaustive

KW = Decimal("0.001")
# $10 up to 900 MW, then down by 5 cents a MW. It wants 1,040 MW at $3.
DEMAND = [{"mw": 0, "price": 10}, {"mw": 900, "price": 10}, {"mw": 1100, "price": 0}]
POOL = {"id": "pool", "kind": "rest-of-pool"}


def answer(*offers, curves=(), **more):
    rows = [dict(zip(("id", "price", "mw", "minimum_mw", "at", "site"), each, strict=False)) for each in offers]
    return CALCULATORS["clear-auction"].run({"demand_curve": [*DEMAND, *curves], "offers": rows, **more})


def cleared(*offers, **more):
    result = answer(*offers, **more)["result"]
    return [float(mw) for mw in result["awards_mw"].values()], result


@pytest.mark.parametrize("seed", range(4))
def test_it_matches_exhaustive_search(seed):
    """In single kW, every award that the engine could make is tried."""
    dice = random.Random(seed)
    for _ in range(40):
        auction = exhaustive.draw(dice, KW)
        if (most := exhaustive.best(auction, KW)) is None:
            with pytest.raises(BadInput, match="Local Sourcing Requirement"):
                CALCULATORS["clear-auction"].run(auction)
            continue
        result = CALCULATORS["clear-auction"].run(auction)["result"]
        assert exhaustive.surplus(auction, result["awards_mw"].values()) == most, auction
        assert result["proven_optimal"]
        for offer in auction["offers"]:
            assert (
                not Decimal(result["awards_mw"][offer["id"]])
                or Decimal(result["prices"][offer["at"]]) >= offer["price"]
            )


def test_large_lumps_match_exhaustive_search():
    dice = random.Random(11)
    for _ in range(30):
        auction = exhaustive.draw(dice, Decimal("137.003"))
        for offer in auction["offers"]:
            offer["minimum_mw"] = offer["mw"]
        if (most := exhaustive.best(auction, Decimal("137.003"))) is not None:
            result = CALCULATORS["clear-auction"].run(auction)["result"]
            assert exhaustive.surplus(auction, result["awards_mw"].values()) == most, auction


def test_a_resources_steps_clear_in_order_as_exhaustive_search_finds():
    dice = random.Random(5)
    for _ in range(60):
        offers = []
        for name in "ab":
            for step, price in enumerate(sorted(dice.choices([0, 1000, 2000, 3000], k=dice.randint(1, 3)))):
                kw, after = dice.randint(1, 3), f"{name}{step - 1}" if step else ""
                offers.append(Offer(f"{name}{step}", "", price, kw, dice.choice([0, kw, 1]), after))
        points = [{"mw": dice.randint(1, 4), "price": 6}, {"mw": dice.randint(5, 9), "price": 0}]

        def worth(awards, offers=offers, points=points):
            got = {each.id: (kw, each.kw) for each, kw in zip(offers, awards, strict=True)}
            for each, kw in zip(offers, awards, strict=True):
                if kw and (kw < each.minimum or (each.after and got[each.after][0] < got[each.after][1])):
                    return -1
            return exhaustive.area(points, sum(awards)) - sum(o.price // 1000 * got[o.id][0] for o in offers)

        curve = Curve([(each["mw"], Fraction(each["price"])) for each in points])
        found = engine.clear(Market([Area("", "system", None, curve)], offers), rulebook.load()).awards
        most = max(map(worth, itertools.product(*(range(each.kw + 1) for each in offers))))
        assert worth([found[each.id] for each in offers]) == most, offers


@pytest.mark.parametrize(
    ("base", "award", "price", "loss"),
    [
        (960, 80, "3.000", "0.00"),
        # 80 MW overshoots 1,040 by 39.999 MW, and nothing falls short by 40.001: half of 0.05 times each squared.
        (999.999, 80, "3.000", "39998.00"),
        (1000.001, 0, "5.000", "39998.00"),
    ],
)
def test_a_minimum_is_taken_only_while_it_loses_less_than_leaving_it(base, award, price, loss):
    awards, result = cleared(("base", 0, base), ("unit", 3, 100, 80))
    assert (awards[1], result["clearing_price"], result["deadweight_loss"]) == (award, price, loss)


@pytest.mark.parametrize(
    ("minimums", "shares"),
    [
        ((0, 0), [15, 45]),
        ((15, 0), [15, 45]),
        ((20, 0), [20, 40]),
        ((20, 40), [20, 40]),
        ((20, 41), [0, 60]),  # both cannot stay, and the first alone is too small
        ((50, 0), [50, 10]),
    ],
)
def test_tied_bids_share_in_proportion_but_not_below_a_minimum(minimums, shares):
    assert cleared(("base", 0, 980), ("a", 3, 50, minimums[0]), ("b", 3, 150, minimums[1]))[0][1:] == shares


def test_odd_kilowatts_and_like_lumps_go_by_name():
    assert cleared(("base", 0, 1030), *((name, 3, 50) for name in "cab"))[0][1:] == [3.333, 3.334, 3.333]
    assert cleared(("base", 0, 1000), *((name, 3, 40, 40) for name in "cab"))[0][1:] == [0, 40, 0]


@pytest.mark.parametrize(("limit", "shares"), [(100, [30, 30]), (10, [50, 10])])
def test_a_tie_reaches_across_zones_as_far_as_their_limits(limit, shares):
    zones = [POOL, {"id": "north", "kind": "export", "maximum_mw": limit}]
    assert cleared(("base", 0, 980), ("a", 3, 100, 5), ("b", 3, 100, 5, "north"), zones=zones)[0][1:] == shares


def test_zonal_curves_add_to_the_systems_price():
    """At 1,020 MW the system pays $4. The city adds $2 at 80 MW, and the north takes off $3 at 130 MW."""
    zones = [POOL, {"id": "city", "kind": "import"}, {"id": "north", "kind": "export"}]
    curves = [{"zone": "city", "mw": 50, "price": 5}, {"zone": "city", "mw": 100, "price": 0}]
    curves += [{"zone": "north", "mw": 100, "price": 0}, {"zone": "north", "mw": 200, "price": -10}]
    offers = ("base", 0, 810), ("dear", 6, 500, 0, "city"), ("cheap", 1, 500, 0, "north")
    awards, result = cleared(*offers, zones=zones, curves=curves)
    assert awards == [810, 80, 130]
    assert result["prices"] == {"pool": "4.000", "city": "6.000", "north": "1.000"}


def test_limits_set_their_own_prices():
    zones = [POOL, {"id": "city", "kind": "import", "local_sourcing_mw": 60}]
    ties = [{"id": "west", "zone": "pool", "limit_mw": 70, "tie_benefits_mw": 20}]
    offers = ("base", 0, 900), ("dear", 8, 100, 0, "city"), ("import", 1, 80, 0, "west")
    awards, result = cleared(*offers, zones=zones, interfaces=ties)
    assert awards == [900, 60, 50]
    assert result["prices"] == {"pool": "4.500", "city": "8.000", "west": "1.000"}


def test_a_zone_that_is_short_takes_everything_at_the_starting_price():
    zones = [POOL, {"id": "city", "kind": "import", "local_sourcing_mw": 60}]
    awards, result = cleared(("base", 0, 1000), ("dear", 8, 40, 40, "city"), zones=zones, starting_price=12)
    assert (awards, result["prices"]) == ([1000, 40], {"pool": "3.000", "city": "12.000"})


def test_price_takers_clear_though_demand_has_no_use_for_them():
    assert cleared(("a", 0, 1200, 1200), ("b", 0, 50, 50), ("c", 1, 5, 5))[0] == [1200, 50, 0]


def test_each_award_is_explained():
    steps = answer(("base", 0, 980), ("lump", 3, 300, 300), ("small", 3.5, 40, 40), ("dear", 9, 10))["steps"]
    said = {step["label"].partition(":")[0]: step["value"] for step in steps}
    assert said["lump"].startswith("Not cleared: it cannot be rationed below 300 MW")
    assert said["dear"] == "Not cleared: above the clearing price of $4.00/kW-month"
    assert said["Optimality gap"] == "$0.00 a month, proven optimal"
    assert {step["rulebook"] for step in steps} == {"isone-fca-2018"}


def test_a_search_that_runs_out_of_time_says_how_far_off_it_may_be():
    curve = Curve([(900_000, Fraction(10)), (1_100_000, Fraction(0))])
    offers = [Offer("base", "", 0, 990_000, 0), Offer("unit", "", 3000, 100_000, 80_000)]
    hurried = rulebook.load().with_values({"solver_time": Decimal(0)})
    found = engine.clear(Market([Area("", "system", None, curve)], offers), hurried)
    # The minimum overshoots 1,040 MW by 30, which loses half of 30 MW times $1.50. Nothing proves that the least.
    assert (found.proven, found.gap, found.awards["unit"]) == (False, 22_500, 80_000)


@pytest.mark.parametrize(
    ("offers", "more", "message"),
    [
        ([("a", 1, 5), ("a", 2, 5)], {}, "two offers are named a"),
        ([("a", 1, 5, 6)], {}, "exceeds the offer's MW"),
        ([("a", "1.0001", 5)], {}, "at most 3 decimal places"),
        ([("a", 1, 5, 0, "mars")], {}, "mars is not a listed zone"),
        ([("a", 13, 5)], {"starting_price": 12}, "above the starting price"),
        ([("a", 1, 5)], {"curves": [{"mw": 1200, "price": 1}]}, "the price must not"),
        ([("a", 1, 5)], {"zones": [{"id": "city", "kind": "import"}]}, "exactly one zone must be the Rest-of-Pool"),
    ],
)
def test_bad_input_names_its_cause(offers, more, message):
    with pytest.raises(BadInput, match=message):
        answer(*offers, **more)
