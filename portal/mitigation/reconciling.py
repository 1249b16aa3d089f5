"""Takes in the ISO's record of applied mitigation, and holds each screening against it (III.A.5.9)."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from django.db import transaction

from calc.clocks.hours import hour_ending
from calc.energy.kinds import Market, Type
from portal.accounts.models import Organisation, Resource, User
from portal.audit import log
from portal.core import clock, formats
from portal.marketdata import datasets as data
from portal.marketdata.store import Snapshot
from portal.mitigation.models import AppliedMitigation, Finding, ScreenedDay, hour_key, market_of
from portal.mitigation.signals import confirmed

Hours = dict[str, list[str]]
"""The types of mitigation in each hour, by its key."""


def _record(day: date) -> tuple[set[str], dict[str, Hours]]:
    """The markets that the ISO's record covers, and each asset's hours in it."""
    frame, record = Snapshot().day(data.APPLIED, day), dict[str, Hours]()
    if frame is None:
        return set(), record
    rows = frame.drop_nulls("asset").sort("market", "hour").select("asset", "market", "hour", "type").rows()
    for asset, market, start, kind in rows:
        record.setdefault(asset, {}).setdefault(hour_key(Market(market), hour_ending(start)), []).append(kind)
    return set(frame["market"]), record


def _lead(resource: Resource, day: date) -> Organisation | None:
    """Whoever made the day's offers; else the owner on record."""
    for dataset in reversed(data.OFFERS):
        offers = Snapshot().day(dataset, day)
        if offers is not None and (own := offers.filter(asset=resource.market_id)).height:
            return Organisation.objects.get(market_id=own["participant"][0])
    return resource.owner_on(day)


def _take(
    user: User | None, day: date, asset: str, hours: Hours, applied: AppliedMitigation | None, finding: Finding | None
) -> bool:
    """Make an asset's applied mitigation say what the record does. False if it has no known lead."""
    shown = finding if finding and hours.keys() & finding.mitigated_types else None
    if applied is None:
        resource = Resource.objects.filter(market_id=asset).first()
        if not (resource and (lead := finding.organisation if finding else _lead(resource, day))):
            return False
        applied = AppliedMitigation.objects.create(
            day=day,
            resource=resource,
            organisation=lead,
            finding=shown,
            hours_ending=list(hours),
            types=hours,
            basis="The ISO's record of applied mitigation lists these hours.",
            confirmed_at=clock.now(),
        )
        log.record(user, "mitigation.recorded", applied, id=applied.pk, hours=hours)
        confirmed.send(AppliedMitigation, applied=applied)
    elif applied.from_record:
        shown = shown if shown and shown.organisation_id == applied.organisation_id else None
        if applied.types != hours:
            log.record(user, "mitigation.record-corrected", applied, id=applied.pk, before=applied.types, after=hours)
            applied.hours_ending, applied.types, applied.finding = list(hours), hours, shown
        applied.finding = applied.finding or shown
        applied.save(update_fields=["hours_ending", "types", "finding"])
    return True


def _differences(day: date, source: str, stated: Hours, screened: Hours) -> Iterator[str]:
    spell = partial(formats.hour_ranges, on=day)
    if only := [key for key in stated if key not in screened]:
        yield f"{source} has mitigation in hours ending {spell(only)}, where the screening finds none."
    if only := [key for key in screened if key not in stated]:
        yield f"{source} has none in hours ending {spell(only)}, where the screening finds mitigation."
    if other := [key for key in stated if key in screened and not set(stated[key]) & set(screened[key])]:
        ours, theirs = (
            " and ".join(Type(kind).label.lower() for kind in each[other[0]]) for each in (screened, stated)
        )
        yield f"In hours ending {spell(other)} the type differs: {theirs}, against {ours} as screened."


@transaction.atomic
def reconcile(day: date, user: User | None) -> list[str]:
    """Returns the assets in the record that could not be taken in, because no lead is known for them."""
    log.take_turn()
    markets, record = _record(day)
    applied = {
        each.resource.market_id: each for each in AppliedMitigation.objects.filter(day=day).select_related("resource")
    }
    if not (markets or applied):
        return []
    mitigated = Finding.objects.filter(day=day, screened__current=True, mitigated_hours__gt=0)
    findings = {each.resource.market_id: each for each in mitigated.select_related("resource", "organisation")}
    unknown, disagreements = [], list[dict[str, Any]]()
    for asset in sorted(record.keys() | applied.keys() | findings.keys()):
        known, finding, hours = applied.get(asset), findings.get(asset), record.get(asset, {})
        if (hours or known) and not _take(user, day, asset, hours, known, finding):
            unknown.append(asset)
        screened = finding.mitigated_types if finding else {}
        notes = list(
            _differences(day, "The ISO's record", hours, {k: v for k, v in screened.items() if market_of(k) in markets})
        )
        if known and not known.from_record:
            stated = {key: known.types[key] for key in known.hours_ending}
            notes += _differences(day, "The supervisor's confirmation", stated, screened)
        if notes:
            disagreements.append({"asset": asset, "notes": notes})
    ScreenedDay.objects.filter(day=day, current=True).update(
        disagreements=disagreements, possible_errors=len(disagreements), reconciled=sorted(markets)
    )
    return unknown
