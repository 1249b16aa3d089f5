"""Manual dispatch energy mitigation (III.A.5.5.3), and how long it lasts (III.A.5.6)."""

from collections.abc import Collection

from calc.energy.kinds import Type
from calc.energy.run.energy import explain_conduct, fails_conduct
from calc.energy.run.market import NO_LMP, Held, HourResult
from calc.units import show

KIND, APPLICABILITY = Type.MANUAL_DISPATCH, "III.A.5.5.3.1"


def screen_manual_dispatch(result: HourResult, carried: Collection[Held]) -> list[Held]:
    hour, running = result.hour, []
    held = {each.asset: each.participant for each in carried if each.type is KIND}
    for asset in sorted(held.keys() | {asset for asset, each in hour.schedules.items() if each.manual}):
        offer, schedule, lmp = hour.offers.get(asset), hour.schedules.get(asset), hour.lmp(asset)
        if not (offer and offer.blocks and schedule):
            continue
        if lmp is None:
            result.could_not_test(asset, NO_LMP)
            continue
        point = schedule.point
        price = offer.block_at(point).price
        returned = not schedule.manual and schedule.output <= offer.economic_min
        continues = held.get(asset) == offer.participant and not returned and price > lmp
        applies = schedule.manual and point > offer.economic_min and price > lmp
        fails = applies and fails_conduct(offer, "manual-dispatch", result)
        if not (continues or fails):
            continue

        test = result.test(offer, KIND)
        test.conduct_failed, test.mitigated, working = fails, True, test.working
        how = "Manually dispatched to" if schedule.manual else "No longer manually dispatched, at"
        where = "its node" if asset in hour.node_lmps else "the Hub, for want of one at its node"
        working.add(
            how, f"{show(point, 'MW')}; Economic Minimum is {show(offer.economic_min, 'MW')}", section=APPLICABILITY
        )
        working.add("Offer price there", price, "$/MWh", section=APPLICABILITY)
        working.add(f"Real-Time Price at {where}", lmp, "$/MWh", section=APPLICABILITY)
        if fails:
            explain_conduct(offer, "manual-dispatch", working)
        outcome = "Mitigation continues from the hour before" if continues else "Mitigation starts in this hour"
        working.add("Duration", outcome, section="III.A.5.6")
        running.append(Held(asset=asset, participant=offer.participant, type=KIND))
    return running
