"""Writing new versions to the Parquet store. The caller holds a transaction and the import lock."""

import io
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from calc.clocks.hours import LAST_DAY
from portal.files import store as files
from portal.marketdata import store
from portal.marketdata.datasets import HUB, PRICES, SYSTEM, Dataset
from portal.marketdata.models import Partition, Upload
from portal.marketdata.nyiso import datasets as nyiso

Span = tuple[date, date]
COMPLETE = {
    PRICES: (pl.col("location") == HUB) & pl.col("da_lmp").is_not_null() & pl.col("rt_lmp").is_not_null(),
    SYSTEM: pl.all_horizontal(pl.col("load", "net_import", "reserve").is_not_null()),
    nyiso.PRICES: pl.col("da_lbmp").is_not_null() & pl.col("rt_lbmp").is_not_null(),
}


@dataclass(eq=False)
class Arrival:
    """One file's rows for a dataset. `save` fills in the periods that they add and those that they revise."""

    frame: pl.DataFrame
    days: Collection[date]
    upload: Upload
    added: set[date] = field(default_factory=set)
    revised: set[date] = field(default_factory=set)


Share = tuple[Arrival, pl.DataFrame, set[date]]
"""An arrival's rows in one batch, and their periods."""


def _period(dataset: Dataset) -> pl.Expr:
    return (pl.col("day") if dataset.hourly else pl.col("day").dt.month_start()).alias("period")


def _ranks(dataset: Dataset, frame: pl.DataFrame) -> list[pl.Series]:
    """The day and the key, with each text as its rank, which sorts several times as fast."""
    columns = (frame[name] for name in dict.fromkeys(["day", *dataset.key]))
    return [
        (each.cast(pl.Enum(each.unique().drop_nulls().sort())) if each.dtype == pl.String else each).to_physical()
        for each in columns
    ]


def _filled(dataset: Dataset, frame: pl.DataFrame) -> dict[date, int]:
    if dataset.every_hour:
        counted = (pl.col("hour").filter(COMPLETE[dataset]) if dataset in COMPLETE else pl.col("hour")).n_unique()
    else:
        counted = pl.col("hour").count() if dataset.hourly else pl.len()
    return dict(frame.group_by("day").agg(counted).rows())


def _overlay(dataset: Dataset, frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """One row for each key, with the last value given for each of its columns."""
    rows = pl.concat(frames)
    ranks = [rank.alias(f"rank {at}") for at, rank in enumerate(_ranks(dataset, rows))]
    return rows.group_by(ranks).agg(pl.col(rows.columns).last(ignore_nulls=True))[rows.columns]


def _merge(dataset: Dataset, before: pl.DataFrame, frame: pl.DataFrame) -> pl.DataFrame:
    if dataset.replaces == "values":
        return _overlay(dataset, [before, frame])
    return pl.concat([before.join(frame, on=dataset.scope, how="anti"), frame])


def _changes(dataset: Dataset, before: pl.DataFrame, after: pl.DataFrame) -> dict[date, Span]:
    """By period, the first and last day on which the two can differ."""
    last = pl.col("last_day").fill_null(LAST_DAY) if dataset.grain == "standing" else pl.col("day")
    rows = pl.concat([before, after]).unique(keep="none")
    spans = rows.group_by(_period(dataset)).agg(first=pl.col("day").min(), last=last.max())
    return {period: (first, end) for period, first, end in spans.rows()}


def _parquet(frame: pl.DataFrame) -> bytes:
    frame.write_parquet(stream := io.BytesIO())
    return stream.getvalue()


def _current(dataset: Dataset, periods: Collection[date]) -> dict[date, Partition]:
    current = Partition.objects.filter(dataset=dataset.name, current=True, period__range=(min(periods), max(periods)))
    return {each.period: each for each in current.select_related("file").defer("filled") if each.period in periods}


def _write(
    dataset: Dataset,
    frame: pl.DataFrame,
    changes: dict[date, Span],
    previous: dict[date, Partition],
    uploads: dict[date, Upload],
) -> None:
    """The next version of each changed period."""
    frame, periods = frame.sort(_ranks(dataset, frame)), sorted(changes)
    filled: dict[date, dict[str, int]] = {period: {} for period in periods}
    for day, count in sorted(_filled(dataset, frame).items()):
        filled.get(dataset.period_of(day), {})[day.isoformat()] = count
    column, wanted = frame.select(_period(dataset)).to_series(), pl.Series(periods, dtype=pl.Date)
    bounds = zip(column.search_sorted(wanted, "left"), column.search_sorted(wanted, "right"), strict=True)
    parts = [frame.slice(start, end - start) for start, end in bounds]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        sums = files.keep_all(pool.map(_parquet, parts))
    Partition.objects.filter(pk__in=[previous[each].pk for each in periods if each in previous]).update(current=False)
    Partition.objects.bulk_create(
        Partition(
            dataset=dataset.name,
            period=period,
            version=previous[period].version + 1 if period in previous else 1,
            file_id=sha256,
            upload=uploads[period],
            rows=part.height,
            filled=filled[period],
            changed_from=changes[period][0],
            changed_to=changes[period][1],
        )
        for period, part, sha256 in zip(periods, parts, sums, strict=True)
    )


def _combine(dataset: Dataset, shares: Sequence[Share]) -> pl.DataFrame:
    """The rows of several files, which agree wherever they overlap."""
    key = list(dataset.key)
    kept: dict[frozenset[date], list[pl.DataFrame]] = {}
    for _, frame, periods in shares:
        frames = kept.setdefault(frozenset(periods), [])
        # A day's two LMP reports list the same rows in the same order, so they need no matching up.
        if dataset.replaces == "values" and frames and frames[-1][key].equals(frame[key]):
            twin = frames.pop()
            frame = frame.with_columns(each.fill_null(twin[each.name]) for each in frame if each.has_nulls())
        frames.append(frame)
    frames = [frame for each in kept.values() for frame in each]
    overlap = sum(len(periods) * len(each) for periods, each in kept.items()) > len(frozenset().union(*kept))
    return _overlay(dataset, frames) if overlap else pl.concat(frames)


def _save_batch(dataset: Dataset, shares: Sequence[Share]) -> None:
    previous = _current(dataset, {period for _, _, own in shares for period in own})
    stored = {period: store.load(partition) for period, partition in previous.items()}
    uploads: dict[date, Upload] = {}
    for arrival, frame, own in shares:
        added, revised = own - stored.keys(), own & stored.keys()
        if revised:
            before = pl.concat(stored[period] for period in revised)
            revised &= _changes(dataset, before, _merge(dataset, before, frame)).keys()
        arrival.added |= added
        arrival.revised |= revised
        uploads |= dict.fromkeys(added | revised, arrival.upload)
    if not uploads:
        return
    after = _combine(dataset, shares)
    before = pl.concat([after.clear(), *stored.values()])
    if stored:
        after = _merge(dataset, before, after)
    changes = {day: (day, day) for day in uploads} if dataset.hourly else _changes(dataset, before, after)
    _write(dataset, after, changes, previous, uploads)


def save(dataset: Dataset, arrivals: Sequence[Arrival]) -> None:
    """Make one new version of each period that the files change, however many of them do."""
    # Hourly data goes a month at a time, which bounds the memory and still needs few queries.
    batches: dict[date | None, list[Share]] = {}
    for arrival in arrivals:
        months: dict[date | None, set[date]] = {}
        for day in arrival.days:
            months.setdefault(day.replace(day=1) if dataset.hourly else None, set()).add(dataset.period_of(day))
        for month, periods in months.items():
            within = pl.col("day").is_between(min(periods), max(periods))
            frame = arrival.frame.filter(within) if len(months) > 1 else arrival.frame
            batches.setdefault(month, []).append((arrival, frame, periods))
    for shares in batches.values():
        _save_batch(dataset, shares)


def withdraw(dataset: Dataset, rows: pl.DataFrame, upload: Upload) -> None:
    """Make new versions without these rows."""
    previous = _current(dataset, set(rows.select(_period(dataset)).to_series()))
    before = pl.concat(map(store.load, previous.values()))
    after = before.join(rows, on=dataset.key, how="anti")
    _write(dataset, after, _changes(dataset, before, after), previous, dict.fromkeys(previous, upload))
