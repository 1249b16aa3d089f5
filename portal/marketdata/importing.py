"""An import: read every file, then store all of them or none."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations
from typing import Any, cast

import polars as pl
from django.db import transaction

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts import ownership
from portal.accounts.models import User
from portal.audit import log
from portal.core import clock, formats, locks
from portal.core.errors import Refused
from portal.files import store as files
from portal.files.models import StoredFile
from portal.jobs.runner import Progress
from portal.marketdata import readers, store
from portal.marketdata.datasets import FUEL, OFFERS, REAL_TIME_OFFERS
from portal.marketdata.models import Partition, Upload
from portal.marketdata.readers.sheet import BadFile
from portal.marketdata.readers.table import Reading
from portal.marketdata.services import imported

MAX_PROBLEMS = 10


def _check_agree(one: Reading, other: Reading) -> None:
    """Two files of one import must not differ on the same data, since neither is known to be the correction."""
    key = list(one.dataset.key)
    if one.dataset.replaces == "days":
        ours, theirs = (a.frame.join(b.frame, on="day", how="semi") for a, b in ((one, other), (other, one)))
        clash = theirs.clear() if ours.drop("row").sort(key).equals(theirs.drop("row").sort(key)) else theirs
    else:
        values = [name for name in one.frame.columns if name not in ("row", *key)]
        differs = pl.any_horizontal(pl.col(name) != pl.col(f"{name}_right") for name in values)
        clash = other.frame.join(one.frame, on=key).filter(differs).sort("row")
    if clash.height:
        problem = f"{one.file} has different data for {formats.day(clash['day'][0])}. Import the correction by itself."
        raise BadFile(other.file, problem, clash["row"][0])


def _read_all(sent: Sequence[tuple[str, StoredFile]], progress: Progress) -> list[Reading]:
    readings, problems = [], []
    for done, (name, file) in enumerate(sent):
        progress(done, len(sent) + 1, f"Reading {name}")
        try:
            readings.append(readers.read(name, files.read(file)))
        except BadFile as error:
            problems.append(str(error))
    if problems:
        more = [f"{len(problems) - MAX_PROBLEMS} more files have problems."] * (len(problems) > MAX_PROBLEMS)
        raise Refused("\n".join([*problems[:MAX_PROBLEMS], *more]))
    spans = [(each, set(each.frame["day"].unique())) for each in readings if each.frame.height]
    for (one, days), (other, other_days) in combinations(spans, 2):
        if one.dataset is other.dataset and days & other_days:
            _check_agree(one, other)
    return readings


def _check_fuel_units(reading: Reading) -> None:
    """Reference levels divide one day's index by another's, so an index keeps one unit."""
    stored = store.Snapshot().between(FUEL, FIRST_DAY, LAST_DAY)
    assert stored is not None
    mixed = stored.filter(pl.col("unit").n_unique().over("index") > 1)
    if (rows := reading.frame.join(mixed, on="index", how="semi", maintain_order="left")).height:
        problem = f"{rows['index'][0]} would have prices in two units. Convert them, or name a new index."
        raise BadFile(reading.file, problem, rows["row"][0], "unit")


def _sightings(readings: Sequence[Reading]) -> list[ownership.Sighting]:
    """Each unbroken run of days on which one participant led an asset. Real-time, the later word, wins a day."""
    columns = ["asset", "day", "participant"]
    day_ahead, real_time = (
        [each.frame.select(columns).unique() for each in readings if each.dataset is market] for market in OFFERS
    )
    earlier = Partition.objects.filter(
        dataset=REAL_TIME_OFFERS.name,
        current=True,
        period__in={day for frame in day_ahead for day in frame["day"].unique()},
    )
    frames = [*day_ahead, *(store.load(each).select(columns).unique() for each in earlier), *real_time]
    if not frames:
        return []
    days = pl.concat(frames).unique(["asset", "day"], keep="last", maintain_order=True).sort("asset", "day")
    runs = days.with_columns(run=pl.col("day").cast(pl.Int32) - pl.int_range(pl.len()).over("asset", "participant"))
    spans = runs.group_by("asset", "participant", "run").agg(first=pl.col("day").min(), last=pl.col("day").max())
    return [ownership.Sighting(*row) for row in spans.select("first", "last", "asset", "participant").rows()]


def _store(user: User | None, reading: Reading, file: StoredFile) -> dict[str, Any]:
    dataset, frame = reading.dataset, reading.frame
    outcome = {"file": reading.file, "kind": dataset.name, "rows": frame.height, "notes": reading.notes}
    if earlier := Upload.objects.filter(file=file, dataset=dataset.name).first():
        reading.notes.append(f"The same file was imported on {formats.moment(earlier.imported_at)}.")
        return {**outcome, "status": "unchanged"}
    upload = Upload.objects.create(
        name=reading.file,
        file=file,
        dataset=dataset.name,
        rows=frame.height,
        first_day=cast(date, frame["day"].min()) if frame.height else None,
        last_day=cast(date, frame["day"].max()) if frame.height else None,
        imported_by=user,
        imported_at=clock.now(),
    )
    if frame.is_empty():
        return {**outcome, "status": "unchanged"}
    period = pl.col("day") if dataset.hourly else pl.col("day").dt.month_start()
    parts = frame.drop("row").with_columns(period=period).partition_by("period", as_dict=True, include_key=False)
    saved = [each for (day,), part in parts.items() if (each := store.save(dataset, day, part, upload))]
    if dataset is FUEL:
        _check_fuel_units(reading)
    if revised := [each.period for each in saved if each.version > 1]:
        what = formats.day_ranges(revised) if dataset.hourly else ", ".join(f"{each:%b %Y}" for each in revised)
        reading.notes.append(f"It makes a new version of {what}. Earlier versions are kept.")
    return {**outcome, "status": "new version" if revised else "imported" if saved else "unchanged"}


def import_files(user: User | None, sent: Sequence[tuple[str, StoredFile]], progress: Progress) -> dict[str, Any]:
    try:
        readings = _read_all(sent, progress)
        progress(len(sent), len(sent) + 1, "Storing")
        with transaction.atomic():
            locks.hold("import")
            outcomes = [_store(user, reading, file) for reading, (_, file) in zip(readings, sent, strict=True)]
            changed = [each for each, done in zip(readings, outcomes, strict=True) if done["status"] != "unchanged"]
            registered = ownership.register(_sightings(changed))
            if changed:
                subject = formats.count(len(sent), "file")
                log.record(user, "market-data.imported", subject, files=outcomes, **vars(registered))
                spans = [(each.dataset, each.frame["day"].min(), each.frame["day"].max()) for each in changed]
                imported.send(Upload, user=user, spans=spans)
    except Refused as error:
        raise Refused(f"{error}\nNothing was imported.") from None
    return {
        "files": outcomes,
        "new_participants": len(registered.participants),
        "new_resources": len(registered.resources),
        "notes": registered.conflicts + registered.transfers,
    }
