"""What the store holds, from its catalogue."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from calc.clocks.hours import DAY, days_between, hours_of
from portal.accounts.models import User
from portal.core import formats
from portal.marketdata import markets
from portal.marketdata.datasets import Dataset
from portal.marketdata.models import Partition

GAPS_SHOWN = 4


@dataclass
class Extent:
    dataset: Dataset
    days: list[date] = field(default_factory=list)
    """In order. For standing data, the days on which a row begins."""
    rows: int = 0

    @property
    def gaps(self) -> str:
        """The latest runs of days with nothing on file."""
        gaps = [(one + DAY, other - DAY) for one, other in pairwise(self.days) if other - one > DAY]
        earlier = [formats.count(len(gaps) - GAPS_SHOWN, "earlier gap")] * (len(gaps) > GAPS_SHOWN)
        return "; ".join([*earlier, *(formats.day_range(*gap) for gap in gaps[-GAPS_SHOWN:])]) or "None"


def extents(user: User) -> list[Extent]:
    found = {name: Extent(dataset) for name, dataset in markets.datasets().items()}
    for name, filled, rows in Partition.visible_to(user).filter(current=True).values_list("dataset", "filled", "rows"):
        found[name].days += sorted(map(date.fromisoformat, filled))
        found[name].rows += rows
    return [each for each in found.values() if not each.dataset.capacity]


@dataclass
class Cover:
    """The days of a period, by how much of each a dataset holds."""

    dataset: Dataset
    loaded: list[date] = field(default_factory=list)
    partial: dict[str, list[date]] = field(default_factory=dict)
    """By how many hours are complete, in words."""
    nil: list[date] = field(default_factory=list)
    absent: list[date] = field(default_factory=list)
    revised: list[date] = field(default_factory=list)


def between(user: User, datasets: Iterable[Dataset], first: date, last: date) -> list[Cover]:
    partitions = Partition.visible_to(user).filter(current=True, period__range=(first.replace(day=1), last))
    held = {(each.dataset, day): (count, each.version) for each in partitions for day, count in each.filled.items()}
    covers = [Cover(dataset) for dataset in datasets]
    for cover in covers:
        for day in days_between(first, last):
            count, version = held.get((cover.dataset.name, day.isoformat()), (0, 0))
            if not version:
                cover.absent.append(day)
            elif cover.dataset.every_hour and count < len(hours_of(day)):
                cover.partial.setdefault(f"{count} of {len(hours_of(day))} hours", []).append(day)
            else:
                (cover.loaded if count else cover.nil).append(day)
            if version > 1 and cover.dataset.hourly:
                cover.revised.append(day)
    return covers
