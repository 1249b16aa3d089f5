"""Starting a run, and confirming a finding as applied."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.dispatch import Signal
from pydantic import BaseModel

from calc import rulebooks
from portal.accounts.models import User
from portal.audit import log
from portal.core import clock, formats, locks
from portal.core.errors import Conflict, Refused
from portal.core.roles import STAFF, SUPERVISORS, require_role
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.datasets import REAL_TIME_OFFERS
from portal.marketdata.models import Partition
from portal.mitigation.models import AppliedMitigation, Finding, ScreenedDay

MAX_DAYS = 366

confirmed = Signal()
"""Sent with `applied`, inside the confirmation's transaction."""


class RunRequest(BaseModel, frozen=True):
    first_day: date
    last_day: date
    rules: str


@transaction.atomic
def start_run(user: User | None, first_day: date, last_day: date, rules: str = "") -> Job:
    if user:
        require_role(user, STAFF, "screen offers")
    try:
        rules = rulebooks.load(rules or rulebooks.DEFAULT).name
    except rulebooks.UnknownRulebook as error:
        raise Refused(str(error)) from None
    if last_day < first_day:
        raise Refused(f"The last day, {formats.day(last_day)}, is before the first. Swap them.")
    if (last_day - first_day).days >= MAX_DAYS:
        raise Refused(f"One run covers at most {MAX_DAYS} days. Split the range.")
    days = formats.day_range(first_day, last_day)
    if not Partition.objects.filter(dataset=REAL_TIME_OFFERS.name, period__range=(first_day, last_day)).exists():
        raise Refused(f"No real-time offers are on file for {days}. Import them first.")
    job = runner.enqueue(user, "screen", f"Screen {days}", first_day=first_day, last_day=last_day, rules=rules)
    log.record(user, "screening.requested", days, job=job.pk, rules=rules)
    return job


@transaction.atomic
def confirm(user: User, finding: Finding, hours_ending: Collection[str], basis: str) -> AppliedMitigation:
    require_role(user, SUPERVISORS, "confirm mitigation as applied")
    locks.hold(f"screen {finding.day}")
    if applied_for(finding):
        raise Conflict("This resource's mitigation on this day is already confirmed.")
    if not ScreenedDay.objects.filter(pk=finding.screened_id, current=True).exists():
        raise Conflict("The day has been screened again since. Confirm the finding of the latest version.")
    hours = [name for name in finding.mitigated_names if name in hours_ending]
    if not hours or set(hours_ending) - set(hours):
        raise Refused("Choose one or more of the hours that were screened as mitigated.")
    applied = AppliedMitigation.objects.create(
        day=finding.day,
        resource=finding.resource,
        organisation=finding.organisation,
        finding=finding,
        hours_ending=hours,
        basis=basis,
        confirmed_by=user,
        confirmed_at=clock.now(),
    )
    log.record(user, "mitigation.confirmed", applied, id=applied.pk, hours_ending=hours, basis=basis)
    confirmed.send(AppliedMitigation, applied=applied)
    return applied


def applied_for(finding: Finding) -> AppliedMitigation | None:
    return AppliedMitigation.objects.filter(resource=finding.resource_id, day=finding.day).first()


def disagreements(screened: ScreenedDay) -> list[tuple[AppliedMitigation, list[str]]]:
    """Confirmed mitigation whose hours are not the screened ones: a possible error under III.A.5.9."""
    found = {each.resource_id: each.mitigated_names for each in screened.findings.filter(mitigated_hours__gt=0)}
    applied = AppliedMitigation.objects.filter(day=screened.day).select_related("resource")
    return [(each, hours) for each in applied if (hours := found.get(each.resource_id, [])) != each.hours_ending]
