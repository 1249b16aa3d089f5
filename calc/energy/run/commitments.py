"""The three kinds of commitment mitigation, and that of fees (III.A.5.5.4 to 5.5.7, 5.7, 5.8)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime

from calc.clocks.hours import hour_ending, operating_day
from calc.energy.commitment import TestName, commitment_conduct, commitment_input, explain_fees, fee_verdicts
from calc.energy.conduct import Verdict
from calc.energy.kinds import RELIABILITY_REASONS, Market, Type
from calc.energy.offers import Offer
from calc.energy.run import structure
from calc.energy.run.market import NO_FEE_LEVEL, NO_LOW_LOAD_COST, Commitment, Held, HourResult
from calc.rulebooks import Rulebook
from calc.working import Working

TESTS: dict[Type, TestName] = {
    Type.GENERAL_COMMITMENT: "general",
    Type.CONSTRAINED_COMMITMENT: "constrained-area",
    Type.RELIABILITY_COMMITMENT: "reliability",
}
Results = Mapping[datetime, HourResult]
Later = Mapping[datetime, Mapping[str, Offer]]


def _kinds(market: Market, commitment: Commitment) -> list[Type]:
    structural = [Type.GENERAL_COMMITMENT, Type.CONSTRAINED_COMMITMENT] if market is Market.REAL_TIME else []
    return structural + [Type.RELIABILITY_COMMITMENT] * (commitment.reason in RELIABILITY_REASONS)


def _first_with_condition(kind: Type, asset: str, participant: str, results: Sequence[HourResult]) -> HourResult | None:
    if kind is Type.GENERAL_COMMITMENT:
        return next((each for each in results if structure.is_pivotal(each, participant)), None)
    if kind is Type.CONSTRAINED_COMMITMENT:
        return next((each for each in results if structure.is_constrained(each, asset)), None)
    return results[0] if results else None


def _offers(commitment: Commitment, results: Results, later: Later) -> tuple[list[Offer], int]:
    """Each hour's offer, none if one of today's is missing; and how many later hours repeat the one before."""
    offers: list[Offer] = []
    repeated = 0
    for start in commitment.hours:
        offer = (results[start].hour.offers if start in results else later.get(start, {})).get(commitment.asset)
        if offer and offer.blocks and offer.participant == (offers[0] if offers else offer).participant:
            offers.append(offer)
        elif start in results:
            return [], 0
        else:
            offers.append(offers[-1])
            repeated += 1
    return offers, repeated


def _failures(
    market: Market, commitment: Commitment, results: Results, later: Later, rules: Rulebook
) -> Iterator[Held]:
    asset, today = commitment.asset, [results[start] for start in commitment.hours if start in results]
    lead = next((each.hour.offers[asset].participant for each in today if asset in each.hour.offers), None)
    if lead is None:
        return
    offers, repeated = _offers(commitment, results, later)
    for kind in _kinds(market, commitment):
        applies = _first_with_condition(kind, asset, lead, today)
        if not applies and len(today) == len(commitment.hours):
            continue
        given = commitment_input(TESTS[kind], commitment.start, offers) if offers else None
        if given is None:
            for each in today if applies else ():
                each.could_not_test(asset, NO_LOW_LOAD_COST)
            continue
        working, first = Working(rules), commitment.hours[0]
        day = operating_day(first)
        period = f"{len(offers)} hours from hour ending {hour_ending(first)} of {day.day} {day:%b %Y}"
        working.add("Commitment Period", period.replace("1 hours", "1 hour", len(offers) == 1), section="III.A.5.5.8")
        if repeated:
            label = "Hours after midnight with no offer on file, which repeat the last one"
            working.add(label, repeated, section="III.A.5.5.8", assumed=True)
        if kind is Type.RELIABILITY_COMMITMENT:
            working.add("Committed for", RELIABILITY_REASONS[commitment.reason], section="III.A.5.5.6.1")
        if commitment_conduct(given, working).fails:
            steps, last = tuple(working.steps), commitment.hours[-1]
            yield Held(asset=asset, participant=lead, type=kind, last_hour=last, applies=False, steps=steps)


def _apply(held: Held, period: Sequence[HourResult]) -> Held:
    """Mitigate the period's hours of this day if the structural condition holds in any of them, or held before."""
    if not held.applies:
        if not (found := _first_with_condition(held.type, held.asset, held.participant, period)):
            return held
        working = Working(found.rules)
        if held.type is not Type.RELIABILITY_COMMITMENT:
            first = f"Hour ending {hour_ending(found.hour.start)}"
            working.add("First committed hour with the structural condition", first, section="III.A.5.2")
        if held.type is Type.GENERAL_COMMITMENT:
            structure.explain_pivotal(found, held.participant, working)
        elif held.type is Type.CONSTRAINED_COMMITMENT:
            structure.explain_constrained(found, held.asset, working)
        working.steps += held.steps
        working.add("Duration", "The Commitment Period", section="III.A.5.7")
        held = held.model_copy(update={"applies": True, "steps": tuple(working.steps)})
    for result in period:
        if (offer := result.hour.offers.get(held.asset)) and offer.participant == held.participant:
            test = result.test(offer, held.type)
            test.conduct_failed = test.mitigated = True
            test.working.steps = list(held.steps)
    return held


def screen_commitments(
    market: Market, commitments: Sequence[Commitment], results: Results, later: Later, carried: Collection[Held]
) -> list[Held]:
    """Test the commitments that start this day, and return the failures whose period runs past its end."""
    first, last = min(results), max(results)
    periods = [(each, first) for each in carried if each.type in TESTS]
    for commitment in commitments:
        periods += [
            (each, commitment.hours[0]) for each in _failures(market, commitment, results, later, results[first].rules)
        ]
    running = []
    for held, since in periods:
        assert held.last_hour
        applied = _apply(held, [result for start, result in results.items() if since <= start <= held.last_hour])
        running += [applied] * (held.last_hour > last)
    return running


def screen_fees(result: HourResult) -> None:
    for asset in result.hour.committed:
        if (offer := result.hour.offers.get(asset)) is None:
            continue
        if (verdicts := offer.known.get("fees")) is None:
            verdicts = offer.known["fees"] = set(fee_verdicts(offer, result.rules).values()) - {Verdict.PASSES}
        if not verdicts:
            continue
        if Verdict.FAILS in verdicts:
            test = result.test(offer, Type.FEES)
            test.conduct_failed = test.mitigated = True
            test.working.add("Committed in this hour", "Yes", section="III.A.5.5.7.1")
            explain_fees(offer, test.working)
            test.working.add("Duration", "Each hour in which a fee fails", section="III.A.5.8")
        else:
            result.could_not_test(asset, NO_FEE_LEVEL)
