"""Runs the screen and stores each day's result as a new version."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl
from django.db import transaction

from calc import rulebooks
from calc.clocks.hours import hour_ending
from calc.energy.conduct import ConductTest
from calc.energy.general_threshold import HourResult, OfferResult
from calc.units import FUEL_PLACES, megawatts
from portal import VERSION
from portal.accounts.models import Organisation, Resource
from portal.audit import log
from portal.core import clock, formats, locks
from portal.core.forms import plain
from portal.jobs.models import Job
from portal.jobs.runner import Progress
from portal.marketdata.store import Snapshot
from portal.mitigation import freshness
from portal.mitigation.models import Finding, ReferenceLevel, ScreenedDay
from portal.mitigation.references import History, Site
from portal.mitigation.screening import DayResult, screen
from portal.mitigation.services import RunRequest


def _hour_summary(start: datetime, hour: HourResult) -> dict[str, Any]:
    return {
        "hour_ending": hour_ending(start),
        "not_tested": hour.not_tested,
        "margin_mw": hour.structure.margin_mw if hour.structure else None,
        "pivotal": sorted(hour.structure.pivotal) if hour.structure else [],
        "conduct_failures": sum(offer.conduct_failed for offer in hour.offers),
        "mitigated": sum(offer.mitigated_prices is not None for offer in hour.offers),
        "untested_offers": hour.untested_offers,
        "untested_impact": sum(offer.impact_untested for offer in hour.offers),
        "lmp_at_offer": hour.lmps[0] if hour.lmps else None,
        "lmp_at_reference": hour.lmps[1] if hour.lmps else None,
    }


def _finding_hour(start: datetime, offer: OfferResult, test: ConductTest) -> dict[str, Any]:
    blocks = [
        {
            **block._asdict(),
            "threshold": None if block.reference is None else test.threshold.above(block.reference),
            "verdict": test.verdict(block.price, block.reference).value,
            "mitigated_to": offer.mitigated_prices[index] if offer.mitigated_prices else None,
        }
        for index, block in enumerate(offer.blocks)
    ]
    return {
        "hour_ending": hour_ending(start),
        "conduct_failed": offer.conduct_failed,
        "impact_failed": offer.impact_failed,
        "mitigated": offer.mitigated_prices is not None,
        "blocks": blocks,
        "steps": offer.working.as_json(),
    }


class Recorder:
    def __init__(self, job: Job, request: RunRequest) -> None:
        self.job = job
        snapshot = Snapshot()
        # After the snapshot, so that every asset in it is known.
        self.resources = {each.market_id: each for each in Resource.objects.all()}
        self.leads = {each.market_id: each for each in Organisation.objects.exclude(market_id="")}
        sites = {asset: Site(each.fuel_index, each.node) for asset, each in self.resources.items()}
        self.history = History(snapshot, sites, rulebooks.load(request.rules), request.last_day)

    def _about(self, screened: ScreenedDay, asset: str, lead: str) -> dict[str, Any]:
        resource, organisation = self.resources[asset], self.leads[lead]
        return {"screened": screened, "day": screened.day, "resource": resource, "organisation": organisation}

    def _findings(self, screened: ScreenedDay, result: DayResult) -> Iterator[Finding]:
        test = ConductTest.named("general", self.history.rules.on(screened.day))
        found: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
        for start, hour in result.hours.items():
            for offer in hour.offers:
                found[offer.offer.asset, offer.offer.participant].append(plain(_finding_hour(start, offer, test)))
        for (asset, lead), hours in found.items():
            yield Finding(
                **self._about(screened, asset, lead),
                conduct_failures=sum(each["conduct_failed"] for each in hours),
                mitigated_hours=sum(each["mitigated"] for each in hours),
                hours=hours,
            )

    def _levels(self, screened: ScreenedDay, result: DayResult) -> Iterator[ReferenceLevel]:
        names = {start: hour_ending(start) for start in result.hours}
        shapes = (
            result.blocks.sort("hour")
            .with_columns(pl.col("hour").replace_strict(names, return_dtype=pl.String))
            .group_by("asset", "participant", "low", "high")
            .agg("hour")
            .sort("low", "high")
        )
        rows: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
        for asset, lead, low, high, hours in shapes.rows():
            row = {"from_mw": str(megawatts(low)), "to_mw": str(megawatts(high)), "hours_ending": hours, "price": None}
            if level := result.levels.get((asset, low + high)):
                row |= {"price": str(level.accepted.price), "days": level.days, "hours": level.accepted.hours}
                row |= {"mean": str(level.accepted.mean), "median": str(level.accepted.median)}
                row["earlier_owner"] = level.leads != {lead}
            rows[asset, lead].append(row)
        for (asset, lead), blocks in rows.items():
            site, fuel = self.history.sites[asset], self.history.fuel(asset, screened.day)
            price = str(Decimal(fuel).scaleb(-FUEL_PLACES)) if fuel and site.fuel_index else ""
            yield ReferenceLevel(
                **self._about(screened, asset, lead), **site._asdict(), fuel_price=price, blocks=blocks
            )

    def _pins(self, result: DayResult) -> list[int]:
        spans = freshness.spans(result.inputs.day, result.rests_on, self.history.rules)
        return [each.pk for span in spans for each in self.history.snapshot.partitions(*span)]

    def save(self, result: DayResult) -> ScreenedDay:
        day, rules = result.inputs.day, self.history.rules.on(result.inputs.day)
        hours = [plain(_hour_summary(start, hour)) for start, hour in result.hours.items()]
        offered: dict[str, Decimal] = defaultdict(Decimal)
        for structure in (hour.structure for hour in result.hours.values() if hour.structure):
            for lead, mw in structure.offered_mw.items():
                offered[lead] += mw
        screened = ScreenedDay(
            job=self.job,
            day=day,
            screened_at=clock.now(),
            rulebook=rules.name,
            rule_values={name: str(value.value) for name, value in rules.values},
            software=VERSION,
            inputs=self._pins(result),
            newest_input=self.history.snapshot.newest,
            rests_on=result.rests_on,
            sites={asset: list(site) for asset, site in self.history.sites.items() if any(site)},
            hours=hours,
            offered_mwh=plain(offered),
            tested_hours=sum(not each["not_tested"] for each in hours),
            pivotal_hours=sum(bool(each["pivotal"]) for each in hours),
            conduct_failures=sum(each["conduct_failures"] for each in hours),
            mitigated_offer_hours=sum(each["mitigated"] for each in hours),
            untested_offers=sum(each["untested_offers"] for each in hours),
        )
        findings, levels = list(self._findings(screened, result)), list(self._levels(screened, result))
        with transaction.atomic():
            locks.hold(f"screen {day}")
            versions = ScreenedDay.objects.filter(day=day)
            if earlier_attempt := versions.filter(job=self.job).first():
                return earlier_attempt
            screened.version = versions.count() + 1
            versions.update(current=False)
            screened.save(force_insert=True)
            Finding.objects.bulk_create(findings)
            ReferenceLevel.objects.bulk_create(levels)
            log.record(self.job.created_by, "screening.recorded", day, version=screened.version, job=self.job.pk)
        return screened


def _summary(screened: ScreenedDay) -> Mapping[str, Any]:
    counts = ("pivotal_hours", "conduct_failures", "mitigated_offer_hours")
    return {
        **{name: getattr(screened, name) if screened.tested_hours else None for name in counts},
        "id": str(screened.pk),
        "tested_hours": screened.tested_hours,
        "untested_offers": screened.untested_offers,
        "note": screened.gaps,
    }


def run(job: Job, request: RunRequest, progress: Progress) -> dict[str, Any]:
    recorder, days = Recorder(job, request), []
    total = (request.last_day - request.first_day).days + 1
    nothing = dict.fromkeys(("pivotal_hours", "conduct_failures", "mitigated_offer_hours"))
    for day, result in screen(recorder.history, request.first_day, request.last_day):
        summary = _summary(recorder.save(result)) if result else {**nothing, "note": "No real-time offers are on file."}
        days.append({"day": day.isoformat(), **summary})
        progress(len(days), total, f"Screened {formats.day(day)}")
    return {"rulebook": request.rules, "days": days}
