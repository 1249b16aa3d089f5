"""Entering and documenting many fuel prices at once."""

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.accounts.access import SignedIn, only
from portal.audit import log
from portal.cases import evidence
from portal.cases.kinds.fuel_price import bulk
from portal.cases.models import Case
from portal.core.exports import csv_response
from portal.core.forms import FilesField
from portal.core.pages import form_page, posted
from portal.core.roles import PARTICIPANTS


class SheetForm(forms.Form):
    sheet = forms.FileField(label="Spreadsheet", help_text=f"CSV or Excel, with up to {bulk.MAX_ROWS} rows.")


class SheetAndEvidenceForm(SheetForm):
    evidence = FilesField(
        label="Evidence",
        required=False,
        help_text="A row gets the files named in its “files” column, apart by semicolons; if none, all.",
    )


FORMS = {"prices": SheetForm, "documents": SheetAndEvidenceForm}


def batch_named(name: str) -> bulk.Batch:
    if name not in bulk.BATCHES:
        raise Http404
    return bulk.BATCHES[name]


@only(PARTICIPANTS)
def send(request: SignedIn, name: str) -> HttpResponse:
    batch = batch_named(name)
    form = FORMS[name](posted(request), request.FILES or None)

    def file() -> HttpResponse:
        events = bulk.file_all(request.user, batch, form.cleaned_data["sheet"], form.cleaned_data.get("evidence", ()))
        return render(request, "cases/fuel_sheet.html", {"batch": batch, "events": events})

    return form_page(request, form, file, "cases/fuel_sheet.html", batch=batch, types=evidence.TYPES)


@only(PARTICIPANTS)
def template(request: SignedIn, name: str) -> HttpResponseBase:
    """The documents' template lists the adjustments that still need them."""
    layout = batch_named(name).layout
    rows: list[list[object]] = [[column.example for column in layout.columns]]
    waiting = Case.visible_to(request.user).filter(
        kind="fuel-price", shared_state__in=("awaiting-documents", "undocumented")
    )
    if name == "documents" and waiting:
        blank = [""] * (len(layout.columns) - 1)
        rows = [[case.number, *blank, case.title] for case in waiting]
        log.record(request.user, "queue.exported", "Fuel prices to document", rows=len(rows))
        return csv_response("documents.csv", [*layout.headings, "for reference"], rows)
    return csv_response(f"{name}.csv", layout.headings, rows)
