"""New data marks the screenings that it outdates, and starts its own days' runs."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.dispatch import receiver

from calc import rulebooks
from calc.clocks.hours import unbroken_runs
from portal.accounts.models import User
from portal.audit import log
from portal.jobs import runner
from portal.jobs.models import Job, JobState
from portal.marketdata.datasets import APPLIED, OFFERS
from portal.marketdata.models import Partition, newest_partition
from portal.marketdata.services import imported
from portal.mitigation import freshness, services
from portal.mitigation.models import ScreenedDay


def unscreened_days() -> list[date]:
    offers = Partition.objects.filter(dataset__in=[each.name for each in OFFERS], current=True)
    waiting = offers.exclude(Exists(ScreenedDay.objects.filter(day=OuterRef("period"))))
    return sorted(set(waiting.values_list("period", flat=True)))


def _unbroken(days: Iterable[date]) -> Iterator[tuple[date, date]]:
    """Runs of consecutive days, none longer than a job takes."""
    for span in unbroken_runs(days):
        for start in range(0, len(span), services.MAX_DAYS):
            yield span[start], span[min(len(span), start + services.MAX_DAYS) - 1]


@transaction.atomic
def start_runs(user: User | None, days: Mapping[date, str]) -> None:
    """`days` gives each day's rulebook."""
    for rules in sorted(set(days.values())):
        for first, last in _unbroken(day for day in days if days[day] == rules):
            services.start_run(user, first, last, rules)


def _due() -> dict[date, str]:
    """Each day that should run, with its rulebook. One that failed waits for staff, or for newer data."""
    days = dict.fromkeys(unscreened_days(), rulebooks.DEFAULT) | dict(
        ScreenedDay.objects.filter(current=True, due=True).values_list("day", "rulebook")
    )
    if not days:
        return {}
    waiting = Q(state__in=(JobState.QUEUED, JobState.RUNNING)) | Q(
        state=JobState.FAILED, params__seen=newest_partition()
    )
    taken = [
        services.RunRequest(**each)
        for each in Job.objects.filter(waiting, kind="screen").values_list("params", flat=True)
    ]
    return {day: rules for day, rules in days.items() if not any(r.first_day <= day <= r.last_day for r in taken)}


@runner.every_sweep
def screen_new_data() -> None:
    freshness.review_data()
    # A command that is being watched does only what it was asked; the scheduler's next sweep does the rest.
    if not settings.AUTO_SCREEN or runner.in_foreground() or not _due():
        return
    with transaction.atomic():
        log.take_turn()  # so that two sweeps cannot both start a day
        start_runs(None, _due())


@receiver(imported)
def _follow_import(user: User | None, spans: list[Any], **_: Any) -> None:
    screen_new_data()
    # A record's asset may have had no known lead until these offers came.
    covered = [Q(period__range=(first, last)) for dataset, first, last in spans if dataset in (APPLIED, *OFFERS)]
    records = Partition.objects.filter(dataset=APPLIED.name, current=True)
    days = {day for each in covered for day in records.filter(each).values_list("period", flat=True)}
    if days:
        runner.enqueue(user, "reconcile", "Take in the ISO's record of applied mitigation", days=sorted(days))
