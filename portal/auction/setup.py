"""Setting an auction up: its terms and dates, and the rows of its tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.files import File
from django.db import transaction

from portal.accounts import ownership
from portal.accounts.models import User
from portal.auction import tables
from portal.auction.models import Auction, Row
from portal.auction.tables import Cells, Table
from portal.audit import log
from portal.cases import engine, upkeep
from portal.cases.kinds import KINDS
from portal.core import clock
from portal.core.errors import Conflict
from portal.core.forms import plain
from portal.core.roles import STAFF, require_role
from portal.files import store
from portal.jobs import runner

MAX_BYTES = 10 * 2**20
AMOUNTS = ("starting_price", "threshold", "net_icr_mw", "round_ends")
DATES = ("first_day", "interest_due", "retirement_due", "existing_due", "new_due", "determinations_due")


def follow(user: User | None, auction: Auction, cause: str) -> None:
    """Have a worker bring the companies' cases into step with the auction."""
    if auction.announced:
        runner.enqueue(user, "auction-follow", f"Tell the companies in {auction}", auction=auction.pk, cause=cause)


def for_change(user: User, auction: Auction) -> Auction:
    require_role(user, STAFF, "set up an auction")
    log.take_turn()
    auction = Auction.objects.get(pk=auction.pk)
    if auction.adopted_id:
        raise Conflict(f"The results of {auction} are adopted. To change its inputs, reopen it from its case.")
    return auction


def _fields(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values[name] for name in ("name", "period", *DATES)} | {name: plain(values[name]) for name in AMOUNTS}


def _check_unique(values: Mapping[str, Any], own: Any = None) -> None:
    others = Auction.objects.exclude(pk=own)
    if same := others.filter(period=values["period"]).first() or others.filter(name__iexact=values["name"]).first():
        raise Conflict(f"{same} already has this name or this commitment period. Change that auction, or this one.")


@transaction.atomic
def create(user: User, values: Mapping[str, Any]) -> Auction:
    require_role(user, STAFF, "set up an auction")
    log.take_turn()
    _check_unique(values)
    case = engine.create(None, KINDS["auction"], None, {})
    auction = Auction.objects.create(case=case, dated_on=clock.today(), **_fields(values))
    if earlier := values.get("copy_from"):
        copies = list(earlier.rows.filter(table__in=[each.name for each in tables.CARRIED]))
        kept = ("table", "key", "values", "public", "organisation_id")
        Row.objects.bulk_create(Row(auction=auction, **{name: getattr(row, name) for name in kept}) for row in copies)
    engine.make_move(None, case, "set-up", {"name": auction.name})
    log.record(user, "auction.created", auction, copied_from=earlier, **_fields(values))
    return auction


@transaction.atomic
def edit(user: User, auction: Auction, values: Mapping[str, Any]) -> None:
    auction = for_change(user, auction)
    _check_unique(values, auction.pk)
    changed = {name: (getattr(auction, name), new) for name, new in _fields(values).items()}
    changed = {name: pair for name, pair in changed.items() if pair[0] != pair[1]}
    if auction.announced and changed.keys() & {"name", "period"}:
        raise Conflict("An auction keeps its name and its commitment period once it is announced.")
    for name, (_, new) in changed.items():
        setattr(auction, name, new)
    if dated := changed.keys() & set(DATES):
        auction.dated_on = clock.today()
    auction.save()
    auction.case.title = auction.name
    auction.case.save(update_fields=["title"])
    if dated:
        upkeep.refresh([auction.case], cause := f"The calendar of {auction} was changed.")
        follow(user, auction, cause)
    log.record(user, "auction.changed", auction, changes=changed)


@transaction.atomic
def save_rows(
    user: User,
    auction: Auction,
    table: Table,
    rows: Sequence[Cells],
    *,
    replace: bool = False,
    steps: Mapping[str, Any] | None = None,
    **source: Any,
) -> None:
    """Each takes the place of the row with its key; with `replace`, all other rows go. `steps` are by key."""
    auction, new = for_change(user, auction), {table.key_of(row): row for row in rows}
    named = {row.get(each, "") for row in rows for each in ("participant", "controlled_by", "designated_for")}
    companies, _ = ownership.companies(named - {""})
    held = auction.rows.filter(table=table.name)
    old = {row.key: row for row in held if replace or row.key in new}
    ids = [row.pk for row in old.values()]
    for start in range(0, len(ids), 500):
        held.filter(pk__in=ids[start : start + 500]).delete()
    Row.objects.bulk_create(
        (
            Row(
                auction=auction,
                table=table.name,
                key=key,
                values=row,
                steps=(steps or {}).get(key, []),
                public=table.public,
                organisation=companies.get(row.get("participant", "")),
            )
            for key, row in new.items()
        ),
        batch_size=500,
    )
    # A file is kept whole, so only typed rows need to be spelt out.
    detail = source or {"before": [row.values for row in old.values()], "after": list(new.values())}
    log.record(user, "auction.rows-saved", auction, table=table.name, removed=len(old.keys() - new.keys()), **detail)
    if table in (tables.EXISTING, tables.NEW):
        follow(user, auction, "")


def import_file(
    user: User, auction: Auction, table: Table, file: "File[Any]", *, replace: bool
) -> tuple[int, list[str]]:
    """Returns how many rows it had, and the headings that were not read."""
    from portal.auction import reading  # Polars must stay out of the parent that forks workers

    require_role(user, STAFF, "set up an auction")
    name = store.clean_name(file.name)
    store.check_size(name, file.size, MAX_BYTES)
    found = reading.read(name, content := file.read(), table)
    save_rows(user, auction, table, found.rows, replace=replace, file=name, sha256=store.keep(content).sha256)
    return len(found.rows), found.unread


@transaction.atomic
def remove_row(user: User, row: Row) -> None:
    auction = for_change(user, row.auction)
    Row.objects.filter(pk=row.pk).delete()
    log.record(user, "auction.row-removed", auction, table=row.table, before=row.values)
