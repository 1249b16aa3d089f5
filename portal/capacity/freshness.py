"""Marks the settlements whose inputs, or whose earlier months, have changed since they ran."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import receiver

from portal.audit import log
from portal.capacity.models import BULKY, OPEN, Settlement
from portal.marketdata.datasets import DATASETS
from portal.marketdata.models import Partition, newest_partition
from portal.marketdata.services import imported


def live() -> QuerySet[Settlement]:
    """Each month's latest issue, and its draft."""
    return Settlement.objects.filter(Q(current=True) | Q(state__in=OPEN))


def marked_months() -> list[date]:
    """The issued months that should be settled again."""
    rows = Settlement.objects.filter(current=True).values_list("month", "changed_inputs", "changed_months")
    return [month for month, *marks in rows if any(marks)]


def bases(wanted: Collection[date]) -> dict[date, Settlement | None]:
    """What later months draw on: each month's latest issue, or until there is one, its draft."""
    found = live().filter(month__in=wanted).defer("zones", "rents").order_by("current")
    return dict.fromkeys(wanted) | {each.month: each for each in found}


def _changed_inputs(settlement: Settlement, new: list[tuple[int, str, date, date]]) -> list[str]:
    reads = {name: tuple(map(date.fromisoformat, span)) for name, span in settlement.reads.items()}
    touched = {
        DATASETS[name].title
        for pk, name, first, last in new
        if pk > settlement.seen and name in reads and first <= reads[name][1] and last >= reads[name][0]
    }
    return sorted(touched | set(settlement.changed_inputs))


@transaction.atomic
def review() -> list[Settlement]:
    """Returns the issued months that it newly finds to depend on a changed one."""
    log.take_turn()
    settlements, newest, marked = list(live().defer(*BULKY).order_by("current")), newest_partition(), []
    if not settlements:
        return []
    arrived = Partition.objects.filter(pk__gt=min(each.seen for each in settlements), pk__lte=newest)
    new = list(arrived.values_list("pk", "dataset", "changed_from", "changed_to"))
    latest = {each.month.isoformat(): each for each in settlements}
    for each in settlements:
        # An issued month answers only to other issued months.
        now = {month: found.carried_digest if (found := latest.get(month)) else "" for month in each.basis}
        counted = (month for month in sorted(now) if each.is_open or (month in latest and latest[month].current))
        marks = _changed_inputs(each, new), [month for month in counted if now[month] != each.basis[month]]
        if marks != (each.changed_inputs, each.changed_months):
            marked += [each] * (each.current and bool(set(marks[1]) - set(each.changed_months)))
            each.changed_inputs, each.changed_months = marks
            each.save(update_fields=["changed_inputs", "changed_months"])
    live().filter(seen__lt=newest).update(seen=newest)
    return sorted(marked, key=lambda each: each.month)


@receiver(imported)
def _follow_import(**_: Any) -> None:
    review()
