"""Awards become settlement's inputs. They go in as files, so they are checked and versioned like any upload."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import transaction

from calc.auction.review import Award
from calc.auction.steps import ZERO
from calc.settlement import months
from calc.settlement.kinds import Commercial, Source
from portal.accounts.models import User
from portal.auction import facts, tables
from portal.auction.models import Auction, Run
from portal.capacity.entry import spell
from portal.capacity.rows import Rows
from portal.cases.workflow import Values
from portal.core import locks
from portal.core.errors import Refused
from portal.core.forms import plain
from portal.files import store
from portal.jobs.runner import Progress
from portal.marketdata import capacity_layouts as settled
from portal.marketdata import datasets, importing, layouts
from portal.marketdata.columns import Layout
from portal.marketdata.store import Snapshot

Posted = tuple[Layout, Values]
KEPT = ("commercial", "audited_mw", "load_zone", "dispatch_zone")
"""What settlement knows of a resource, and the auction does not."""


def _zones(run: Run, peaks: Values) -> Iterator[Posted]:
    kinds, prices = {ours: theirs for theirs, ours in tables.ZONE_KINDS.items()}, run.found.places
    for zone in run.given.zones:
        price = next(each.price for each in prices if each.id == zone.id)
        row = {"zone": zone.id, "zone_kind": kinds[zone.kind], "clearing_price": price, "adjoins": zone.nested_in}
        yield settled.ZONES, row | {"peak_two_years_before_mw": peaks[zone.id]}


def _positions(run: Run, award: Award, serves: str) -> Iterator[Posted]:
    """Capacity under an earlier multi-year election already has its position, at its own price."""
    resource, reference = award.resource, f"FCA-{run.auction.period.year}"
    left = max(award.obligation_mw - resource.elected_mw, ZERO)
    if own := min(resource.self_supplied_mw, left):
        row = {"position": f"{reference}-SELF", "source": Source.SELF_SUPPLY, "designated_for": serves or resource.lead}
        yield settled.POSITIONS, {"resource": resource.id, "position_mw": own, **row}
    if left > own:
        zonal = next(each.price for each in run.found.places if each.id == award.zone)
        row = {
            "position": reference,
            "source": Source.AUCTION,
            "price": "" if award.price == zonal else str(award.price),
        }
        yield settled.POSITIONS, {"resource": resource.id, "position_mw": left - own, **row}
    exported: dict[str, Any] = defaultdict(int)
    for interface, size in award.exported_mw.items():
        exported[run.given.ties[interface].zone] += size
    for zone, size in exported.items():
        yield settled.EXPORTS, {"resource": resource.id, "interface_zone": zone, "export_mw": size}


def _registered(period: date) -> dict[str, Values]:
    """Each resource's latest row, up to the start of the period."""
    rows = Rows(Snapshot()).on_file(datasets.CAPACITY_RESOURCES, last=period).sort("day").iter_rows(named=True)
    columns = [each for each in settled.RESOURCES.columns if each.heading in KEPT]
    return {
        row["resource"]: {it.heading: spell(it, row[it.name]) for it in columns} for row in rows if not row["withdrawn"]
    }


def _rows(run: Run, peaks: Values) -> Iterator[Posted]:
    auction, known = run.auction, _registered(run.auction.period)
    qualified = (*facts.rows(auction, tables.EXISTING), *facts.rows(auction, tables.NEW))
    serves = {row["resource"]: row["designated_for"] for row in qualified}
    yield from _zones(run, peaks)
    for award in (each.found for each in run.awards.all()):
        resource = award.resource
        if award.obligation_mw or award.exported_mw:
            unbuilt = {"commercial": Commercial.NO} if resource.new and resource.generates else {}
            row = {"resource": resource.id, "participant": resource.lead, "zone": award.zone, "name": resource.name}
            kept = known.get(resource.id, unbuilt)
            yield settled.RESOURCES, row | {"resource_kind": resource.kind} | kept
            yield from _positions(run, award, serves.get(resource.id, ""))


def _key(layout: Layout, row: Values) -> tuple[Any, ...]:
    return tuple(row[name] for name in datasets.DATASETS[layout.name].key[1:])


@transaction.atomic
def post(user: User | None, auction: Auction, peaks: Values, progress: Progress) -> dict[str, Any]:
    locks.hold("import")
    auction = Auction.objects.get(pk=auction.pk)
    if auction.adopted is None:
        raise Refused(f"The results of {auction} were reopened. Post them once they are adopted again.")
    term = {"first_month": auction.period, "last_month": months.shift(auction.period, months.YEAR - 1)}
    posted: dict[str, list[Values]] = defaultdict(list)
    for layout, row in _rows(auction.adopted, peaks):
        posted[layout.name].append(plain(term | row))
    sent = []
    for layout in (settled.ZONES, settled.RESOURCES, settled.POSITIONS, settled.EXPORTS):
        rows, earlier = posted[layout.name], auction.posted.get(layout.name, ())
        keys = {_key(layout, row) for row in rows}
        # A resource stays registered, since it may hold obligations from elsewhere.
        gone = [row for row in earlier if _key(layout, row) not in keys and layout is not settled.RESOURCES]
        if lines := [*rows, *(row | {"withdrawn": "yes"} for row in gone)]:
            text = layouts.write(layout, ([row.get(name) for name in layout.headings] for row in lines))
            sent.append((f"auction-{auction.period.year}-{layout.name}.csv", store.keep(text.encode())))
    Auction.objects.filter(pk=auction.pk).update(posted=posted)
    return importing.import_files(user, sent, progress)
