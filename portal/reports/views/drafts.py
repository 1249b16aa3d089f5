"""Reviewing one draft."""

import json
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import SignedIn, only
from portal.audit.models import Entry
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, has_role
from portal.reports import approval, differences, offices, services
from portal.reports.content import Document, Reason
from portal.reports.models import Edition, Report, ReportState, Share
from portal.reports.steps import STEPS


@only(MONITORS)
def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    user = request.user
    report = services.library(user).get(pk=Report.visible_or_404(user, pk=pk).pk)
    outdated = approval.outdated(report)
    steps = {
        name: x
        for name, x in STEPS.items()
        if not outdated and report.state in x.states and has_role(user, x.roles(report))
    }
    barred = approval.second_person_barred(user, report) if {"approve", "clear"} & steps.keys() else None
    context = {
        "report": report,
        "outdated": outdated,
        "barred": barred,
        "cleared": report.cleared.items(),
        "steps": {name: step for name, step in steps.items() if name != "clear" and not (barred and name == "approve")},
        "may_clear": "clear" in steps and not barred,
        "shares": services.shares(user).filter(edition__report=report),
        "approves": has_role(user, offices.approvers(report.publication)),
        "rendered": report.state != ReportState.RENDERING,
    }
    return render(request, "reports/report.html", context)


@only(MONITORS)
def step(request: SignedIn, pk: UUID, name: str) -> HttpResponse:
    report = Report.visible_or_404(request.user, pk=pk)
    if not (chosen := STEPS.get(name)) or not has_role(request.user, chosen.roles(report)):
        raise Http404
    form = chosen.form(posted(request), report)
    form.initial = {"found": request.GET.get("found")}

    def act() -> HttpResponse:
        chosen.act(request.user, report, **form.cleaned_data)
        messages.success(request, chosen.done)
        return redirect(report)

    return form_page(request, form, act, title=f"{chosen.button}: {report}", intro=chosen.intro, button=chosen.button)


@only(MONITORS)
def withdraw(request: SignedIn, pk: UUID) -> HttpResponse:
    share = Share.visible_or_404(request.user, pk=pk)
    if not has_role(request.user, offices.approvers(share.edition.report.publication)):
        raise Http404

    def act() -> HttpResponse:
        approval.withdraw(request.user, share)
        return redirect(share.edition.report)

    title = f"Withdraw the draft shared with {share.organisation}"
    return form_page(request, forms.Form(posted(request)), act, title=title, button="Withdraw")


@only(MONITORS)
def compare(request: SignedIn, pk: UUID) -> HttpResponse:
    report = Report.visible_or_404(request.user, pk=pk)
    editions = [each for each in Edition.visible_to(request.user).filter(report=report) if each.document]
    # Each edition of a correction lists its own changes, so those do not line up.
    documents = [[x for x in Document.of(each.document).sections if x.number] for each in editions]
    lines, everything = list(differences.side_by_side(documents)), "all" in request.GET
    context = {
        "report": report,
        "editions": editions,
        "lines": [each for each in lines if everything or each.differs],
        "differing": sum(each.differs for each in lines),
        "everything": everything,
        "reasons": list(Reason),
    }
    return render(request, "reports/compare.html", context)


@only(MONITORS)
def downloads(request: SignedIn, pk: UUID) -> HttpResponse:
    report = Report.visible_or_404(request.user, pk=pk)
    editions, shares = report.editions.defer("document"), services.shares(request.user).filter(edition__report=report)
    files = [*(x for each in editions for x in (each.file_id, each.sheet_id)), *(each.file_id for each in shares)]
    entries = Entry.visible_to(request.user).filter(
        subject__in={str(each) for each in (*editions, *shares)},
        topic="report",
        action="downloaded",
        detail__regex="|".join(filter(None, files)) or "^$",
    )
    page = page_of(request, entries)
    rows = [(each, json.loads(each.detail)["file"]) for each in page]
    return render(request, "reports/downloads.html", {"report": report, "page": page, "rows": rows})
