"""Takes in the ISO's record of applied mitigation, and holds each screening against it (III.A.5.9)."""

from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from typing import Any

from django.db import transaction

from calc.clocks.hours import hour_ending
from calc.energy.kinds import Market, Type
from calc.energy.run.commitments import TESTS as COMMITMENT_TYPES
from portal.accounts.models import Organisation, Ownership, Resource, User, covering
from portal.audit import log
from portal.core import clock, formats
from portal.marketdata import datasets as data
from portal.marketdata.store import Snapshot
from portal.mitigation.digests import MARKETS
from portal.mitigation.models import AppliedMitigation, Finding, ScreenedDay, hour_key, in_order, market_of
from portal.mitigation.signals import confirmed, corrected

Hours = dict[str, list[str]]
"""The types of mitigation in each hour, by its key."""
Whose = tuple[str, str]
"""An asset and its lead, which is blank if it is not known."""


def _record(day: date) -> tuple[set[str], dict[Whose, Hours]]:
    """The markets that the ISO's record covers, and each asset's hours in it."""
    snapshot, record = Snapshot(), dict[Whose, Hours]()
    if (frame := snapshot.day(data.APPLIED, day)) is None:
        return set(), record

    @cache
    def leads(market: Market) -> dict[str, str]:
        offers = snapshot.day(MARKETS[market][0], day)
        return {} if offers is None else dict(offers.select("asset", "participant").unique().rows())

    # An owner that was only inferred from other days' offers may since have sold.
    owners = Ownership.objects.filter(covering(day), from_file=False)
    recorded = dict(owners.values_list("resource__market_id", "organisation__market_id"))
    for asset, name, start, kind in frame.drop_nulls("asset").select("asset", "market", "hour", "type").rows():
        market = Market(name)
        other = next(each for each in Market if each is not market)
        lead = leads(market).get(asset) or leads(other).get(asset) or recorded.get(asset, "")
        record.setdefault((asset, lead), {}).setdefault(hour_key(market, hour_ending(start)), []).append(kind)
    return set(frame["market"]), record


def _take_in(user: User | None, day: date, whose: Whose, hours: Hours, finding: Finding | None) -> None:
    applied = AppliedMitigation.objects.create(
        day=day,
        resource=Resource.objects.get(market_id=whose[0]),
        organisation=Organisation.objects.get(market_id=whose[1]),
        finding=finding if finding and hours.keys() & finding.mitigated_types else None,
        hours_ending=in_order(hours),
        types=hours,
        basis="The ISO's record of applied mitigation lists these hours.",
        confirmed_at=clock.now(),
    )
    log.record(user, "mitigation.recorded", applied, id=applied.pk, hours=hours)
    confirmed.send(AppliedMitigation, applied=applied)


def _bring_into_line(user: User | None, applied: AppliedMitigation, hours: Hours, finding: Finding | None) -> None:
    """The record adds to what a supervisor confirmed, and takes none of that away."""
    own = applied.confirmed_types
    types = {key: sorted({*own.get(key, ()), *hours.get(key, ())}) for key in own.keys() | hours.keys()}
    before = {key: sorted(kinds) for key, kinds in applied.types.items()}
    if (
        finding
        and types.keys() & finding.mitigated_types
        and (applied.finding is None or (types != before and not own))
    ):
        applied.finding = finding
    applied.hours_ending, applied.types = in_order(types), types
    applied.save(update_fields=["hours_ending", "types", "finding"])
    if types != before:
        log.record(user, "mitigation.record-corrected", applied, id=applied.pk, before=before, after=types)
        corrected.send(AppliedMitigation, applied=applied)


def _could_find(screened: ScreenedDay, asset: str, key: str, kinds: list[str]) -> bool:
    """Whether the screening had what it needs to find any of these types in the hour."""
    market, snapshot = market_of(key), Snapshot(screened.newest_input)
    hours = screened.hours if market is Market.REAL_TIME else screened.day_ahead_hours
    if (hour := next((each for each in hours if hour_key(market, each["hour_ending"]) == key), None)) is None:
        return False
    commitments, schedules = (
        bool(snapshot.partitions(each, screened.day, screened.day)) for each in (data.COMMITMENTS, data.SCHEDULES)
    )
    pivotal, located = bool(hour.get("margin_mw")), hour["constrained"] is not None and asset not in hour["unlocated"]
    conditions = {
        **dict.fromkeys((Type.GENERAL_ENERGY, Type.GENERAL_COMMITMENT), pivotal),
        **dict.fromkeys((Type.CONSTRAINED_ENERGY, Type.CONSTRAINED_COMMITMENT), located),
        Type.MANUAL_DISPATCH: schedules,
        Type.FEES: schedules or commitments,
    }
    return any(
        conditions.get(kind, True) and (commitments or kind not in COMMITMENT_TYPES) for kind in map(Type, kinds)
    )


def _differences(day: date, source: str, stated: Hours, screened: Hours) -> Iterator[str]:
    spell = partial(formats.hour_ranges, on=day)
    if only := in_order(stated.keys() - screened.keys()):
        yield f"{source} has mitigation in hours ending {spell(only)}, where the screening finds none."
    if only := in_order(screened.keys() - stated.keys()):
        yield f"{source} has none in hours ending {spell(only)}, where the screening finds mitigation."
    if other := in_order(key for key in stated if key in screened and not set(stated[key]) & set(screened[key])):
        ours, theirs = (
            " and ".join(Type(kind).label.lower() for kind in each[other[0]]) for each in (screened, stated)
        )
        yield f"In hours ending {spell(other)} the type differs: {theirs}, against {ours} as screened."


def _compare(
    screened: ScreenedDay, asset: str, markets: set[str], hours: Hours, found: Hours, applied: AppliedMitigation | None
) -> dict[str, Any]:
    unchecked = in_order(key for key in hours if key not in found and not _could_find(screened, asset, key, hours[key]))
    stated = {key: kinds for key, kinds in hours.items() if key not in unchecked}
    covered = {key: kinds for key, kinds in found.items() if market_of(key) in markets}
    notes = list(_differences(screened.day, "The ISO's record", stated, covered))
    if applied and applied.confirmed_types:
        notes += _differences(screened.day, "The supervisor's confirmation", applied.confirmed_types, found)
    return {"asset": asset, "notes": notes, "unchecked": unchecked}


def _by_whose(rows: Any) -> dict[Whose, Any]:
    rows = rows.select_related("resource", "organisation")
    return {(each.resource.market_id, each.organisation.market_id): each for each in rows}


@transaction.atomic
def reconcile(day: date, user: User | None) -> list[str]:
    """Returns the assets in the record that could not be taken in, because no lead is known for them."""
    log.take_turn()
    (markets, record), applied = _record(day), _by_whose(AppliedMitigation.objects.filter(day=day))
    if not (markets or applied):
        return []
    findings = _by_whose(Finding.objects.filter(day=day, screened__current=True, mitigated_hours__gt=0))
    screened, compared = ScreenedDay.objects.filter(day=day, current=True).first(), []
    for whose in sorted(record.keys() | applied.keys() | findings.keys()):
        known, finding, hours = applied.get(whose), findings.get(whose), record.get(whose, {})
        if known:
            _bring_into_line(user, known, hours, finding)
        elif hours and whose[1]:
            _take_in(user, day, whose, hours, finding)
        if screened:
            found = finding.mitigated_types if finding else {}
            compared.append(_compare(screened, whose[0], markets, hours, found, known))
    ScreenedDay.objects.filter(day=day, current=True).update(
        disagreements=[each for each in compared if each["notes"] or each["unchecked"]],
        possible_errors=sum(bool(each["notes"]) for each in compared),
        reconciled=sorted(markets),
    )
    return sorted(asset for asset, lead in record if not lead)
