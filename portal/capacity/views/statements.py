"""A company's statements, down to each line's hours."""

from fractions import Fraction
from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from calc.settlement.exact import spell
from calc.settlement.ledger import CAPTIONS
from portal.accounts.access import SignedIn, only
from portal.capacity import documents, reading
from portal.capacity.models import Line, MonthlyPer, SettlementState
from portal.core.pages import page_of
from portal.core.roles import MONITORS, PARTICIPANTS


@only(MONITORS | PARTICIPANTS)
def index(request: SignedIn) -> HttpResponse:
    rows = reading.statements(request.user).filter(settlement__state=SettlementState.ISSUED).exclude(organisation=None)
    return render(request, "capacity/statements.html", {"page": page_of(request, rows.defer("differences"))})


def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    statement = get_object_or_404(reading.statements(request.user), pk=pk)
    lines, kind = statement.lines.defer("working"), request.GET.get("kind", "")
    versions = reading.statements(request.user).filter(
        participant=statement.participant,
        settlement__month=statement.settlement.month,
        settlement__state=SettlementState.ISSUED,
    )
    context = {
        "statement": statement,
        "settlement": statement.settlement,
        "parts": reading.summary(lines),
        "differences": reading.captioned(statement.differences),
        "page": page_of(request, lines.filter(kind=kind) if kind in CAPTIONS else lines),
        "filtered": kind in CAPTIONS,
        "versions": versions.exclude(pk=pk),
    }
    return render(request, "capacity/statement.html", context)


def pdf(request: SignedIn, pk: UUID) -> HttpResponseBase:
    return documents.pdf(request.user, get_object_or_404(reading.statements(request.user), pk=pk))


def spreadsheet(request: SignedIn, pk: UUID) -> HttpResponseBase:
    return documents.spreadsheet(request.user, get_object_or_404(reading.statements(request.user), pk=pk))


def line(request: SignedIn, pk: UUID, number: int) -> HttpResponse:
    statement = get_object_or_404(reading.statements(request.user), pk=pk)
    found = Line.visible_or_404(request.user, statement=statement, number=number)
    found.statement = statement
    context = {"line": found, "settlement": statement.settlement, "rents": reading.rents(found)}
    return render(request, "capacity/line.html", context | reading.working(found.working, request.user))


def monthly_per(request: SignedIn, pk: UUID) -> HttpResponse:
    found = MonthlyPer.visible_or_404(request.user, pk=pk)
    context = {"per": found, "value": spell(Fraction(found.value), "$/kW")}
    return render(request, "capacity/monthly_per.html", context | reading.working(found.working, request.user))
