"""An import: read every file, then store all of them or none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl
from django.db import transaction

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts import ownership
from portal.accounts.models import User
from portal.audit import log
from portal.core import clock, formats, locks, market
from portal.core.errors import Refused
from portal.jobs.runner import Progress
from portal.marketdata import intake, markets, registering, store, versions
from portal.marketdata.datasets import FUEL, RESOURCES, Dataset
from portal.marketdata.models import Upload
from portal.marketdata.nyiso import registering as new_york
from portal.marketdata.readers.contents import Reading
from portal.marketdata.readers.source import BadFile
from portal.marketdata.services import imported


@dataclass
class _Entry:
    """A file's progress through the import."""

    received: intake.Received
    uploads: dict[Reading, Upload] = field(default_factory=dict)
    """For each reading that is to be stored."""
    changed: list[Reading] = field(default_factory=list)
    revised: dict[Dataset, set[date]] = field(default_factory=dict)

    def outcome(self) -> dict[str, Any]:
        contents, notes = self.received.contents, []
        for dataset, periods in self.revised.items():
            months = (f"{each:%b %Y}" for each in sorted(periods))
            what = formats.day_ranges(periods) if dataset.hourly else ", ".join(months)
            notes.append(f"It makes a new version of {what} ({dataset.name}). Earlier versions are kept.")
        return {
            "file": self.received.name,
            "kind": contents.kind,
            "rows": contents.rows,
            "notes": contents.notes + notes,
            "status": "new version" if self.revised else "imported" if self.changed else "unchanged",
        }


def _enter(user: User | None, received: Sequence[intake.Received]) -> list[_Entry]:
    """Record each file under each dataset that it feeds, unless it was imported before."""
    earlier = Upload.objects.filter(file__in={each.sha256 for each in received})
    known = {(each.file_id, each.dataset, each.read_as): each for each in earlier}
    entries, new, now = [_Entry(each) for each in received], [], clock.now()
    for entry in entries:
        sha256, contents = entry.received.sha256, entry.received.contents
        for dataset in dict.fromkeys(each.dataset for each in contents.readings):
            readings = [each for each in contents.readings if each.dataset is dataset]
            if same := known.get(key := (sha256, dataset.name, contents.read_as)):
                if (note := f"The same file was imported on {formats.moment(same.imported_at)}.") not in contents.notes:
                    contents.notes.append(note)
                if dataset.capacity:
                    entry.uploads |= dict.fromkeys(readings, same)
                continue
            days = [day for each in readings for day in each.days]
            known[key] = Upload(
                name=entry.received.name.rpartition("/")[2],
                file_id=sha256,
                dataset=dataset.name,
                read_as=contents.read_as,
                rows=sum(each.frame.height for each in readings),
                first_day=min(days, default=None),
                last_day=max(days, default=None),
                imported_by=user,
                imported_at=now,
            )
            new.append(known[key])
            entry.uploads |= {each: known[key] for each in readings if each.days}
    Upload.objects.bulk_create(new)
    return entries


def _check_fuel_units(readings: Sequence[Reading]) -> None:
    """Reference levels divide one day's index by another's, so an index keeps one unit."""
    stored = store.Snapshot().between(FUEL, FIRST_DAY, LAST_DAY)
    assert stored is not None
    mixed = stored.filter(pl.col("unit").n_unique().over("index") > 1)
    for reading in readings:
        if (rows := reading.frame.join(mixed, on="index", how="semi", maintain_order="left")).height:
            problem = f"{rows['index'][0]} would have prices in two units. Convert them, or name a new index."
            raise BadFile(reading.file, problem, rows["row"][0], "unit")


def _save(pending: Sequence[tuple[_Entry, Reading]]) -> list[Reading]:
    """Returns the readings that changed anything."""
    changed = []
    for dataset in markets.datasets().values():
        own = [(entry, each) for entry, each in pending if each.dataset is dataset and each.frame.height]
        arrivals = [versions.Arrival(each.frame.drop("row"), each.days, entry.uploads[each]) for entry, each in own]
        versions.save(dataset, arrivals)
        for (entry, reading), arrival in zip(own, arrivals, strict=True):
            if arrival.revised:
                entry.revised.setdefault(dataset, set()).update(arrival.revised)
            if arrival.added or arrival.revised:
                entry.changed.append(reading)
                changed.append(reading)
        if dataset is FUEL and own:
            _check_fuel_units([reading for _, reading in own])
    return changed


def _store(user: User | None, entries: Sequence[_Entry]) -> dict[str, Any]:
    pending = [(entry, reading) for entry in entries for reading in entry.uploads]
    # An SCC report gives way to the leads of every other file, so it goes last.
    reports = [(entry, reading) for entry, reading in pending if registering.is_scc(reading)]
    changed = _save([(entry, reading) for entry, reading in pending if not registering.is_scc(reading)])
    withdrawn: list[date] = []
    notes: list[str] = []
    if seen := registering.sightings(changed):
        cause = next(entry.uploads[each] for entry, each in pending if each in changed and registering.has_leads(each))
        withdrawn, notes = registering.withdraw_collisions(seen, cause)
    new_resources = registering.name_resources(changed)
    registered = new_york.register(changed) if market.is_new_york() else ownership.register(seen)

    for entry, reading in reports:
        entry.received.contents.notes += registering.leave_out_collisions(reading)
    if listed := _save(reports):
        new_resources += registering.name_resources(listed)
        registered.add(registering.register_scc(listed))
    registered.resources += new_resources

    outcomes = [entry.outcome() for entry in entries]
    if changed or listed:
        subject = formats.count(len(entries), "file")
        log.record(user, "market-data.imported", subject, files=outcomes, notes=notes, **vars(registered))
        touched = [(each.dataset, each.days) for each in changed + listed]
        touched += [(RESOURCES, frozenset(withdrawn))] * bool(withdrawn)
        imported.send(Upload, user=user, spans=[(dataset, min(days), max(days)) for dataset, days in touched])
    return {
        "files": outcomes,
        "new_participants": len(registered.participants),
        "new_resources": len(registered.resources),
        "notes": notes + registered.conflicts + registered.transfers,
    }


def import_files(user: User | None, sent: intake.Sent, progress: Progress) -> dict[str, Any]:
    try:
        received = intake.read_all(sent, progress)
        progress(len(received), len(received) + 1, "Storing")
        with transaction.atomic():
            locks.hold("import")
            return _store(user, _enter(user, received))
    except Refused as error:
        raise Refused(f"{error}\nNothing was imported.") from None
