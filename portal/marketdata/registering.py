"""What an import tells the registers of resources and their leads.

The SCC report has true asset IDs, and the public offer reports have masked ones, so one number can mean two assets.
An SCC row therefore counts only while the asset has no other lead on record, or once had the row's lead.
"""

from collections.abc import Sequence
from datetime import date

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts import ownership
from portal.accounts.ownership import Registered, Sighting
from portal.core import formats
from portal.marketdata import store, versions
from portal.marketdata.datasets import OFFERS, REAL_TIME_OFFERS, RESOURCES
from portal.marketdata.models import Partition, Upload
from portal.marketdata.readers.contents import Reading

LEAD = ["asset", "day", "participant"]
IDS_SHOWN = 20


def is_scc(reading: Reading) -> bool:
    return reading.dataset is RESOURCES and reading.frame["from_scc"].any()


def has_leads(reading: Reading) -> bool:
    return reading.dataset in (RESOURCES, *OFFERS)


def sightings(readings: Sequence[Reading]) -> list[Sighting]:
    """Each unbroken run of days on which one participant led an asset. Real-time, the later word, wins a day."""
    listed, day_ahead, real_time = (
        [each.frame[LEAD] for each in readings if each.dataset is dataset] for dataset in (RESOURCES, *OFFERS)
    )
    days = {day for each in readings if each.dataset in (RESOURCES, OFFERS[0]) for day in each.days}
    days -= {day for each in readings if each.dataset is REAL_TIME_OFFERS for day in each.days}
    earlier = Partition.objects.filter(dataset=REAL_TIME_OFFERS.name, current=True, period__in=days)
    frames = [*listed, *day_ahead, *(store.load(each)[LEAD] for each in earlier.select_related("file")), *real_time]
    if not frames:
        return []
    leads = pl.concat(frames).drop_nulls().group_by("asset", "day").last().sort("asset", "day")
    runs = leads.with_columns(run=pl.col("day").cast(pl.Int32) - pl.int_range(pl.len()).over("asset", "participant"))
    spans = runs.group_by("asset", "participant", "run").agg(first=pl.col("day").min(), last=pl.col("day").max())
    return [Sighting(*row) for row in spans.select("first", "last", "asset", "participant").rows()]


def _colliding(rows: pl.DataFrame, leads: dict[str, set[str]]) -> pl.Series:
    pairs = rows.select("asset", "participant").rows()
    return pl.Series([asset in leads and lead not in leads[asset] for asset, lead in pairs], dtype=pl.Boolean)


def _collision_note(rows: pl.DataFrame, fate: str) -> str:
    assets = sorted(rows["asset"].unique(), key=lambda each: (len(each), each))
    shown = ", ".join(assets[:IDS_SHOWN]) + (" and more" if len(assets) > IDS_SHOWN else "")
    return (
        f"The SCC report's rows for {formats.count(len(assets), 'asset')} {fate} ({shown}). Each ID has another lead "
        "in the offer files or the register, so it may be a masked ID. If it is the same asset, use a resources file."
    )


def leave_out_collisions(reading: Reading) -> list[str]:
    """Drop an SCC report's rows for IDs that mean another asset here, and return a note of it."""
    colliding = _colliding(reading.frame, ownership.settled_leads(reading.frame["asset"].to_list()))
    rows, reading.frame = reading.frame.filter(colliding), reading.frame.filter(~colliding)
    return [_collision_note(rows, "were left out")] if rows.height else []


def _scc_rows(since: date) -> pl.DataFrame | None:
    stored = store.Snapshot().between(RESOURCES, since, LAST_DAY)
    return None if stored is None else stored.filter("from_scc")


def withdraw_collisions(seen: Sequence[Sighting], upload: Upload) -> tuple[list[date], list[str]]:
    """The same, where the SCC report came first. Returns the days on which the withdrawn rows began, and a note."""
    leads: dict[str, set[str]] = {}
    for sighting in seen:
        leads.setdefault(sighting.asset, set()).add(sighting.participant)
    settled = ownership.settled_leads(leads)
    unsettled = {asset: named for asset, named in leads.items() if asset not in settled}
    if not unsettled or (listed := _scc_rows(FIRST_DAY)) is None:
        return [], []
    if (rows := listed.filter(_colliding(listed, unsettled))).is_empty():
        return [], []
    versions.withdraw(RESOURCES, rows, upload)
    for asset, participant, name in rows.select("asset", "participant", "name").unique().rows():
        ownership.retract(asset, participant, name)
    return rows["day"].to_list(), [_collision_note(rows, "were withdrawn")]


def name_resources(readings: Sequence[Reading]) -> list[str]:
    """Returns the assets that are new."""
    frames = [each.frame for each in readings if each.dataset is RESOURCES]
    if not frames:
        return []
    names = pl.concat(frames).sort("day").group_by("asset").agg(pl.col("name").drop_nulls().last())
    return ownership.name_resources(dict(names.rows()))


def register_scc(readings: Sequence[Reading]) -> Registered:
    """Later reports that are already on file are followed again, so that the order of import does not matter."""
    rows = _scc_rows(min(day for each in readings for day in each.days))
    assert rows is not None
    listed = rows.select("day", "asset", "participant").rows()
    return ownership.register([Sighting(day, day, asset, lead, tentative=True) for day, asset, lead in listed])
