"""Runs the screen and stores each day's result as a new version."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import transaction

from calc import rulebooks
from calc.clocks.hours import DAY, days_between
from calc.energy.run.market import Held
from portal import VERSION
from portal.accounts.models import Organisation, Resource
from portal.audit import log
from portal.core import clock
from portal.jobs.models import Job
from portal.marketdata.store import Snapshot
from portal.mitigation import freshness, reconciling
from portal.mitigation.extensions import SCREENS
from portal.mitigation.history import History
from portal.mitigation.inputs import Inputs
from portal.mitigation.models import Finding, ReferenceLevel, ScreenedDay
from portal.mitigation.results import record_of
from portal.mitigation.screening import DayResult, screen


def rule_values(rules: rulebooks.Rulebook) -> dict[str, str]:
    return {name: str(value.value) for name, value in rules.values}


@contextmanager
def collector_paused() -> Iterator[None]:
    """A day makes many objects and little garbage, and searching them as they come takes a sixth of its time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class Recorder:
    def __init__(self, job: Job, rules: str, newest_input: int) -> None:
        self.job, self.inputs = job, Inputs(Snapshot(newest_input), rulebooks.load(rules))
        self.history = History(self.inputs)
        self.resources = dict(Resource.objects.values_list("market_id", "pk"))
        self.leads = dict(Organisation.objects.exclude(market_id="").values_list("market_id", "pk"))

    def _before(self, day: date) -> tuple[Sequence[Held], date] | None:
        """What the day before hands on, if its stored screening is the one that this run would make."""
        newest = self.inputs.snapshot.newest
        earlier = ScreenedDay.objects.filter(
            day=day - DAY,
            current=True,
            outdated="",
            software=VERSION,
            newest_input__lte=newest,
            reviewed_to__gte=newest,
        ).first()
        if earlier is None or earlier.rule_values != rule_values(self.inputs.rules_on(earlier.day)):
            return None
        return [Held.model_validate(each) for each in earlier.carried_out], earlier.rests_on

    def _whose(self, screened: ScreenedDay, asset: str, lead: str) -> dict[str, Any]:
        ids = {"resource_id": self.resources[asset], "organisation_id": self.leads[lead]}
        return {"screened": screened, "day": screened.day, **ids}

    def save(self, result: DayResult) -> ScreenedDay:
        day, record = result.day, record_of(result)
        screened = ScreenedDay(
            **record.summary,
            job=self.job,
            day=day,
            screened_at=clock.now(),
            rulebook=result.rules.name,
            rule_values=rule_values(result.rules),
            software=VERSION,
            newest_input=self.inputs.snapshot.newest,
            reviewed_to=self.inputs.snapshot.newest,
            rests_on=result.rests_on,
            reads_to=result.reads_to,
            sites=self.inputs.directory,
            terms=self.inputs.terms(day).model_dump(mode="json"),
            carried_in=[each.model_dump(mode="json") for each in result.carried_in],
        )
        findings = [Finding(**self._whose(screened, *key), **each) for key, each in record.findings.items()]
        levels = [ReferenceLevel(**self._whose(screened, *key), **each) for key, each in record.levels.items()]
        with transaction.atomic():
            log.take_turn()
            versions = ScreenedDay.objects.filter(day=day)
            if earlier_attempt := versions.filter(job=self.job).first():
                freshness.review_new(earlier_attempt)
                return earlier_attempt
            screened.version = versions.count() + 1
            versions.update(current=False)
            screened.save(force_insert=True)
            Finding.objects.bulk_create(findings)
            ReferenceLevel.objects.bulk_create(levels)
            for each in SCREENS:
                each.store(screened, record.screens[each.name])
            reconciling.reconcile(day, self.job.created_by)
            log.record(self.job.created_by, "screening.recorded", day, version=screened.version, job=self.job.pk)
        freshness.review_new(screened)
        return screened

    def run(self, first: date, last: date) -> Iterator[date]:
        """Yields each day as it is done."""
        results = screen(self.history, first, last, self._before(first))
        for day in days_between(first, last):
            with collector_paused():
                self._save_any(next(results)[1])
            yield day

    def _save_any(self, result: DayResult | None) -> None:
        if result:
            self.save(result)
