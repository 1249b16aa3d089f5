"""A day's result under the 2006 text, in the form that is stored. An hour has the shape of a finding's."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from calc.clocks.hours import hour_ending
from calc.energy.cost_based import FEES
from calc.energy.isone2006.kinds import ENERGY, Ground
from calc.energy.isone2006.run.conduct import against
from calc.energy.isone2006.run.market import HourResult, Outcome, Unit, Whose
from calc.energy.kinds import Market
from calc.energy.offers import Fees
from calc.energy.run.market import NO_LEVEL
from calc.units import megawatts, show
from portal.core import formats
from portal.marketdata import datasets as data
from portal.mitigation.derivations import Json, text
from portal.mitigation.isone2006.screening import DayResult2006
from portal.mitigation.models import hour_key
from portal.mitigation.results import DayRecord

STRICTEST_FIRST = (Ground.AGREEMENT, Ground.PUSH, Ground.CONSTRAINED, Ground.GENERAL, Ground.UNECONOMIC)


def _blocks(outcome: Outcome, unit: Unit, hour: HourResult) -> list[Json]:
    reviews, rows = outcome.reviews, []
    met = (each for each in STRICTEST_FIRST if each in reviews)
    ground = max(met, key=lambda each: (ENERGY in reviews[each].failing, reviews[each].mitigated))
    for index, block in enumerate(outcome.offer.blocks):
        # An hour that is mitigated only because its neighbours are has no verdict of its own.
        limit, verdict = against(block, ground, unit, hour.rules) if reviews[ground].failing else (None, None)
        figures = {"price": block.price, "mw": block.high - block.low, "reference": block.reference, "threshold": limit}
        figures["mitigated_to"] = outcome.prices[index] if outcome.prices else None
        rows.append({name: text(each) for name, each in figures.items()} | {"verdict": verdict and verdict.value})
    return rows


def _fees(outcome: Outcome) -> list[Json]:
    offer, failing = outcome.offer, {name for review in outcome.reviews.values() for name in review.failing}
    rows = zip(Fees._fields, offer.fees, offer.fee_levels, outcome.fees or Fees(), strict=True)
    return [
        {"name": FEES[name][1], "price": text(fee), "reference": text(level), "mitigated_to": text(after)}
        | {"fails": name in failing}
        for name, fee, level, after in rows
        if fee or level
    ]


def _finding_hour(market: Market, hour: HourResult, outcome: Outcome, unit: Unit) -> Json:
    name = hour_ending(hour.hour.start)
    tests = [
        {"type": ground.value, "conduct_failed": bool(review.failing), "components": sorted(review.failing)}
        | {name: getattr(review, name) for name in ("impact_failed", "estimated", "mitigated")}
        | {"steps": review.working.as_json()}
        for ground in Ground
        if (review := outcome.reviews.get(ground))
    ]
    return {
        **{"key": hour_key(market, name), "market": market.value, "hour_ending": name},
        **{"conduct_failed": outcome.conduct_failed, "mitigated": outcome.mitigated},
        "inferred": outcome.offer.inferred,
        "tests": tests,
        "blocks": _blocks(outcome, unit, hour),
        "fees": _fees(outcome),
        "steps": [step.model_dump(mode="json") for step in outcome.steps],
    }


def _levels(day: DayResult2006, wanted: set[Whose]) -> dict[Whose, list[Json]]:
    blocks: dict[Whose, dict[tuple[object, ...], Json]] = defaultdict(dict)
    fees: dict[Whose, list[Json]] = {}
    for _, basis, shape, _ in (made for each in day.offers.values() for made in each):
        if (whose := (shape.asset, shape.participant)) in wanted:
            for _, low, high in shape.blocks:
                price, how = day.levels.block(basis, low + high).cost
                name = f"{show(megawatts(low))} to {show(megawatts(high), 'MW')}"
                blocks[whose][low, high, how] = {"name": name, "price": text(price), "derivation": how}
            fees[whose] = [
                {"name": FEES[name][1], "price": text(price), "derivation": how}
                for name, (price, how) in day.levels.fees(basis).items()
            ]
    return {whose: [*(blocks[whose][key] for key in sorted(blocks[whose])), *fees[whose]] for whose in wanted}


def _findings(day: DayResult2006) -> dict[Whose, Json]:
    found: dict[Whose, list[Json]] = defaultdict(list)
    for market, hours in day.hours.items():
        for hour in hours:
            for asset, outcome in hour.offers.items():
                unit = day.markets[market].unit(outcome.offer)
                found[asset, outcome.offer.participant].append(_finding_hour(market, hour, outcome, unit))
    levels = _levels(day, set(found))
    return {
        whose: {
            "conduct_failures": sum(entry["conduct_failed"] for entry in entries),
            "mitigated_hours": sum(entry["mitigated"] for entry in entries),
            "types": [g.value for g in Ground if any(test["type"] == g for each in entries for test in each["tests"])],
            "hours": entries,
            "levels": levels[whose],
        }
        for whose, entries in found.items()
    }


def _hour_summary(result: HourResult) -> Json:
    structure, lmps = result.structure, result.lmps or ({}, {})
    return {
        "hour_ending": hour_ending(result.hour.start),
        "margin_mw": text(structure.margin_mw) if structure else None,
        "pivotal": sorted(structure.pivotal) if structure else [],
        "constrained": None if result.constrained is None else sorted(result.constrained),
        "conduct_failures": sum(each.conduct_failed for each in result.offers.values()),
        "mitigated": sum(each.mitigated for each in result.offers.values()),
        "lmps": [[zone, *(text(each[zone]) for each in lmps)] for zone in sorted(lmps[0].keys() & lmps[1])],
    }


def _not_on_file(day: DayResult2006) -> Iterator[str]:
    def lacks(dataset: data.Dataset) -> bool:
        return day.levels.inputs.frame(dataset, day.day) is None

    for market in Market:
        if market not in day.hours:
            yield f"{market.capitalize()} tests: no {market} offers are on file."
    if Market.DAY_AHEAD in day.hours:
        if not (day.maker.obligations.on_file or day.maker.all_listed):
            yield "Day-ahead conduct: no capacity obligations are on file to show which resources are listed."
        elif all(hour.constrained is None for hour in day.hours[Market.DAY_AHEAD]):
            yield "Day-ahead constrained area tests: they need day-ahead prices at resources' nodes."
        if assets := sorted(day.maker.obligations.unallocated):
            yield f"Day-ahead conduct of assets {', '.join(assets)}: their shared obligation needs their capabilities."
    if Market.REAL_TIME in day.hours and lacks(data.CONSTRAINTS):
        yield "Real-time constrained area tests and uneconomic production: no binding constraints are on file."
    if lacks(data.SCHEDULES):
        yield "NCPC impact and uneconomic production: no schedules are on file."
    if lacks(data.OFFER_PARAMETERS):
        yield "Thresholds on times, ramp rates and starts: no offer parameters are on file."
    if assets := day.levels.outside:
        yield f"PUSH levels of assets {', '.join(assets)}: neither node nor zone is in a Designated Congestion Area."


def _summary(day: DayResult2006) -> Json:
    hours = [hour for each in day.hours.values() for hour in each]
    real_time, day_ahead = ([*map(_hour_summary, day.hours.get(m, ()))] for m in (Market.REAL_TIME, Market.DAY_AHEAD))
    by_type: dict[str, Counter[str]] = defaultdict(Counter)
    for ground, review in (each for hour in hours for o in hour.offers.values() for each in o.reviews.items()):
        by_type[ground.value].update(conduct_failures=int(bool(review.failing)), mitigated=int(review.mitigated))
    untested = sum((Counter({why: len(each) for why, each in hour.untested.items()}) for hour in hours), Counter[str]())
    gaps = [f"{formats.count(count, 'offer-hour')} {why}." for why, count in sorted(untested.items())]
    if missing := sum(hour.structure is None for hour in hours):
        gaps.insert(
            0, f"{formats.count(missing, 'market hour')} had no offers, or no system hour, for a Supply Margin."
        )
    estimates = ["LMPs in the general impact test are estimated by re-dispatch."] * any(hour.lmps for hour in hours)
    if day.without_forecast:
        estimates.append(f"Actual load stands in for the forecast in {formats.count(day.without_forecast, 'hour')}.")
    return {
        "hours": real_time,
        "day_ahead_hours": day_ahead,
        "tested": bool(by_type) or any(hour.structure or hour.constrained is not None for hour in hours),
        "tested_hours": sum(each["margin_mw"] is not None for each in real_time),
        "pivotal_hours": sum(bool(each["pivotal"]) for each in real_time),
        "day_ahead_tested_hours": sum(each["margin_mw"] is not None for each in day_ahead),
        "day_ahead_pivotal_hours": sum(bool(each["pivotal"]) for each in day_ahead),
        "conduct_failures": sum(each["conduct_failures"] for each in real_time + day_ahead),
        "mitigated_offer_hours": sum(each["mitigated"] for each in real_time + day_ahead),
        "by_type": {ground: dict(counts) for ground, counts in by_type.items()},
        "untested_offers": untested[NO_LEVEL],
        "gaps": " ".join(gaps),
        "not_tested": list(_not_on_file(day)),
        "estimates": estimates,
    }


def record_of(day: DayResult2006) -> DayRecord:
    return DayRecord(_summary(day), _findings(day), {}, {})
