"""General threshold and constrained area energy mitigation: conduct, impact, duration (III.A.5.5.1, 5.5.2, 5.6)."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal

from calc.energy import duration, impact
from calc.energy.conduct import ConductBlock, ConductInput, ConductTest, TestName, Verdict, energy_conduct
from calc.energy.dispatch import Supply, clearing_price, supply_of, zonal_prices
from calc.energy.kinds import Market, Type
from calc.energy.offers import Offer
from calc.energy.run import structure
from calc.energy.run.market import NO_IMPACT, NO_LEVEL, Held, Hour, HourResult, Test
from calc.rulebooks import Rulebook
from calc.working import Audience, Working

TESTS: dict[Type, impact.TestName] = {Type.GENERAL_ENERGY: "general", Type.CONSTRAINED_ENERGY: "constrained-area"}
IMPACT = "III.A.5.4"


def verdicts(offer: Offer, name: TestName, rules: Rulebook) -> list[Verdict]:
    if name not in offer.known:
        test = ConductTest.named(name, rules)
        offer.known[name] = [
            test.verdict(b.price, b.reference) if b.evaluated else Verdict.EXEMPT for b in offer.blocks
        ]
    found: list[Verdict] = offer.known[name]
    return found


def fails_conduct(offer: Offer, name: TestName, result: HourResult) -> bool:
    found = verdicts(offer, name, result.rules)
    if Verdict.FAILS not in found and Verdict.UNTESTED in found:
        result.could_not_test(offer.asset, NO_LEVEL)
    return Verdict.FAILS in found


def explain_conduct(offer: Offer, name: TestName, working: Working) -> None:
    if (key := ("steps", name)) not in offer.known:
        own = Working(working.rules)
        blocks = [ConductBlock(price=b.price, reference=b.reference) for b in offer.blocks if b.evaluated]
        if len(blocks) < len(offer.blocks):
            text = f"The first {len(blocks)} of {len(offer.blocks)}, since the Capacity Supply Obligation is partial"
            own.add("Blocks evaluated", text, section="III.A.5.1.1")
        energy_conduct(ConductInput(test=name, blocks=blocks), own)
        offer.known[key] = own.steps
    working.steps += offer.known[key]


def _condition(result: HourResult, kind: Type, asset: str, participant: str) -> bool | None:
    if kind is Type.GENERAL_ENERGY:
        return structure.is_pivotal(result, participant)
    return structure.is_constrained(result, asset)


def _begin(result: HourResult, kind: Type, offer: Offer) -> Test:
    test = result.test(offer, kind)
    if not test.working.steps and kind is Type.GENERAL_ENERGY:
        structure.explain_pivotal(result, offer.participant, test.working)
    elif not test.working.steps:
        structure.explain_constrained(result, offer.asset, test.working)
    return test


def _test_conduct(result: HourResult) -> Iterator[tuple[Offer, Type, Test]]:
    offers, suppliers = result.hour.offers, result.structure.pivotal if result.structure else ()
    subject = {
        Type.GENERAL_ENERGY: [offer for offer in offers.values() if offer.participant in suppliers]
        if suppliers
        else [],
        Type.CONSTRAINED_ENERGY: [offers[asset] for asset in result.constrained or () if asset in offers],
    }
    for kind, name in TESTS.items():
        for offer in subject[kind]:
            if fails_conduct(offer, name, result):
                test = _begin(result, kind, offer)
                test.conduct_failed = True
                explain_conduct(offer, name, test.working)
                yield offer, kind, test


def clear(hour: Hour, supply: list[Supply]) -> Mapping[str, Decimal]:
    """Prices by zone, or under "" for one stack. Empty if the load is not known, or cannot be met."""
    if hour.network:
        return zonal_prices(supply, hour.network)
    price = clearing_price(supply, hour.system.load_mw - hour.system.net_import_mw) if hour.system else None
    return {} if price is None else {"": price}


def redispatch(hour: Hour, mitigated: Collection[str], rules: Rulebook) -> Mapping[str, Decimal]:
    offers = hour.offers.items()
    return clear(hour, [each for asset, o in offers for each in supply_of(o, rules, mitigated=asset in mitigated)])


def _estimate(
    result: HourResult, offer: Offer, already: set[str], failing: set[str], working: Working
) -> tuple[Decimal, Decimal] | None:
    hour = result.hour
    if result.lmps is None:
        # An offer that is already mitigated enters even the first LMP at its mitigated prices.
        result.lmps = redispatch(hour, already, result.rules), redispatch(hour, already | failing, result.rules)
    zone = offer.zone if hour.network else ""
    if all(zone in prices for prices in result.lmps):
        how = f"By zone within the interface limits, at {zone}" if hour.network else "On one stack"
        working.add("LMPs estimated by re-dispatch", how, section=IMPACT)
        if hour.system and not hour.network:
            demand = hour.system.load_mw - hour.system.net_import_mw
            working.add("Load less net imports", demand, "MW", section=IMPACT, audience=Audience.STAFF)
        return result.lmps[0][zone], result.lmps[1][zone]
    reason = "re-dispatch of the offers sets no price" if hour.system or hour.network else "no system hour is on file"
    working.add("Impact test", f"Could not be tested: {reason}", section=IMPACT)
    result.could_not_test(offer.asset, NO_IMPACT)
    return None


def _real_time_impact(result: HourResult, failed: list[tuple[Offer, Type, Test]], already: set[str]) -> None:
    failing = {offer.asset for offer, _, _ in failed}
    for offer, kind, test in failed:
        name, working = TESTS[kind], test.working
        if offer.asset in already:
            working.add("Impact test", "Not needed: the offer is already mitigated", section=IMPACT)
            continue
        lmps = result.hour.lmp_pairs.get((offer.asset, name))
        prices = [block.price for block in offer.blocks]
        if lmps:
            working.add("LMPs", "The ISO's own pair", section=IMPACT)
        elif lmps := _estimate(result, offer, already, failing, working):
            test.estimated, prices = True, [each[0] for each in supply_of(offer, result.rules)]
        else:
            continue
        rise = impact.price_rise(name, *lmps, working)
        schedule = result.hour.schedules.get(offer.asset)
        # With no schedule, go by re-dispatch, which never takes a block that is dearer than both LMPs.
        point = 0 if schedule is None else schedule.point
        excused = [
            impact.has_no_impact(price, point > block.low, lmps, working)
            for block, price, verdict in zip(offer.blocks, prices, verdicts(offer, name, result.rules), strict=True)
            if verdict is Verdict.FAILS
        ]
        test.impact_failed = rise.fails and not all(excused)
        impact.conclude(name, test.impact_failed, working)


def _day_ahead_impact(result: HourResult, offer: Offer, test: Test) -> None:
    hour = result.hour
    assert hour.hub_lmp is not None
    rise = impact.price_rise(
        "constrained-area", hour.node_lmps[offer.asset], hour.hub_lmp, test.working, day_ahead=True
    )
    test.impact_failed = test.mitigated = rise.fails
    impact.conclude("constrained-area", rise.fails, test.working)
    if rise.fails:
        test.working.add("Duration", "This hour, in which the impact test fails", section="III.A.5.6(b)")


def screen_energy(market: Market, result: HourResult, carried: Collection[Held]) -> list[Held]:
    """Run both tests after the hour's others, and return the mitigation that runs on into the next hour."""
    failed = list(_test_conduct(result))
    if market is Market.DAY_AHEAD:
        for offer, _, test in failed:
            _day_ahead_impact(result, offer, test)
        return []

    offers = result.hour.offers
    # A new owner does not inherit the seller's mitigation.
    held = [each for each in carried if each.type in TESTS]
    held = [each for each in held if each.asset not in offers or offers[each.asset].participant == each.participant]
    already = {each.asset for each in held} | {asset for asset, each in result.offers.items() if each.mitigated}
    _real_time_impact(result, failed, already)

    begun = [
        Held(asset=o.asset, participant=o.participant, type=kind) for o, kind, test in failed if test.impact_failed
    ]
    running = []
    for each in (*held, *begun):
        condition, carried_in = _condition(result, each.type, each.asset, each.participant), each in held
        _, carries_on = duration.advance(carried_in=carried_in, condition=bool(condition), impact_failed=True)
        running += [each] * carries_on
        if each.asset in offers and offers[each.asset].blocks:
            test = _begin(result, each.type, offers[each.asset])
            test.mitigated = True
            outcome = duration.explain(TESTS[each.type], carried_in=carried_in, carries_on=carries_on)
            if condition is None:
                outcome = (
                    "Mitigation continues from the hour before; without this hour's data it is followed no further"
                )
            test.working.add("Duration", outcome, section=duration.SECTION)
    return running
