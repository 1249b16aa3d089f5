"""A day's result in the form that is stored, and that a replay or a what-if is compared with."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calc.clocks.hours import hour_ending
from calc.energy import commitment
from calc.energy.conduct import ConductTest, TestName, Verdict
from calc.energy.cost_based import FEES
from calc.energy.kinds import Market, Type
from calc.energy.offers import Fees
from calc.energy.run import energy
from calc.energy.run.market import NO_IMPACT, NO_LEVEL, HourResult, OfferResult
from calc.units import dollars, megawatts, show
from calc.working import Audience, Working
from portal.core import formats
from portal.marketdata import datasets as data
from portal.mitigation.derivations import Json, level_records, text
from portal.mitigation.extensions import SCREENS
from portal.mitigation.models import hour_key
from portal.mitigation.screening import DayResult

# From the strictest.
BLOCK_TESTS: dict[Type, TestName] = {
    Type.MANUAL_DISPATCH: "manual-dispatch",
    Type.CONSTRAINED_ENERGY: "constrained-area",
    Type.GENERAL_ENERGY: "general",
}


@dataclass
class DayRecord:
    """Each part holds a model's fields. Findings and levels are by asset and lead."""

    summary: Json
    findings: dict[tuple[str, str], Json]
    levels: dict[tuple[str, str], Json]
    screens: dict[str, Any]


def _not_tested(result: HourResult) -> str:
    if result.structure:
        return ""
    return "no system hour is on file" if result.hour.offers else "no real-time offers are on file"


def _hour_summary(day: DayResult, market: Market, result: HourResult) -> Json:
    offers, structure, lmps = result.offers.values(), result.structure, result.lmps
    summary = {
        "hour_ending": hour_ending(result.hour.start),
        "constrained": None if result.constrained is None else sorted(result.constrained.keys() & result.hour.offers),
        "unlocated": sorted(result.unlocated),
        "reliability": sorted(day.reliability.get(result.hour.start, ())),
        "conduct_failures": sum(offer.conduct_failed for offer in offers),
        "mitigated": sum(offer.mitigated for offer in offers),
    }
    if market is Market.DAY_AHEAD:
        return summary
    zones = sorted(lmps[0].keys() & lmps[1]) if lmps else []
    return summary | {
        "not_tested": _not_tested(result),
        "margin_mw": text(structure.margin_mw) if structure else None,
        "pivotal": sorted(structure.pivotal) if structure else [],
        "lmps": [[zone, *(text(each[zone]) for each in lmps or ())] for zone in zones],
    }


def _block_test(result: OfferResult) -> Type | None:
    """The strictest that mitigated the offer, else the strictest that it met."""
    kinds = [kind for kind in BLOCK_TESTS if kind in result.tests]
    return max(kinds, key=lambda kind: result.tests[kind].mitigated, default=None)


def _blocks(result: OfferResult, hour: HourResult) -> list[Json]:
    offer, name = result.offer, (kind := _block_test(result)) and BLOCK_TESTS[kind]
    verdicts = energy.verdicts(offer, name, hour.rules) if name else [None] * len(offer.blocks)
    threshold = ConductTest.named(name, hour.rules).threshold if name else None
    return [
        {
            "price": text(block.price),
            "mw": text(block.high - block.low),
            "reference": text(block.reference),
            "threshold": text(threshold.above(block.reference)) if threshold and block.reference is not None else None,
            "verdict": verdict and verdict.value,
            "mitigated_to": text(result.prices[index]) if result.prices else None,
            **({"before_agreement": text(result.before_agreement[index])} if index in result.before_agreement else {}),
        }
        for index, (block, verdict) in enumerate(zip(offer.blocks, verdicts, strict=True))
    ]


def _fees(result: OfferResult, hour: HourResult) -> list[Json]:
    offer = result.offer
    verdicts = commitment.fee_verdicts(offer, hour.rules) if Type.FEES in result.tests else {}
    return [
        {
            "name": FEES[name][1],
            "price": text(fee),
            "reference": text(level),
            "fails": verdicts.get(name) is Verdict.FAILS,
            "mitigated_to": text(after),
        }
        for name, fee, level, after in zip(
            Fees._fields, offer.fees, offer.fee_levels, result.fees or Fees(), strict=True
        )
        if fee or level
    ]


def _finding_hour(market: Market, hour: HourResult, result: OfferResult) -> Json:
    name = hour_ending(hour.hour.start)
    tests = [
        {
            "type": kind.value,
            "conduct_failed": test.conduct_failed,
            "impact_failed": test.impact_failed,
            "estimated": test.estimated,
            "mitigated": test.mitigated,
            "steps": test.working.as_json(),
        }
        for kind in Type
        if (test := result.tests.get(kind))
    ]
    return {
        "key": hour_key(market, name),
        "market": market.value,
        "hour_ending": name,
        "conduct_failed": result.conduct_failed,
        "mitigated": result.mitigated,
        "inferred": result.offer.inferred,
        "adjustments": result.adjustments,
        "tests": tests,
        "block_test": _block_test(result),
        "blocks": _blocks(result, hour),
        "fees": _fees(result, hour),
        "steps": result.working.as_json(),
    }


def _consult_first(working: Working, obligation: int, threshold: int) -> None:
    terms = f"{show(megawatts(obligation), 'MW')} at a Threshold Price of {show(dollars(threshold), '$/MWh')}"
    working.add(
        "Forward Reserve Resource: consult the participant before mitigating",
        terms,
        section="III.A.13.4",
        audience=Audience.STAFF,
    )


def _findings(day: DayResult) -> dict[tuple[str, str], Json]:
    rows = day.inputs.rows(data.FORWARD_RESERVE, day.day, "asset", "obligation", "threshold_price")
    reserves = {asset: terms for asset, *terms in rows if terms[0]}
    found: dict[tuple[str, str], list[Json]] = defaultdict(list)
    for market, hours in day.hours.items():
        for hour in hours:
            for asset, result in hour.offers.items():
                if result.mitigated and asset in reserves:
                    _consult_first(result.working, *reserves[asset])
                found[asset, result.offer.participant].append(_finding_hour(market, hour, result))
    findings = {}
    for (asset, lead), entries in found.items():
        kinds = {test["type"] for entry in entries for test in entry["tests"]}
        mitigated = sum(entry["mitigated"] for entry in entries)
        findings[asset, lead] = {
            "conduct_failures": sum(entry["conduct_failed"] for entry in entries),
            "mitigated_hours": mitigated,
            "types": [kind.value for kind in Type if kind in kinds],
            "adjustments": sorted({name for entry in entries for name in entry["adjustments"]}),
            "consult_first": bool(mitigated) and asset in reserves,
            "hours": entries,
        }
    return findings


def _not_on_file(day: DayResult) -> Iterator[str]:
    """What whole tests could not be run for want of."""

    def lacks(dataset: data.Dataset) -> bool:
        return day.inputs.frame(dataset, day.day) is None

    if Market.DAY_AHEAD not in day.hours:
        yield "Day-ahead tests: no day-ahead offers are on file."
    elif not day.obligations.on_file:
        yield "Day-ahead tests: no Capacity Supply Obligations are on file."
    elif all(hour.constrained is None for hour in day.hours[Market.DAY_AHEAD]):
        yield "Day-ahead constrained area test: it needs day-ahead prices at the Hub and at resources' nodes."
    if day.obligations.unallocated and Market.DAY_AHEAD in day.hours:
        assets = ", ".join(sorted(day.obligations.unallocated))
        yield f"Day-ahead tests of assets {assets}: their shared obligation needs each one's claimed capability."
    if day.obligations.unmatched and Market.DAY_AHEAD in day.hours:
        assets = ", ".join(sorted(day.obligations.unmatched))
        yield f"Obligations of {assets}: each names an asset that belongs to another resource. Name that resource."
    if Market.REAL_TIME not in day.hours:
        yield "Real-time tests: no real-time offers are on file."
    elif lacks(data.CONSTRAINTS):
        yield "Real-time constrained area tests: no binding constraints are on file."
    if lacks(data.SCHEDULES):
        yield "Manual dispatch test: no schedules are on file."
    if lacks(data.COMMITMENTS):
        fees = " and fee" * lacks(data.SCHEDULES)
        yield f"Commitment{fees} tests: no commitments are on file."


def _summary(day: DayResult) -> Json:
    real_time = [_hour_summary(day, Market.REAL_TIME, each) for each in day.hours.get(Market.REAL_TIME, ())]
    day_ahead = [_hour_summary(day, Market.DAY_AHEAD, each) for each in day.hours.get(Market.DAY_AHEAD, ())]
    hours = [hour for each in day.hours.values() for hour in each]
    offered: dict[str, Decimal] = defaultdict(Decimal)
    for structure in (hour.structure for hour in hours if hour.structure):
        for lead, mw in structure.offered_mw.items():
            offered[lead] += mw
    by_type: dict[str, Counter[str]] = defaultdict(Counter)
    for kind, test in (each for hour in hours for result in hour.offers.values() for each in result.tests.items()):
        by_type[kind.value].update(conduct_failures=int(test.conduct_failed), mitigated=int(test.mitigated))

    untested = sum((hour.gaps for hour in hours), Counter[str]())
    reasons = Counter(hour["not_tested"] for hour in real_time if hour["not_tested"])
    gaps = [f"{formats.count(count, 'hour')} could not be tested: {why}." for why, count in sorted(reasons.items())]
    gaps += [f"{formats.count(count, 'offer-hour')} {why}." for why, count in sorted(untested.items())]
    structural = any(hour.structure or hour.constrained is not None for hour in day.hours.get(Market.REAL_TIME, ()))
    constrained = day.obligations.on_file and any(hour["constrained"] is not None for hour in day_ahead)
    by_zone = [hour.hour.network is not None for hour in day.hours.get(Market.REAL_TIME, ()) if hour.lmps]
    return {
        "hours": real_time,
        "day_ahead_hours": day_ahead,
        "offered_mwh": {lead: text(mwh) for lead, mwh in offered.items()},
        "tested": structural or constrained or bool(by_type) or any(hour.hour.committed for hour in hours),
        "tested_hours": sum(not each["not_tested"] for each in real_time),
        "pivotal_hours": sum(bool(each["pivotal"]) for each in real_time),
        "conduct_failures": sum(each["conduct_failures"] for each in real_time + day_ahead),
        "mitigated_offer_hours": sum(each["mitigated"] for each in real_time + day_ahead),
        "by_type": {kind: dict(counts) for kind, counts in by_type.items()},
        "untested_offers": untested[NO_LEVEL],
        "untested_impact": untested[NO_IMPACT],
        "gaps": " ".join(gaps if real_time else ["No real-time offers are on file.", *gaps]),
        "not_tested": list(_not_on_file(day)),
        "estimates": [
            *["A resource with no start time or no schedule on file counts toward the supply margin."]
            * bool(real_time and not day.start_times_known),
            *["LMPs are estimated by re-dispatch by zone, within the interface limits on file."] * any(by_zone),
            *["LMPs are estimated by re-dispatch on one stack, with no network."] * (False in by_zone),
        ],
        "carried_out": [each.model_dump(mode="json") for each in day.carried_out],
    }


def record_of(day: DayResult) -> DayRecord:
    screens = {screen.name: screen.compute(day) for screen in SCREENS}
    return DayRecord(_summary(day), _findings(day), level_records(day), screens)
