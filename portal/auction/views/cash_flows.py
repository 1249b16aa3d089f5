"""A new resource's cash flows, on the sponsor's figures and on the monitor's."""

from decimal import Decimal
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from calc.auction.budget import CashFlow
from portal.accounts.access import SignedIn
from portal.auction import history, projects
from portal.audit import log
from portal.cases.models import Case, Event
from portal.core.exports import csv_response

WHOSE = {
    "determine": "The monitor's figures",
    "propose-determine": "The monitor's figures, as proposed",
    "package": "The sponsor's figures",
}


def _models(request: SignedIn, number: str) -> tuple[Case, dict[str, dict[str, Any]]]:
    case = Case.visible_or_404(request.user, number=number, kind=history.NEW_RESOURCE)
    latest = {}
    for event in Event.visible_to(request.user).filter(case=case, move__in=WHOSE).order_by("sequence"):
        latest[event.move] = event.values
        if event.move == "determine":
            latest.pop("propose-determine", None)
    modelled = [move for move in WHOSE if (it := latest.get(move)) and (it.get("supported") or it.get("requested"))]
    if not modelled:
        raise Http404
    return case, {WHOSE[move]: projects.break_even(case.said("submit"), latest[move]) for move in modelled}


def show(request: SignedIn, number: str) -> HttpResponse:
    case, models = _models(request, number)
    return render(request, "auction/cash_flows.html", {"case": case, "models": models})


def export(request: SignedIn, number: str) -> HttpResponseBase:
    case, models = _models(request, number)
    rows = [
        [whose, Decimal(each["result"]["exact_price"]), *map(Decimal, year.values())]
        for whose, each in models.items()
        for year in each["result"]["cash_flows"]
    ]
    log.record(request.user, "case.exported", case, file="cash flows")
    return csv_response(f"{case}-cash-flows.csv", ["figures", "break_even_price", *CashFlow.model_fields], rows)
