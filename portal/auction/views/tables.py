"""Reading and changing an auction's tables."""

from decimal import Decimal
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portal.accounts.access import SignedIn, only
from portal.accounts.models import User
from portal.auction import setup
from portal.auction.forms import ImportForm, RowForm
from portal.auction.models import Auction, Row
from portal.auction.tables import TABLES, Table
from portal.audit import log
from portal.capacity.entry import label
from portal.core import formats
from portal.core.errors import Refused
from portal.core.exports import csv_response
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, STAFF, has_role
from portal.marketdata.columns import PLACES


def table_named(user: User, name: str) -> Table:
    if name not in TABLES or not (TABLES[name].public or has_role(user, MONITORS)):
        raise Http404
    return TABLES[name]


def rows_of(user: User, auction: Auction, table: Table) -> list[Row]:
    """In order of their keys, with numbers compared as numbers."""
    numeric = {each.heading for each in table.layout.columns if each.kind in PLACES}
    rows = Row.visible_to(user).filter(auction=auction, table=table.name)
    return sorted(
        rows, key=lambda row: [Decimal(row.values[it] or 0) if it in numeric else row.values[it] for it in table.key]
    )


def _find(request: SignedIn, pk: UUID, name: str) -> tuple[Auction, Table]:
    return Auction.visible_or_404(request.user, pk=pk), table_named(request.user, name)


def show(request: SignedIn, pk: UUID, name: str) -> HttpResponse:
    auction, table = _find(request, pk, name)
    query, rows = request.GET.get("q", "").strip(), rows_of(request.user, auction, table)
    page = page_of(request, [row for row in rows if query.casefold() in " ".join(row.values.values()).casefold()])
    columns = [each for each in table.layout.columns if each.needed or any(row.values[each.heading] for row in page)]
    context = {
        "auction": auction,
        "layout": table.layout,
        "query": query,
        "page": page,
        "columns": [(label(each), each.kind in PLACES) for each in columns],
        "rows": [(row, [(row.values[each.heading], each.kind in PLACES) for each in columns]) for row in page],
        "editable": has_role(request.user, STAFF) and not auction.adopted_id,
    }
    return render(request, "auction/table.html", context)


def export(request: SignedIn, pk: UUID, name: str) -> HttpResponseBase:
    """It can be imported again. With `template`, it has one example row."""
    auction, table = _find(request, pk, name)
    columns = table.layout.columns
    if "template" in request.GET:
        return csv_response(f"{name}.csv", table.layout.headings, [[each.example for each in columns]])
    rows = [
        [Decimal(cell) if (cell := row.values[each.heading]) and each.kind in PLACES else cell for each in columns]
        for row in rows_of(request.user, auction, table)
    ]
    log.record(request.user, "auction.exported", auction, table=name, rows=len(rows))
    return csv_response(f"{name}.csv", table.layout.headings, rows)


@only(STAFF)
def enter(request: SignedIn, pk: UUID, name: str) -> HttpResponse:
    auction, table = _find(request, pk, name)
    asked = request.GET.get("row")
    old = Row.visible_or_404(request.user, pk=asked, auction=auction, table=name) if asked else None
    form = RowForm(table, posted(request), old.values if old else {})

    @transaction.atomic
    def save() -> HttpResponse:
        if old and old.key != table.key_of(form.rows[0]):
            setup.remove_row(request.user, old)
        setup.save_rows(request.user, auction, table, form.rows)
        messages.success(request, "The row is saved.")
        return redirect("auction-table", pk, name)

    intro = f"{table.layout.about} Saving replaces any row with the same {' and '.join(table.key).replace('_', ' ')}."
    title = f"{table.layout.title}, {auction}"
    return form_page(request, form, save, title=title, intro=intro, button="Save")


@only(STAFF)
def upload(request: SignedIn, pk: UUID, name: str) -> HttpResponse:
    auction, table = _find(request, pk, name)
    form = ImportForm(posted(request), request.FILES or None)

    def save() -> HttpResponse:
        count, unread = setup.import_file(request.user, auction, table, **form.cleaned_data)
        messages.success(request, f"{formats.count(count, 'row')} imported.")
        if unread:
            messages.warning(request, f"These columns were not read: {', '.join(unread)}. Check their spelling.")
        return redirect("auction-table", pk, name)

    return form_page(request, form, save, "auction/import.html", auction=auction, layout=table.layout, key=table.key)


@only(STAFF)
@require_POST
def remove(request: SignedIn, pk: UUID) -> HttpResponse:
    row = Row.visible_or_404(request.user, pk=pk)
    try:
        setup.remove_row(request.user, row)
        messages.success(request, f"The row for {row.key.strip(' |')} is removed. The audit log has what it held.")
    except Refused as error:
        messages.error(request, str(error))
    return redirect("auction-table", row.auction_id, row.table)
