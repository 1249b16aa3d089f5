"""The run over many offers, against the calculators that take one at a time."""

from decimal import Decimal
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from calc import rulebooks
from calc.calculators import CALCULATORS
from calc.clocks.hours import hours_of
from calc.energy.conduct import ConductTest
from calc.energy.dispatch import Network, clearing_price, zonal_prices
from calc.energy.kinds import Market, Type
from calc.energy.offers import Block, Fees, Offer
from calc.energy.run.day import MarketDay, screen_day
from calc.energy.run.market import Commitment, Hour, System
from tests.support import TIGHT

RULES, STARTS, ZERO = rulebooks.load(), hours_of(TIGHT), Decimal(0)
MONEY = st.decimals(-50, 400, places=2)
FEE = st.decimals(0, 3000, places=2)


def ask(name, **given):
    return CALCULATORS[name].run(given)["result"]


def unit(asset, lead, price, reference, mw=100, **more):
    return Offer(asset, lead, Decimal(40), Decimal(mw), (Block(price, ZERO, Decimal(mw), reference),), **more)


@given(st.lists(st.tuples(MONEY, MONEY, MONEY, st.integers(50, 250)), min_size=1, max_size=12), MONEY)
def test_structure_conduct_impact_and_duration(hours, reference):
    day, flags = [], []
    for start, (price, at_offer, at_reference, load) in zip(STARTS, hours, strict=False):
        offers = {"a": unit("a", "A", price, reference), "b": unit("b", "B", ZERO, ZERO, 150)}
        system, pairs = System(Decimal(load), ZERO, ZERO), {("a", "general"): (at_offer, at_reference)}
        day.append(Hour(start, offers, system, lmp_pairs=pairs))
        pivotal = "A" in ask("pivotal-supplier", offered_mw={"A": 100, "B": 150}, **system._asdict())["pivotal"]
        conduct = (
            pivotal
            and ask("energy-conduct", test="general", blocks=[{"price": price, "reference": reference}])["fails"]
        )
        impact = ask(
            "energy-impact", test="general", lmp_at_offer=at_offer, lmp_at_reference=at_reference, block_price=price
        )
        flags.append((conduct, {"pivotal": pivotal, "impact_failed": conduct and impact["fails"]}))
    results, _ = screen_day(MarketDay(Market.REAL_TIME, day), (), RULES)
    found = [each.offers.get("a") for each in results]
    assert [bool(each and each.conduct_failed) for each in found] == [conduct for conduct, _ in flags]
    expected = ask("mitigation-duration", hours=[hour for _, hour in flags])["mitigated_hours"]
    assert [number for number, each in enumerate(found, 1) if each and each.mitigated] == expected


@given(st.lists(st.tuples(MONEY, MONEY, FEE, FEE), min_size=1, max_size=6), FEE, FEE, st.booleans())
def test_low_load_cost(hours, start_up, level, offline):
    day = [
        Hour(
            start,
            {
                "a": unit(
                    "a",
                    "A",
                    price,
                    reference,
                    fees=Fees(hot=start_up, no_load=fee),
                    fee_levels=Fees(hot=level, no_load=fee_level),
                )
            },
            System(Decimal(50), ZERO, ZERO),
            constraints={"a": "x"},
        )
        for start, (price, reference, fee, fee_level) in zip(STARTS, hours, strict=False)
    ]
    commitment = Commitment("a", STARTS[: len(hours)], "hot" if offline else "online", "voltage")
    results, _ = screen_day(MarketDay(Market.REAL_TIME, day, [commitment]), (), RULES)
    rows = [
        dict(zip(("price", "price_reference", "no_load", "no_load_reference"), each, strict=True), eco_min_mw=40)
        for each in hours
    ]
    for name in ("general", "constrained-area", "reliability"):
        fails = ask(
            "commitment-conduct",
            test=name,
            starts_offline=offline,
            start_up=start_up,
            start_up_reference=level,
            hours=rows,
        )["fails"]
        assert {"a" in each.offers and Type(f"{name}-commitment") in each.offers["a"].tests for each in results} == {
            fails
        }


@given(st.sampled_from(["general", "constrained-area", "manual-dispatch"]), MONEY)
def test_the_highest_passing_price_passes_and_a_cent_more_fails(name, reference):
    highest = ConductTest.named(name, RULES).highest(reference)
    blocks = [{"price": price, "reference": reference} for price in (highest, highest + Decimal("0.01"))]
    assert ask("energy-conduct", test=name, blocks=blocks)["failing_blocks"] == [2]


SUPPLY = st.lists(st.tuples(st.integers(-9, 9), st.integers(1, 4), st.sampled_from("ABC")), min_size=1, max_size=8)


def least_cost(supply, demand, limits):
    """By trying every flow round the ring, in halves of a MW. None if the load cannot be met."""
    costs = []
    for flows in product(*(range(2 * limit + 1) for limit in limits)):
        needs = [demand[n] + flows[n] - flows[n - 1] for n in range(3)]
        stacks = [sorted(price for price, mw, at in supply if at == zone for _ in range(2 * mw)) for zone in "ABC"]
        if all(0 <= need <= len(stack) for need, stack in zip(needs, stacks, strict=True)):
            costs.append(sum(sum(stack[:need]) for need, stack in zip(needs, stacks, strict=True)))
    return min(costs, default=None)


@given(SUPPLY, st.lists(st.integers(0, 4), min_size=3, max_size=3), st.lists(st.integers(0, 3), min_size=3, max_size=3))
def test_a_zones_price_is_what_a_little_less_load_would_save(supply, loads, limits):
    network = Network(
        dict(zip("ABC", map(Decimal, loads), strict=True)),
        dict(zip((("A", "B"), ("B", "C"), ("C", "A")), map(Decimal, limits), strict=True)),
    )
    found = zonal_prices([(Decimal(price), Decimal(mw), zone) for price, mw, zone in supply], network)
    cost, expected = least_cost(supply, [2 * load for load in loads], limits), {}
    for n, zone in enumerate("ABC"):
        less = least_cost(supply, [2 * load - (m == n) for m, load in enumerate(loads)], limits)
        if cost is not None and less is not None:
            expected[zone] = cost - less
    assert found == expected


@given(SUPPLY, st.integers(1, 30))
def test_zones_with_room_between_them_clear_as_one_stack(supply, load):
    blocks = [(Decimal(price), Decimal(mw), zone) for price, mw, zone in supply]
    network = Network(
        {"A": Decimal(load), "B": ZERO, "C": ZERO}, {(a, b): Decimal(99) for a in "ABC" for b in "ABC" if a != b}
    )
    assert zonal_prices(blocks, network).get("A") == clearing_price(blocks, Decimal(load))
