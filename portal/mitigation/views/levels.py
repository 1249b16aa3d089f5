from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from calc.clocks.hours import DAY
from portal.accounts.access import SignedIn, only
from portal.audit import log
from portal.core import clock
from portal.core.errors import Refused
from portal.core.exports import csv_response
from portal.core.pages import form_page, posted
from portal.core.roles import MONITORS, PARTICIPANTS
from portal.mitigation import exporting
from portal.mitigation.forms import DraftForm
from portal.mitigation.models import ReferenceLevel
from portal.mitigation.views.listing import filtered, narrowed


def _latest(request: SignedIn) -> QuerySet[ReferenceLevel]:
    return ReferenceLevel.visible_to(request.user).filter(screened__current=True)


def _export(request: SignedIn, rows: QuerySet[ReferenceLevel], subject: object) -> HttpResponseBase:
    log.record(request.user, "reference-levels.exported", subject, resource_days=rows.count())
    return csv_response("reference-levels.csv", exporting.HEADINGS, exporting.rows(request.user, rows.iterator(200)))


@only(MONITORS | PARTICIPANTS)
def levels(request: SignedIn) -> HttpResponse:
    return render(request, "mitigation/levels.html", filtered(request, _latest(request)))


@only(MONITORS | PARTICIPANTS)
def export(request: SignedIn) -> HttpResponseBase:
    try:
        return _export(request, narrowed(request, _latest(request)), "Reference levels")
    except Refused as error:
        messages.error(request, str(error))
        return redirect("reference-levels")


def level(request: SignedIn, pk: UUID) -> HttpResponse:
    record = ReferenceLevel.visible_or_404(request.user, pk=pk)
    context = {
        "level": record,
        "blocks": record.blocks_for(request.user),
        "history": record.shows_history(request.user),
    }
    return render(request, "mitigation/level.html", context)


def export_one(request: SignedIn, pk: UUID) -> HttpResponseBase:
    record = ReferenceLevel.visible_or_404(request.user, pk=pk)
    return _export(request, ReferenceLevel.objects.filter(pk=pk), record)


@only(MONITORS | PARTICIPANTS)
def check_offer(request: SignedIn) -> HttpResponse:
    initial = {"resource": request.GET.get("resource"), "operating_day": clock.today() + DAY, "market": "day-ahead"}
    form = DraftForm(request.user, posted(request), initial=initial)

    def check() -> HttpResponse:
        from portal.mitigation import drafts  # Polars must stay out of the parent that forks workers

        return render(
            request, "mitigation/check.html", {"form": form, "result": drafts.check(request.user, form.cleaned_data)}
        )

    return form_page(request, form, check, "mitigation/check.html")
