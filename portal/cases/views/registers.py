"""What cases have decided: cost data, bars, and lines for resettlement."""

from datetime import timedelta
from decimal import Decimal

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from calc.energy.items import COST_BASED
from portal.accounts.access import SignedIn, only
from portal.audit import log
from portal.cases.kinds.consultation.topics import ITEMS
from portal.cases.kinds.fuel_price.bars import bars_of
from portal.cases.models import CostData, Incident, Resettlement
from portal.core import clock, formats
from portal.core.exports import csv_response
from portal.core.pages import page_of
from portal.core.roles import MONITORS, PARTICIPANTS

RELATED = ("case", "organisation", "resource")
BARS_SHOWN_FOR = timedelta(days=730)


@only(MONITORS | PARTICIPANTS)
def cost_data(request: SignedIn) -> HttpResponse:
    page = page_of(request, CostData.visible_to(request.user).select_related(*RELATED))
    for row in page:
        row.lines = [
            "Cost-based levels requested" if item == COST_BASED else f"{ITEMS[item]}: {value}"
            for item, value in row.items.items()
        ]
    incidents = (
        Incident.visible_to(request.user).filter(day__gte=clock.today() - BARS_SHOWN_FOR).select_related(*RELATED)
    )
    barred = {(each.resource_id, each.organisation_id): each for each in incidents}
    bars = [(each, bar) for key, each in barred.items() for bar in bars_of(*key) if bar.last_day >= clock.today()]
    return render(request, "cases/cost_data.html", {"page": page, "bars": bars})


@only(MONITORS | PARTICIPANTS)
def resettlement(request: SignedIn) -> HttpResponse:
    return render(
        request,
        "cases/resettlement.html",
        {"page": page_of(request, Resettlement.visible_to(request.user).select_related(*RELATED))},
    )


@only(MONITORS | PARTICIPANTS)
def export_resettlement(request: SignedIn) -> HttpResponseBase:
    log.record(request.user, "resettlement.exported", "Resettlement")
    rows = (
        [
            line.case.number,
            line.section,
            line.organisation.market_id,
            line.organisation,
            line.resource and line.resource.market_id,
            line.day,
            Decimal(line.amount) if line.amount else None,
            line.instruction,
            formats.moment(line.recorded_at),
        ]
        for line in Resettlement.visible_to(request.user).select_related(*RELATED).reverse().iterator()
    )
    headings = [
        "case",
        "section",
        "participant_id",
        "company",
        "asset_id",
        "operating_day",
        "amount_usd",
        "instruction",
        "recorded",
    ]
    return csv_response("resettlement.csv", headings, rows)
