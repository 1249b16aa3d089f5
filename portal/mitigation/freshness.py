"""Whether a screening still reflects the data on file."""

from collections.abc import Iterable
from datetime import date

from calc import rulebooks
from calc.clocks.hours import DAY
from portal.accounts.models import Resource
from portal.marketdata.datasets import DAY_AHEAD_OFFERS, FUEL, PRICES, REAL_TIME_OFFERS, SYSTEM, Dataset
from portal.marketdata.models import Partition
from portal.mitigation.models import ScreenedDay

RECENT_DAYS = 400


def spans(day: date, rests_on: date, rules: rulebooks.Rulebook) -> list[tuple[Dataset, date, date]]:
    """The days of each dataset that a day's screening reads."""
    values = rules.on(day).values
    since = rests_on - int(values.reference_history.value) * DAY
    return [
        (REAL_TIME_OFFERS, since, day),
        (DAY_AHEAD_OFFERS, since, day - DAY),
        (PRICES, since, day - DAY),
        (SYSTEM, rests_on - DAY, day),
        (FUEL, since - int(values.fuel_quote_age.value) * DAY, day),
    ]


def outdated_days(screenings: Iterable[ScreenedDay] | None = None) -> list[date]:
    """Those with data that was corrected, or that first arrived, after they ran. By default, of the latest days."""
    if screenings is None:
        screenings = ScreenedDay.objects.filter(current=True).only("day", "rests_on", "rulebook", "newest_input")[
            :RECENT_DAYS
        ]
    screenings = list(screenings)
    oldest = min((each.newest_input for each in screenings), default=0)
    arrived = list(Partition.objects.filter(pk__gt=oldest, current=True).values_list("pk", "dataset", "period"))

    def is_outdated(screened: ScreenedDay) -> bool:
        read = spans(screened.day, screened.rests_on, rulebooks.load(screened.rulebook))
        periods = {dataset.name: (dataset.period_of(first), last) for dataset, first, last in read}
        return any(
            pk > screened.newest_input and name in periods and periods[name][0] <= period <= periods[name][1]
            for pk, name, period in arrived
        )

    return [each.day for each in screenings if arrived and is_outdated(each)]


def outdated(screened: ScreenedDay) -> bool:
    """Its data has changed, or a resource's fuel index or node has."""
    sites = {
        asset: site for asset, *site in Resource.objects.values_list("market_id", "fuel_index", "node") if any(site)
    }
    return sites != screened.sites or bool(outdated_days([screened]))
