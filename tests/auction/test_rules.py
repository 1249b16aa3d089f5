"""The two tests, and which capacity enters the auction at what price. Demand is that of the paper auction."""

from decimal import Decimal

import pytest

from calc.auction import checks, triggers, what_if
from calc.auction.model import Auction, Review
from calc.auction.review import review
from calc.auction.steps import fresh
from calc.calculators import CALCULATORS
from calc.rulebooks import auction as rulebook

POOL = {"id": "pool", "kind": "rest-of-pool"}
NORTH = [
    POOL,
    {"id": "north", "kind": "export", "maximum_mw": 300},
    {"id": "far", "kind": "export", "maximum_mw": 100, "nested_in": "north"},
]


def pivotal(required, *holdings, zones=(POOL,), **more):
    rows = [{"supplier": who, "at": at, "mw": mw, **dict(*rest)} for who, at, mw, *rest in holdings]
    given = {"net_icr_mw": required, "zones": zones, "resources": rows, **more}
    return CALCULATORS["capacity-pivotal"].run(given)["result"]


@pytest.mark.parametrize(("required", "found"), [(500, []), (500.001, ["B"])])
def test_a_nested_zone_counts_first_and_leaves_the_rest_of_the_outer_limit(required, found):
    """100 MW counts from the far north, so 200 from the north. Without N or F, the other makes up what it can."""
    held = ("A", "pool", 100), ("B", "pool", 200), ("C", "pool", 100), ("N", "north", 250), ("F", "far", 150)
    result = pivotal(required, *held, zones=NORTH)
    assert (result["system_supply_mw"], result["pivotal_in_system"]) == ("700.000", [*found, *["N"] * bool(found)])
    assert {it["members"][0]: it["margins"][0]["left_mw"] for it in result["suppliers"]}["F"] == "650.000"


def test_affiliates_and_contracts_pool_capacity():
    held = [("A", "pool", 100), ("B", "pool", 100), ("C", "pool", 100), ("D", "pool", 100)]
    chain = [{"supplier": "A", "affiliate": "B"}, {"supplier": "C", "affiliate": "B"}]
    assert pivotal(200, *held)["pivotal_in_system"] == []
    assert pivotal(200, *held, affiliates=chain)["pivotal_in_system"] == ["A", "B", "C"]
    assert pivotal(300, *held[:3], ("D", "pool", 100, {"controlled_by": "A"}))["pivotal_in_system"] == ["A"]


@pytest.mark.parametrize(("at", "part"), [("far", "a"), ("west", "b"), ("cable", "c")])
@pytest.mark.parametrize("others", [100, 99.999])
def test_capacity_behind_a_limit_that_others_fill_is_not_pivotal(at, part, others):
    zones = [*NORTH, {"id": "city", "kind": "import", "local_sourcing_mw": 0}]
    ties = [
        {"id": "west", "zone": "pool", "limit_mw": 120, "tie_benefits_mw": 20},
        {"id": "cable", "zone": "city", "limit_mw": 100},
    ]
    result = pivotal(500, ("A", "pool", 500), ("A", at, 50), ("B", at, others), zones=zones, interfaces=ties)
    expected = [(True, ""), (False, part) if others == 100 else (True, "")]
    assert [(each["pivotal"], each["condition"]) for each in result["resources"][:2]] == expected


def bid(kind, *pairs, **more):
    return {"kind": kind, "pairs": [{"price": price, "mw": mw, **dict(*rest)} for price, mw, *rest in pairs], **more}


def unit(name, mw, *bids, lead=None, **more):
    return {"id": name, "lead": lead or name, "at": "pool", "mw": mw, "bids": bids, **more}


def new(name, mw, floor, *bids, **more):
    return unit(name, mw, *bids, review={"trigger": floor}, **more)


def auction(*resources, required=0):
    return Auction.model_validate(
        {
            "starting_price": 10,
            "threshold": 4,
            "round_ends": [7, 4],
            "net_icr_mw": required,
            "zones": [POOL],
            "interfaces": [{"id": "west", "zone": "pool", "limit_mw": 100, "export_limit_mw": 50}],
            "demand_curve": [{"mw": 900, "price": 10}, {"mw": 1100, "price": 0}],
            "resources": resources,
        }
    )


def held(*resources, **more):
    given = auction(*resources, **more)
    assert not list(checks.problems(given, rulebook.load()))
    outcome, awards = review(given, rulebook.load())
    return outcome, {each.resource.id: each for each in awards}


def cleared(*resources, **more):
    outcome, awards = held(*resources, **more)
    return float(outcome.places[0].price), {
        name: float(it.obligation_mw) for name, it in awards.items() if name != "base"
    }


@pytest.mark.parametrize(
    ("only", "part"),
    [
        (bid("static", (8, 0)), "d"),
        (bid("static", (8, 0), rationable=True), ""),
        (bid("static", (8, 1)), ""),
        (bid("static", (8, 100), (7, 0)), ""),
        (bid("export", (8, 0), interface="west"), ""),
    ],
)
def test_one_resource_with_one_all_or_nothing_bid_is_not_pivotal(only, part):
    standing = held(unit("base", 800), unit("a", 200, only), required=900)[1]["a"].standing
    assert (standing.pivotal, standing.condition) == (not part, part)


@pytest.mark.parametrize(
    ("pair", "required", "price"),
    [
        ({}, 901, 8),
        ({"monitor_price": 5}, 901, 5),
        ({"monitor_price": 5}, 900, 8),
        ({"monitor_price": 9}, 901, 8),
        ({"monitor_price": 5, "revised_price": 6}, 901, 5),
        ({"monitor_price": 5, "revised_price": 4.5}, 901, 4.5),
        ({"monitor_price": 5, "revised_price": 6}, 900, 6),
        ({"monitor_price": 5, "directed_price": 7}, 901, 7),
        ({"monitor_price": 5, "withdrawn": True}, 901, 0),
    ],
)
def test_which_price_of_a_static_bid_enters(pair, required, price):
    marginal = unit("a", 200, bid("static", (8, 0, pair), rationable=True))
    assert cleared(unit("base", 900), marginal, required=required) == (price, {"a": 200 - 20 * price})


@pytest.mark.parametrize(("base", "minimum", "award"), [(990, 20, 50), (990, 80, 80), (1010, 80, 0), (900, 80, 100)])
def test_a_dynamic_bid_is_rationed_no_lower_than_its_limit(base, minimum, award):
    assert cleared(unit("base", base), unit("a", 100, bid("dynamic", (3, 0)), minimum_mw=minimum))[1] == {"a": award}


@pytest.mark.parametrize(
    ("portfolio", "election", "price", "award", "benefit"),
    [
        # Staying gives $2.50 and leaving $7.50, so revenue rises once the rest exceeds 50 MW.
        (50.001, "retire", 2.5, 0, True),
        (50, "retire", 7.5, 0, False),
        (50, "conditional", 2.5, 0, False),
        (50, None, 2.5, 100, False),
    ],
)
def test_a_proxy_stands_in_for_a_retirement(portfolio, election, price, award, benefit):
    retiring = unit("a", 100, bid("retirement", (9, 0, {"monitor_price": 2}), election=election))
    outcome, awards = held(unit("base", 950 - Decimal(str(portfolio))), unit("b", portfolio, lead="a"), retiring)
    assert (outcome.places[0].price, awards["a"].obligation_mw) == (price, award)
    assert awards["a"].mitigated_mw == (0 if price == 7.5 else 100)  # capacity that left entered at no price
    assert (outcome.retirements[0].portfolio_benefit, outcome.retirements[0].revenue_with // 1000) == (benefit, 4500)


def test_a_retirement_at_the_starting_price_leaves_unless_it_is_needed_for_reliability():
    assert cleared(unit("base", 800), unit("a", 200, bid("permanent", (10, 0)))) == (10, {"a": 0})
    assert cleared(unit("base", 800), unit("a", 200, bid("permanent", (10, 0), rejected="Voltage"))) == (5, {"a": 200})


def test_exports_share_their_interface_dearest_first():
    """Of 50 MW, the contract takes 10, the dearer bid 30, and the cheaper the last 10."""
    exporters = [
        unit(name, 30, bid(kind, (price, left), interface="west"))
        for name, kind, price, left in (
            ("a", "administrative-export", 0, 20),
            ("b", "export", 9, 0),
            ("c", "export", 8, 0),
        )
    ]
    _, awards = held(unit("base", 1000), *exporters)
    assert {name: (awards[name].obligation_mw, awards[name].exported_mw["west"]) for name in "abc"} == {
        "a": (20, 10),
        "b": (0, 30),
        "c": (20, 10),
    }
    # The steps of entry go out before the auction, when the cut would tell of rivals' dearer bids.
    assert ["beyond the limit" in str(steps) for steps in (awards["c"].entry_steps, awards["c"].steps)] == [False, True]


@pytest.mark.parametrize(
    ("more", "floor", "expected"),
    [
        ({}, 6, (6, 80)),
        ({"renewable": True}, 6, (2, 160)),
        ({}, 10.001, (10, 0)),
        ({"renewable": True}, 10.001, (10, 0)),
    ],
)
def test_a_new_resource_cannot_offer_below_its_floor(more, floor, expected):
    offer = new("n", 200, floor, bid("new-offer", (2, 0)), rationable=True, **more)
    assert cleared(unit("base", 900), offer) == (expected[0], {"n": expected[1]})


@pytest.mark.parametrize(("floor", "expected"), [(2, {"old": 0, "n": 150}), (9, {"old": 100, "n": 0})])
def test_a_repowering_or_its_old_resource_clears(floor, expected):
    assert cleared(unit("base", 900), unit("old", 100), new("n", 150, floor, repowers="old"))[1] == expected


def test_the_bids_of_a_resource_that_is_repowered_never_enter():
    bids = bid("export", (9, 70), interface="west"), bid("static", (8, 50), rejected="Voltage")
    old = held(unit("base", 900), unit("old", 100, *bids), new("n", 150, 2, repowers="old"))[1]["old"]
    assert (old.obligation_mw, old.exported_mw, old.retained_mw) == (0, {}, 0)


def test_an_old_resource_keeps_its_own_bid_when_its_repowering_fails():
    """The 500 MW lump adds no surplus at $6, and the price is then $7.50: below what the old resource will take."""
    old = unit("old", 10, bid("static", (9, 0)))
    assert cleared(unit("base", 950), old, new("n", 500, 6, repowers="old")) == (7.5, {"old": 0, "n": 0})


@pytest.mark.parametrize(("ahead", "expected"), [(3, {"first": 100, "second": 0}), (8, {"first": 0, "second": 100})])
def test_a_conditional_resource_clears_only_once_the_one_ahead_has_left(ahead, expected):
    queue = new("first", 100, ahead), new("second", 100, 1, conditional_on="first")
    assert cleared(unit("base", 900), *queue)[1] == expected


@pytest.mark.parametrize(("own", "told"), [(5, "cannot clear"), (5.001, "above the clearing price")])
def test_a_conditional_resource_hears_of_the_one_ahead_only_if_that_kept_it_out(own, told):
    queue = new("first", 100, 3), new("second", 100, own, conditional_on="first")
    steps = [each for each in held(unit("base", 900), *queue)[1]["second"].steps if each.audience == "owner"]
    assert told in steps[0].value
    assert "still offered" not in str(steps)


def test_the_clock_falls_until_supply_no_longer_exceeds_demand():
    bids = (
        unit("a", 100, bid("static", (7, 0))),
        unit("b", 100, bid("static", (5, 60))),
        unit("c", 90, bid("dynamic", (2, 0))),
    )
    rounds = held(unit("base", 900), *bids)[0].rounds
    assert [(it.end_price, it.supply_mw, it.demand_mw) for it in rounds] == [
        (7, 1090, 960),
        (4, 1050, 1020),
        (1, 960, 1080),
    ]
    assert rounds[1].curve == [(7, 1090), (5, 1050)]


@pytest.mark.parametrize(
    ("figures", "plain_import", "is_pivotal", "floor"),
    [
        ({}, False, False, 8),
        ({}, True, True, 0),
        ({"requested": 5}, False, False, 8),
        ({"requested": 5, "estimate": 5}, False, False, 5),
        ({"requested": 5, "estimate": "5.001"}, False, False, "5.001"),
        ({"requested": 5, "estimate": 6, "consistent": True}, False, False, 5),
        ({"requested": 5, "estimate": 9}, False, False, 8),
        ({"requested": 5, "estimate": 6, "revised": 4}, True, False, 4),
        ({"requested": 5, "estimate": 6}, True, False, 5),
        ({"requested": 5, "estimate": 6}, True, True, 6),
        ({"requested": 5, "estimate": 6, "revised": 4}, True, True, 4),
    ],
)
def test_offer_floors(figures, plain_import, is_pivotal, floor):
    given = Review(trigger=8, **figures)
    assert triggers.offer_floor(given, Decimal(10), fresh(), plain_import=plain_import, pivotal=is_pivotal) == Decimal(
        floor
    )


@pytest.mark.parametrize(
    ("bids", "more", "message"),
    [
        ([bid("static", *((9 - n, 90 - n) for n in range(5)))], {}, None),
        ([bid("static", *((9 - n, 90 - n) for n in range(6)))], {}, "has 6 price-quantity pairs"),
        ([bid("static", (9, 50), (8, 50.001))], {}, "must not rise as price falls"),
        ([bid("static", (4, 40))], {}, None),
        ([bid("static", (3.999, 40))], {}, "below the Dynamic De-List Bid Threshold"),
        ([bid("static", (4, 39.999))], {}, "below the Rationing Minimum Limit"),
        ([bid("static", (5, 30)), bid("export", (6, 70), interface="west")], {}, None),
        ([bid("static", (5, 70)), bid("export", (5, 70), interface="west")], {}, "share the price"),
        ([bid("static", (5, 0)), bid("export", (6, 70), interface="west")], {}, "take out 130 MW"),
        ([bid("export", (10, 0), interface="west")], {}, "below the starting price"),
        ([bid("export", (5, 0), interface="west")], {"kind": "intermittent"}, "neither intermittent"),
        ([bid("dynamic", (4, 0))], {}, "must be priced below"),
        ([bid("dynamic", (3, 39))], {}, "at least the Rationing Minimum Limit"),
        ([bid("dynamic", (3, 40))], {"self_supplied_mw": 41}, "self-supplied"),
        ([bid("static", (5, 41))], {"self_supplied_mw": 41}, None),
        ([bid("static", (5, 40.999))], {"self_supplied_mw": 41}, "self-supplied"),
        ([bid("retirement", (5, 0))], {"self_supplied_mw": 41}, "self-supplied"),
        ([bid("static", (9, 50, {"revised_price": 5}), (6, 0))], {}, "no further than the one below"),
    ],
)
def test_curves_are_checked(bids, more, message):
    found = [
        text for _, text in checks.problems(auction(unit("a", 100, *bids, minimum_mw=40, **more)), rulebook.load())
    ]
    assert [message in text for text in found] == ([True] if message else [])


@pytest.mark.parametrize(
    ("scenario", "price"),
    [
        ({}, 6),
        ({"switches": ["no-floors"]}, 0),
        ({"demand_shift_mw": -100}, 5),
        ({"changes": [{"resource": "n", "action": "remove"}]}, 10),
        ({"changes": [{"resource": "n", "action": "price", "value": 3}]}, 3),
        ({"changes": [{"resource": "base", "action": "capacity", "value": 1020}]}, 4),
    ],
)
def test_what_ifs(scenario, price):
    given = auction(unit("base", 900), new("n", 200, 6, rationable=True), required=900)
    assert review(what_if.apply(given, what_if.Scenario(**scenario)), rulebook.load())[0].places[0].price == price
