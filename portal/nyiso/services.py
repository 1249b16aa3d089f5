"""Starting a screening or an auction review, and telling which are missing or out of date."""

from collections.abc import Iterable
from datetime import date, datetime

from django import forms
from django.db import transaction

from calc.clocks.hours import DAY, LAST_DAY
from calc.rulebooks import nyiso
from calc.settlement import months
from portal.accounts.forms import check_order
from portal.accounts.models import User
from portal.audit import log
from portal.core import formats
from portal.core.errors import Refused
from portal.core.forms import DayField, MonthField
from portal.core.roles import STAFF, require_role
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.datasets import Dataset
from portal.marketdata.models import Partition
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.models import MONTH, Determination, Measure, Review

MAX_DAYS = 366


class ScreenForm(forms.Form):
    first_day = DayField(label="From")
    last_day = DayField(label="To")

    def clean(self) -> None:
        check_order(self, "first_day", "last_day")
        if not self.errors and (self.cleaned_data["last_day"] - self.cleaned_data["first_day"]).days >= MAX_DAYS:
            self.add_error("last_day", f"Screen at most {MAX_DAYS} days at a time.")


class AuctionForm(forms.Form):
    month = MonthField(label="Month")


def periods_of(*datasets: Dataset) -> set[date]:
    held = Partition.objects.filter(dataset__in=[each.name for each in datasets], current=True)
    return set(held.values_list("period", flat=True))


def days_on_file() -> set[date]:
    return periods_of(data.BIDS, data.PRICES)


@transaction.atomic
def _start(user: User | None, kind: str, title: str, **params: date) -> Job:
    if user:
        require_role(user, STAFF, "start a run")
    job = runner.enqueue(user, kind, title, **params)
    log.record(user, "screening.requested", title, job=job.pk)
    return job


def start_screening(user: User | None, first_day: date, last_day: date) -> Job:
    days = formats.day_range(first_day, last_day)
    if not any(first_day <= each <= last_day for each in days_on_file()):
        raise Refused(f"No bids or LBMPs are on file for {days}. Import them first.")
    return _start(user, "nyiso-screen", f"Screen {days}", first=first_day, last=last_day)


def start_auction(user: User | None, month: date) -> Job:
    return _start(user, "nyiso-auction", f"Review the spot auction for {months.name(month)}", month=month)


def unreviewed(span: str) -> list[date]:
    """Days with bids, or months with offers, that have never been run."""
    done = Review.objects.filter(span=span).values_list("day", flat=True)
    return sorted(periods_of(data.OFFERS if span == MONTH else data.BIDS) - set(done))


def outdated(reviews: Iterable[Review]) -> list[Review]:
    """Those that files imported since, or cases decided since, may change."""
    reviews = list(reviews)
    if not reviews:
        return []
    later = Partition.objects.filter(pk__gt=min(each.newest_input for each in reviews))
    files = list(later.values_list("pk", "dataset", "changed_from", "changed_to"))
    decided: dict[bool, list[tuple[datetime, date, date | None]]] = {
        True: list(Determination.objects.values_list("recorded_at", "first_day", "last_day")),
        False: list(Measure.objects.values_list("recorded_at", "first_day", "last_day")),
    }
    values, capacity = nyiso.load().values, {each.name for each in data.CAPACITY}
    history = int(max(values.reference_history.value, values.load_period.value)) * DAY

    def is_outdated(review: Review) -> bool:
        monthly = review.span == MONTH
        # Earlier auctions count toward the end of a Special Case Resource's floor.
        since = date.min if monthly else review.day - history
        return any(
            pk > review.newest_input
            and ((name in capacity) == monthly or name == data.TIES.name)
            and first <= review.day
            and last >= since
            for pk, name, first, last in files
        ) or any(
            at > review.created_at and first <= review.day <= (last or LAST_DAY) for at, first, last in decided[monthly]
        )

    return list(filter(is_outdated, reviews))
