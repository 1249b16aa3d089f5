"""Starting a run, a replay or a what-if, and confirming a finding as applied."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from pydantic import BaseModel

from calc import rulebooks
from calc.rulebooks import isone_2006
from portal.accounts.models import User
from portal.audit import log
from portal.core import clock, formats
from portal.core.errors import Conflict, Refused
from portal.core.forms import plain
from portal.core.roles import STAFF, SUPERVISORS, Viewer, require_role
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.datasets import OFFERS
from portal.marketdata.models import Partition, newest_partition
from portal.mitigation import thresholds
from portal.mitigation.models import AppliedMitigation, Day2006, Finding, Run2006, ScreenedDay, WhatIf
from portal.mitigation.signals import confirmed

MAX_DAYS = 366


class RunRequest(BaseModel, frozen=True):
    first_day: date
    last_day: date
    rules: str

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    def __str__(self) -> str:
        return formats.day_range(self.first_day, self.last_day)


def _request(user: User | None, first_day: date, last_day: date, rules: str) -> RunRequest:
    if user:
        require_role(user, STAFF, "screen offers")
    request = RunRequest(first_day=first_day, last_day=last_day, rules=rules or rulebooks.DEFAULT)
    if request.rules not in thresholds.books():
        raise Refused(f"There is no rulebook named {rules!r}. Choose from: {', '.join(thresholds.books())}.")
    if last_day < first_day:
        raise Refused(f"The last day, {formats.day(last_day)}, is before the first. Swap them.")
    if request.days > MAX_DAYS:
        raise Refused(f"One run covers at most {MAX_DAYS} days. Split the range.")
    if not Partition.objects.filter(
        dataset__in=[each.name for each in OFFERS], period__range=(first_day, last_day)
    ).exists():
        raise Refused(f"No offers are on file for {request}. Import them first.")
    return request


@transaction.atomic
def start_run(user: User | None, first_day: date, last_day: date, rules: str = "") -> Job:
    if rules == isone_2006.NAME:
        return start_2006(user, first_day, last_day).job
    request = _request(user, first_day, last_day, rules)
    job = runner.enqueue(user, "screen", f"Screen {request}", **request.model_dump(), seen=newest_partition())
    log.record(user, "screening.requested", request, job=job.pk, rules=request.rules)
    return job


@transaction.atomic
def start_2006(user: User | None, first_day: date, last_day: date, *, compare: bool = False) -> Run2006:
    request = _request(user, first_day, last_day, isone_2006.NAME)
    run = Run2006(first_day=first_day, last_day=last_day, rulebook=request.rules)
    run.compared_with = rulebooks.DEFAULT if compare else ""
    run.job = runner.enqueue(user, "screen-2006", f"Screen {run}", run=run.pk)
    run.save(force_insert=True)
    log.record(user, "screening-2006.requested", request, id=run.pk, compared_with=run.compared_with)
    return run


@transaction.atomic
def start_replay_2006(user: User | None, day: Day2006) -> Job:
    if user:
        require_role(user, STAFF, "replay a screening")
    job = runner.enqueue(user, "replay-2006", f"Replay {day}", day=day.pk)
    log.record(user, "screening-2006.replayed", day.day, run=day.run_id, job=job.pk)
    return job


@transaction.atomic
def start_what_if(
    user: User | None, first_day: date, last_day: date, changes: Mapping[str, Decimal], rules: str = ""
) -> WhatIf:
    request = _request(user, first_day, last_day, rules)
    thresholds.check(thresholds.books()[request.rules], changes)
    what_if = WhatIf(first_day=first_day, last_day=last_day, rulebook=request.rules, changes=plain(changes))
    what_if.job = runner.enqueue(user, "what-if", f"What-if for {request}", what_if=what_if.pk)
    what_if.save(force_insert=True)
    log.record(user, "what-if.requested", request, id=what_if.pk, changes=what_if.changes)
    return what_if


@transaction.atomic
def start_replay(user: User | None, screened: ScreenedDay) -> Job:
    if user:
        require_role(user, STAFF, "replay a screening")
    title = f"Replay {formats.day(screened.day)}, version {screened.version}"
    job = runner.enqueue(user, "replay", title, screened=screened.pk)
    log.record(user, "screening.replayed", screened.day, version=screened.version, job=job.pk)
    return job


@transaction.atomic
def confirm(
    user: User, finding: Finding, hours_ending: Collection[str], basis: str, consultation: str = ""
) -> AppliedMitigation:
    from portal.mitigation.reconciling import reconcile  # Polars must stay out of the parent that forks workers

    require_role(user, SUPERVISORS, "confirm mitigation as applied")
    log.take_turn()
    if finding.organisation_id in Viewer.of(user).walls:
        raise Refused("You are walled off from this company, so another supervisor must confirm it.")
    if applied_for(finding):
        raise Conflict("This resource's mitigation on this day is already confirmed.")
    if not ScreenedDay.objects.filter(pk=finding.screened_id, current=True).exists():
        raise Conflict("The day has been screened again since. Confirm the finding of the latest version.")
    hours = {key: kinds for key, kinds in finding.mitigated_types.items() if key in hours_ending}
    if not hours or set(hours_ending) - hours.keys():
        raise Refused("Choose one or more of the hours that were screened as mitigated.")
    if finding.consult_first and not consultation:
        raise Refused("This is a Forward Reserve Resource. Say how its participant was consulted first (III.A.13.4).")
    applied = AppliedMitigation.objects.create(
        day=finding.day,
        resource=finding.resource,
        organisation=finding.organisation,
        finding=finding,
        hours_ending=list(hours),
        types=hours,
        confirmed_types=hours,
        basis=basis,
        consultation=consultation,
        confirmed_by=user,
        confirmed_at=clock.now(),
    )
    reconcile(finding.day, user)
    log.record(
        user, "mitigation.confirmed", applied, id=applied.pk, hours=hours, basis=basis, consultation=consultation
    )
    confirmed.send(AppliedMitigation, applied=applied)
    return applied


def applied_for(finding: Finding) -> AppliedMitigation | None:
    whose = {"resource": finding.resource_id, "organisation": finding.organisation_id}
    return AppliedMitigation.objects.filter(day=finding.day, **whose).first()
