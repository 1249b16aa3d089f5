"""Marks the screenings whose inputs have changed since they ran, and says why."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.signals import post_save
from django.dispatch import receiver

from calc import rulebooks
from calc.clocks.hours import DAY
from portal.accounts.models import Resource
from portal.audit import log
from portal.core import formats
from portal.marketdata import datasets as data
from portal.marketdata import locations
from portal.marketdata.models import Partition, newest_partition
from portal.mitigation.extensions import SCREENS, Span, terms_on
from portal.mitigation.models import ScreenedDay

LONGEST_COMMITMENT = 10 * DAY
_HISTORY = (data.DAY_AHEAD_OFFERS, data.PRICES, data.SCHEDULES, data.OFFERED_FUELS, data.RESOURCES)
_CARRYING = (
    data.SYSTEM,
    data.CONSTRAINTS,
    data.ZONE_LOAD,
    data.LMP_PAIRS,
    data.INTERFACES,
    data.COST_DATA,
    data.OFFER_PARAMETERS,
    data.OFFER_CHANGES,
)
_OWN_DAY = (data.OBLIGATIONS, data.COST_OF_SERVICE, data.FORWARD_RESERVE)


def directory() -> dict[str, list[str]]:
    """The fuel index and node that staff entered for each asset."""
    rows = Resource.objects.values_list("market_id", "fuel_index", "node")
    return {asset: [index, locations.standard(node)] for asset, index, node in rows if index or node}


def spans(screened: ScreenedDay) -> list[Span]:
    """The days of each dataset that a screening reads."""
    day, rules = screened.day, rulebooks.load(screened.rulebook)
    history, quote_age = (int(screened.rule_values[name]) * DAY for name in ("reference_history", "fuel_quote_age"))
    since = screened.rests_on - history
    return [
        (data.REAL_TIME_OFFERS, since, screened.reads_to),
        (data.COMMITMENTS, since - LONGEST_COMMITMENT, day),
        (data.FUEL, since - quote_age, day),
        *((dataset, since, day) for dataset in _HISTORY),
        *((dataset, screened.rests_on - DAY, day) for dataset in _CARRYING),
        *((dataset, day, day) for dataset in _OWN_DAY),
        *(span for screen in SCREENS for span in screen.reads(day, rules)),
    ]


def _current() -> QuerySet[ScreenedDay]:
    return ScreenedDay.objects.filter(current=True)


@transaction.atomic
def _update(screenings: QuerySet[ScreenedDay], **values: Any) -> None:
    log.take_turn()  # as runs and cases do before they touch a screening, so that none can deadlock
    screenings.update(**values)


def _mark(screenings: QuerySet[ScreenedDay], why: str, *, due: bool) -> None:
    """The first reason is kept, unless a later one makes the day run again by itself."""
    _update(screenings.filter(due=False) if due else screenings.filter(outdated=""), outdated=why, due=due)


def review_data() -> None:
    """A day runs again by itself when its own data changes. When only its history does, staff decide."""
    newest = newest_partition()
    waiting = _current().filter(reviewed_to__lt=newest)
    screenings = list(waiting.only("day", "rests_on", "reads_to", "rulebook", "rule_values", "reviewed_to"))
    if not screenings:
        return
    arrived: dict[str, list[tuple[Any, ...]]] = {}
    later = Partition.objects.filter(pk__range=(min(each.reviewed_to for each in screenings) + 1, newest))
    for name, *change in later.values_list("dataset", "pk", "changed_from", "changed_to", "upload__name"):
        arrived.setdefault(name, []).append(tuple(change))
    for screened in screenings:
        changes = (
            (dataset.grain != "standing" and begins <= screened.reads_to and screened.day <= ends, dataset.title, file)
            for dataset, first, last in spans(screened)
            for pk, begins, ends, file in arrived.get(dataset.name, ())
            if pk > screened.reviewed_to and begins <= last and first <= ends
        )
        if found := max(changes, default=None):
            due, title, file = found
            _mark(_current().filter(pk=screened.pk), f"{title} that it rests on changed, in {file}.", due=due)
    for start in range(0, len(screenings), 500):
        _update(waiting.filter(pk__in=[each.pk for each in screenings[start : start + 500]]), reviewed_to=newest)


def review_terms(first: date, last: date) -> bool:
    """Whether it marked any."""
    pinned = _current().filter(day__range=(first, last), due=False).values_list("pk", "day", "terms")
    changed = [pk for pk, day, terms in pinned if terms != terms_on(day).model_dump(mode="json")]
    for pk in changed:
        _mark(_current().filter(pk=pk), "A case has changed the cost data or fuel that it rests on.", due=True)
    return bool(changed)


def review_directory(screenings: QuerySet[ScreenedDay]) -> None:
    sites = directory()
    for pk in [pk for pk, pinned in screenings.filter(outdated="").values_list("pk", "sites") if pinned != sites]:
        _mark(_current().filter(pk=pk), "A resource's fuel index or node has changed in the directory.", due=False)


def review_new(screened: ScreenedDay) -> None:
    """Catches what changed while the day ran, and a neighbour that disagrees on what crosses midnight."""
    review_data()
    review_terms(screened.day, screened.day)
    review_directory(_current().filter(pk=screened.pk))
    following = _current().filter(day=screened.day + DAY)
    if any(carried != screened.carried_out for carried in following.values_list("carried_in", flat=True)):
        _mark(following, f"The mitigation that runs on from {formats.day(screened.day)} has changed.", due=True)


@receiver(post_save, sender=Resource)
def _review_resource(**_: Any) -> None:
    review_directory(_current())


def outdated_days(screenings: Iterable[ScreenedDay] | None = None) -> list[date]:
    if screenings is None:
        return list(_current().exclude(outdated="").values_list("day", flat=True))
    return [each.day for each in screenings if each.outdated]
