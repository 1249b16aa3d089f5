"""A report's own page, and the writing of it."""

from typing import Any
from uuid import UUID

from django import forms as django_forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import SignedIn, only
from portal.core import clock
from portal.core.pages import form_page, posted
from portal.core.roles import MONITORS, has_role
from portal.reports import forms, offices, outline, periods, services, writing
from portal.reports.models import UNDER_WAY, Passage, Publication, ReportState
from portal.reports.periods import Frequency

RENDERING = "A worker renders every edition from the data now on file. Nothing leaves the monitor until it is released."


def _own(request: SignedIn, pk: Any, *, approving: bool = False) -> Publication:
    publication = Publication.visible_or_404(request.user, pk=pk)
    if not has_role(request.user, (offices.approvers if approving else offices.writers)(publication)):
        raise Http404
    return publication


@login_not_required
def detail(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = request.user
    publication = Publication.visible_or_404(user, pk=pk)
    reports, passages = (
        services.library(user).filter(publication=pk),
        list(Passage.visible_to(user).filter(publication=pk)),
    )
    writes = has_role(user, offices.writers(publication))
    sections = [(key, outline.PARTS[key], [x for x in passages if x.section == key]) for key in publication.sections]
    context = {
        "publication": publication,
        "released": [each for each in reports if each.state == ReportState.RELEASED],
        "drafts": [each for each in reports if each.state != ReportState.RELEASED],
        "shares": () if has_role(user, MONITORS) else services.shares(user).filter(edition__report__publication=pk),
        "sections": sections if writes or passages else (),
        "writes": writes,
        "may_set_aside": publication.stage in UNDER_WAY and has_role(user, offices.approvers(publication)),
    }
    return render(request, "reports/publication.html", context)


@only(MONITORS)
def prepare(request: SignedIn) -> HttpResponse:
    frequency = Frequency.ANNUAL if offices.is_external(request.user) else Frequency.QUARTERLY
    form = forms.PrepareForm(
        posted(request), initial={"quarter": periods.holding(clock.today(), frequency).previous.name}
    )

    def start() -> HttpResponse:
        return redirect(services.prepare(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Prepare a report", intro=RENDERING, button="Prepare")


@only(MONITORS)
def ad_hoc(request: SignedIn) -> HttpResponse:
    form = forms.AdHocForm(posted(request))

    def start() -> HttpResponse:
        return redirect(services.open_ad_hoc(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Open an ad hoc report", button="Open")


def prepare_draft(request: SignedIn, pk: UUID) -> HttpResponse:
    publication = _own(request, pk)
    initial = (
        {"correction": publication.latest.correction}
        if publication.latest and not publication.latest.released_at
        else {}
    )
    form = forms.CorrectionForm(posted(request), initial=initial)
    if publication.version:
        form.fields["correction"].required = True
    else:
        del form.fields["correction"]

    def start() -> HttpResponse:
        return redirect(services.prepare_draft(request.user, publication, **form.cleaned_data))

    return form_page(request, form, start, title=f"Prepare: {publication}", intro=RENDERING, button="Prepare")


def set_aside(request: SignedIn, pk: UUID) -> HttpResponse:
    publication, form = _own(request, pk, approving=True), forms.ReasonForm(posted(request))

    def act() -> HttpResponse:
        services.set_aside(request.user, publication, **form.cleaned_data)
        return redirect(publication)

    intro = "Its reminders stop, and its draft cannot go on. Preparing a new draft takes it up again."
    return form_page(request, form, act, title=f"Set aside: {publication}", intro=intro, button="Set aside")


def _write(request: SignedIn, passage: Passage) -> HttpResponse:
    form = forms.PassageForm(posted(request), passage)

    def save() -> HttpResponse:
        writing.save_passage(request.user, form)
        messages.success(request, "The commentary is saved. It will be in the next draft that is prepared.")
        return redirect(passage.publication)

    return form_page(request, form, save, title=f"Commentary: {passage.publication}", button="Save")


def new_passage(request: SignedIn, pk: UUID) -> HttpResponse:
    return _write(request, Passage(publication=_own(request, pk), section=request.GET.get("section", "")))


def _passage(request: SignedIn, pk: UUID) -> Passage:
    passage = Passage.visible_or_404(request.user, pk=pk)
    _own(request, passage.publication_id)
    return passage


def edit_passage(request: SignedIn, pk: UUID) -> HttpResponse:
    return _write(request, _passage(request, pk))


def remove_passage(request: SignedIn, pk: UUID) -> HttpResponse:
    passage = _passage(request, pk)

    def remove() -> HttpResponse:
        writing.remove_passage(request.user, passage)
        return redirect(passage.publication)

    form, intro = django_forms.Form(posted(request)), "Its wording stays in the audit log."
    return form_page(request, form, remove, title="Remove this commentary", intro=intro, button="Remove")
