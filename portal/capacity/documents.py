"""A statement as a PDF and as a spreadsheet. Both are the company's copy, whoever downloads them."""

import io
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from django.http import FileResponse, HttpResponseBase

from calc.settlement import months
from calc.settlement.ledger import Kind
from calc.units import dollars
from portal.accounts.models import holds_demo
from portal.audit import log
from portal.capacity import reading
from portal.capacity.models import Line, Settlement, SettlementState, Statement
from portal.core import formats
from portal.core.exports import csv_response
from portal.core.pdf import render_pdf
from portal.core.roles import Viewer
from portal.core.spreadsheets import MONEY, XLSX, Cell, Strong, Tab, workbook
from portal.files import store

PDF_LINES = 600  # the renderer takes seconds for more
COLUMNS = ("Line", "Item", "Section", "Zone", "Resource", "Name", "Reference", "MW", "Rate ($/kW-month)", "Amount ($)")
Rows = Iterator[Sequence[Cell]]


def _is_issued(statement: Statement) -> bool:
    return statement.settlement.state == SettlementState.ISSUED


def _marking(statement: Statement) -> str:
    marks = [f"CONFIDENTIAL: for {statement.holder}", *["NOT ISSUED"] * (not _is_issued(statement))]
    return ". ".join(
        [*marks, *(f"Settled with {name} = {value}" for name, value in statement.settlement.changes.items())]
    )


def _name(statement: Statement, suffix: str) -> str:
    settlement, draft = statement.settlement, "" if _is_issued(statement) else "-draft"
    return f"capacity-{settlement.month:%Y-%m}-v{settlement.version}-{statement.participant or 'month'}{draft}.{suffix}"


def _render(statement: Statement) -> bytes:
    lines, differences = statement.lines.defer("working"), reading.captioned(statement.differences)
    context = {
        "statement": statement,
        "settlement": statement.settlement,
        "marking": _marking(statement),
        "parts": reading.summary(lines),
        "lines": lines if lines.count() <= PDF_LINES else None,
        "differences": differences if len(differences) <= PDF_LINES else None,
        "demo": holds_demo(),
    }
    return render_pdf("capacity/statement_pdf.html", context)


def _send(user: Any, statement: Statement, content: bytes, suffix: str, kind: str) -> FileResponse:
    log.record(user, "statement.downloaded", statement, id=statement.pk, file=(name := _name(statement, suffix)))
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name, content_type=kind)


def pdf(user: Any, statement: Statement) -> FileResponse:
    if not _is_issued(statement):
        return _send(user, statement, _render(statement), "pdf", "application/pdf")
    if statement.pdf is None:
        Statement.objects.filter(pk=statement.pk, pdf=None).update(pdf=store.keep(_render(statement)))
        statement.refresh_from_db(fields=["pdf"])
    assert statement.pdf
    return store.download(user, statement.pdf, _name(statement, "pdf"), topic="statement", subject=statement)


def _cells(line: Line) -> list[Cell]:
    about = line.caption.title, line.caption.section, line.zone, line.resource, line.name, line.reference
    return [line.number, *about, *(Decimal(each) if each else None for each in (line.mw, line.rate)), line.amount]


def _facts(statement: Statement) -> Rows:
    settlement = statement.settlement
    yield Strong([str(statement)])
    yield "Company", f"{statement.holder} ({statement.participant})"
    yield "Issued", formats.moment(settlement.issued_at)
    yield "Rulebook", settlement.rulebook
    yield from (("Changed value", each) for each in settlement.departures)
    yield from [("Resettled because", settlement.reason)] * bool(settlement.reason)
    yield ()
    yield Strong(["Item", "Section", "Amount ($): a credit is positive"])
    for part in reading.summary(statement.lines.all()):
        yield from ((each.caption.title, each.caption.section, dollars(each.cents)) for each in part.totals)
        yield Strong([part.title, None, dollars(part.cents)])
    yield Strong(["Net amount", None, dollars(statement.cents)])


def _differences(statement: Statement) -> Rows:
    yield Strong(["Item", "Zone", "Resource", "Reference", "Before ($)", "Now ($)", "Change ($)"])
    for row in reading.captioned(statement.differences):
        about = (row[name] for name in ("title", "zone", "resource", "reference"))
        yield [*about, *(dollars(row[name]) for name in ("before", "after", "change"))]


def _steps(lines: Sequence[Line]) -> Rows:
    yield Strong(["Line", "Step", "Value", "Section", "Note"])
    for line in lines:
        shown = reading.working(line.working)
        for step in shown["steps"]:
            yield line.number, step["label"], step["value"], step["section"], "Assumption" * step["assumed"] or None
        if shown["withheld"]:
            yield line.number, "Some steps are left out, because they would show another company's figures."


def _tables(statement: Statement, lines: Sequence[Line]) -> Rows:
    for line in lines:
        for table in reading.working(line.working)["tables"]:
            yield from (Strong([f"Line {line.number}: {table['title']}"]), Strong(table["columns"]), *table["rows"], ())
    settlement = statement.settlement
    for zone in sorted({line.zone for line in lines if line.kind == Kind.PER}):
        yield Strong([f"Monthly PER in {zone}"])
        yield from (
            (each["month"], each["value"], None if each["id"] else "Entered") for each in settlement.rents[zone]
        )
        yield ()
        for month in settlement.monthly_pers.filter(pk__in=[each["id"] for each in settlement.rents[zone]]).order_by(
            "month"
        ):
            hours = month.working["tables"][0]
            yield from (Strong([str(month)]), Strong(hours["columns"]), *hours["rows"], ()) if hours["rows"] else ()


def spreadsheet(user: Any, statement: Statement) -> FileResponse:
    lines, settlement = list(statement.lines.all()), statement.settlement
    tabs = [
        Tab("Summary", _facts(statement), (42, 30, 32), {2: MONEY}),
        Tab("Lines", [Strong(COLUMNS), *map(_cells, lines)], (6, 32, 18, 16, 10, 28, 12, 14, 18, 16), {9: MONEY}),
        Tab("Working", _steps(lines), (6, 80, 30, 22, 12)),
        Tab("Hours", _tables(statement, lines), [24] * 8),
    ]
    if settlement.previous_id:
        tabs.insert(2, Tab("Differences", _differences(statement), (32, *[16] * 6), dict.fromkeys((4, 5, 6), MONEY)))
    content = workbook(str(statement), _marking(statement), settlement.issued_at or settlement.created_at, tabs)
    return _send(user, statement, content, "xlsx", XLSX)


def ledger(user: Any, settlement: Settlement) -> HttpResponseBase:
    lines = Line.visible_to(user).filter(statement__settlement=settlement).defer("working").select_related("statement")
    rows = ([each.statement.participant, *_cells(each)] for each in lines.order_by("statement__participant", "number"))
    notes = [f"Settled with {each}" for each in settlement.departures]
    if settlement.statements.filter(organisation__in=Viewer.of(user).walls).exists():
        notes.append("The lines of a company that you are walled off from are left out, so these do not balance.")
    log.record(user, "settlement.exported", months.name(settlement.month), id=settlement.pk)
    state = "" if settlement.state == SettlementState.ISSUED else f"-{settlement.state}"
    name = f"capacity-ledger-{settlement.month:%Y-%m}-v{settlement.version}{state}.csv"
    return csv_response(name, ["Participant", *COLUMNS], chain(rows, ([None, None, each] for each in notes)))
