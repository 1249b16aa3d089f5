"""Dated ownership, from staff's entries and from market files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Prefetch, Q
from django.dispatch import Signal

from calc.clocks.hours import DAY
from portal.accounts.models import Organisation, Ownership, Resource, User
from portal.audit import log
from portal.core.formats import day_range
from portal.core.roles import STAFF, require_role

OPEN = date.max - DAY

owner_recorded = Signal()
"""Sent with `user`, inside the change's transaction."""


@dataclass(frozen=True, order=True)
class Period:
    first: date
    last: date
    organisation_id: Any
    from_file: bool

    def overlaps(self, other: "Period") -> bool:
        return self.first <= other.last and other.first <= self.last


@dataclass(frozen=True, order=True)
class Sighting:
    """A file names `participant` as the asset's lead from `first` to `last`."""

    first: date
    last: date
    asset: str
    participant: str
    tentative: bool = False
    """It counts only while no other file has named the asset."""


def _overlay(periods: Iterable[Period], new: Period) -> list[Period]:
    """`new` takes its days from whoever held them, and joins like neighbours."""
    pieces = [new]
    for period in periods:
        if period.first < new.first:
            pieces.append(replace(period, last=min(period.last, new.first - DAY)))
        if period.last > new.last:
            pieces.append(replace(period, first=max(period.first, new.last + DAY)))
    joined: list[Period] = []
    for piece in sorted(pieces):
        if joined and replace(joined[-1], first=joined[-1].last + DAY, last=piece.last) == piece:
            joined[-1] = replace(joined[-1], last=piece.last)
        else:
            joined.append(piece)
    return joined


def _periods(ownerships: Iterable[Ownership]) -> list[Period]:
    return [Period(o.first_day, o.last_day or OPEN, o.organisation_id, o.from_file) for o in ownerships]


def _save(changed: dict[Resource, list[Period]]) -> None:
    Ownership.objects.filter(resource__in=changed).delete()
    Ownership.objects.bulk_create(
        Ownership(
            resource=resource,
            organisation_id=period.organisation_id,
            first_day=period.first,
            last_day=None if period.last == OPEN else period.last,
            from_file=period.from_file,
        )
        for resource, periods in changed.items()
        for period in periods
    )


def _for_audit(periods: Iterable[Period]) -> list[list[Any]]:
    return [[period.organisation_id, period.first, None if period.last == OPEN else period.last] for period in periods]


@transaction.atomic
def record_owner(user: User | None, resource: Resource, owner: Organisation, first: date, last: date | None) -> None:
    if user:
        require_role(user, STAFF, "record an owner")
    Resource.objects.select_for_update(no_key=True).get(pk=resource.pk)
    before = _periods(Ownership.objects.filter(resource=resource))
    after = _overlay(before, Period(first, last or OPEN, owner.pk, from_file=False))
    _save({resource: after})
    log.record(user, "resource.owner-recorded", resource, before=_for_audit(before), after=_for_audit(after))
    owner_recorded.send(Ownership, user=user)


@dataclass
class Registered:
    participants: list[str]
    resources: list[str]
    transfers: list[str]
    conflicts: list[str]

    def add(self, other: "Registered") -> None:
        for name, more in vars(other).items():
            getattr(self, name).extend(more)


def settled_leads(assets: Iterable[str]) -> dict[str, set[str]]:
    """Every lead that each asset has had by more than a tentative sighting. An asset with none is left out."""
    settled = Q(from_file=False) | Q(resource__last_offered__isnull=False)
    rows = Ownership.objects.filter(settled, resource__market_id__in=assets)
    leads: dict[str, set[str]] = {}
    for asset, lead in rows.values_list("resource__market_id", "organisation__market_id"):
        leads.setdefault(asset, set()).add(lead)
    return leads


def placeholder(asset: str) -> str:
    return f"Asset {asset}"


def name_resources(names: Mapping[str, str | None]) -> list[str]:
    """Create the assets that are new, and return those. Name each that has only its placeholder."""
    known = {each.market_id: each for each in Resource.objects.filter(market_id__in=names)}
    new = sorted(names.keys() - known.keys())
    Resource.objects.bulk_create(Resource(market_id=key, name=names[key] or placeholder(key)) for key in new)
    named = []
    for key, resource in known.items():
        if (name := names[key]) and resource.name == placeholder(key):
            resource.name = name
            named.append(resource)
    Resource.objects.bulk_update(named, ["name"], batch_size=200)
    return new


def retract(asset: str, participant: str, name: str) -> None:
    """Undo a tentative sighting, and the name that came with it."""
    Ownership.objects.filter(resource__market_id=asset, organisation__market_id=participant, from_file=True).delete()
    Resource.objects.filter(market_id=asset, name=name).update(name=placeholder(asset))


def companies(ids: Iterable[str]) -> tuple[dict[str, Organisation], list[str]]:
    """Every company that has a participant ID, after creating those of `ids` that are new; and the new IDs."""
    named, known = set(ids), {each.market_id: each for each in Organisation.objects.exclude(market_id="")}
    new = sorted(named - known.keys())
    known |= {key: Organisation(market_id=key, name=f"Participant {key}", in_files=True) for key in new}
    Organisation.objects.bulk_create((known[key] for key in new), ignore_conflicts=True)
    if new:
        # An import and a settlement can meet the same ID at once, and only one of them creates it.
        known |= {each.market_id: each for each in Organisation.objects.exclude(market_id="")}
    Organisation.objects.filter(pk__in=[known[key].pk for key in named if not known[key].in_files]).update(
        in_files=True
    )
    return known, new


def register(sightings: Sequence[Sighting]) -> Registered:
    """Create what the files name for the first time, and follow their changes of owner.

    A file never overrides an owner that staff recorded. The caller holds a transaction and audits the outcome.
    """
    owners, new_owners = companies(each.participant for each in sightings)
    assets = {each.asset for each in sightings}
    new_assets = name_resources(dict.fromkeys(assets))
    known = Resource.objects.filter(market_id__in=assets)
    locked = known.select_for_update(no_key=True).prefetch_related(Prefetch("ownerships"))
    resources = {each.market_id: each for each in locked}

    outcome = Registered(new_owners, new_assets, [], [])
    changed: dict[Resource, list[Period]] = {}
    advanced: dict[str, date] = {}
    for sighting in sorted(sightings):
        resource, owner = resources[sighting.asset], owners[sighting.participant]
        if sighting.tentative and resource.last_offered:
            continue
        periods = changed.get(resource) or _periods(resource.ownerships.all())
        seen = Period(sighting.first, sighting.last, owner.pk, from_file=True)
        others = [each for each in periods if each.overlaps(seen) and each.organisation_id != owner.pk]
        days = day_range(seen.first, seen.last)
        if any(not each.from_file for each in others):
            outcome.conflicts.append(
                f"A file gives {resource} to {owner} on {days}, but staff recorded another owner. "
                "Neither company sees those days' results until the resource's ownership is corrected."
            )
        elif others:
            outcome.transfers.append(f"{resource} is now recorded as {owner}'s for {days}.")

        # The lead is taken to stay until the next day on which something else is known.
        if sighting.tentative:
            seen = replace(seen, last=OPEN)
        elif resource.last_offered is None or seen.last >= resource.last_offered:
            resource.last_offered = advanced[sighting.asset] = seen.last
            seen = replace(seen, last=OPEN)
        elif not any(each.first <= seen.last + DAY <= each.last for each in periods):
            later = [each.first - DAY for each in periods if each.first > seen.last]
            seen = replace(seen, last=min(later, default=seen.last))
        after = _overlay(periods, seen)
        for recorded in (each for each in periods if not each.from_file):
            after = _overlay(after, recorded)
        if after != periods:
            changed[resource] = after
    _save(changed)
    for day in set(advanced.values()):
        known.filter(market_id__in=[key for key, last in advanced.items() if last == day]).update(last_offered=day)
    return outcome
