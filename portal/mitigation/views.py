from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from portal.accounts.access import SignedIn, only
from portal.accounts.models import Organisation
from portal.core.errors import Refused
from portal.core.forms import DayField, plain
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, SUPERVISORS
from portal.mitigation import charts, freshness, services
from portal.mitigation.forms import ConfirmForm, RunForm
from portal.mitigation.models import AppliedMitigation, Finding, ReferenceLevel, ScreenedDay


def _filtered(request: SignedIn, rows: QuerySet[Any]) -> dict[str, Any]:
    query, day = plain(request.GET.get("q", "").strip()), request.GET.get("day", "")
    if query:
        names = Q(resource__name__icontains=query) | Q(organisation__name__icontains=query)
        rows = rows.filter(names | Q(resource__market_id=query))
    try:
        rows = rows.filter(day=DayField.parse(day)) if day else rows
    except Refused as error:
        messages.error(request, str(error))
    return {"page": page_of(request, rows.select_related("resource", "organisation")), "query": query, "day": day}


def _chosen_hour(request: SignedIn, hours: list[dict[str, Any]]) -> dict[str, Any]:
    """The hour asked for; else the first that is mitigated; else the first."""
    name = request.GET.get("hour")
    choices = [each for each in hours if each["hour_ending"] == name] if name else hours
    if not choices:
        raise Http404
    hour = next((each for each in choices if each["mitigated"]), choices[0])
    return {"hours": hours, "hour": hour, "chart": charts.offer_curve(hour["blocks"])}


def _findings(request: SignedIn) -> QuerySet[Finding]:
    applied = AppliedMitigation.objects.filter(resource=OuterRef("resource"), day=OuterRef("day"))
    rows = Finding.visible_to(request.user).annotate(applied=Exists(applied)).defer("hours")
    return rows.order_by("-day", "-mitigated_hours", "-conduct_failures", "resource__name", "id")


@only(MONITORS)
def days(request: SignedIn) -> HttpResponse:
    rows = ScreenedDay.visible_to(request.user).filter(current=True)
    if request.GET.get("pivotal"):
        rows = rows.filter(pivotal_hours__gt=0)
    return render(request, "mitigation/days.html", {"page": page_of(request, rows)})


@only(STAFF)
def run(request: SignedIn) -> HttpResponse:
    form = RunForm(posted(request))
    intro = "Tests each real-time hour for general threshold mitigation. A day screened before gets a new version."

    def start() -> HttpResponse:
        return redirect(services.start_run(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Screen offers", intro=intro, button="Start screening")


def screened_day(request: SignedIn, pk: UUID) -> HttpResponse:
    screened = ScreenedDay.visible_or_404(request.user, pk=pk)
    names = dict(Organisation.visible_to(request.user).values_list("market_id", "name"))
    context = {
        "screened": screened,
        "hours": [{**hour, "pivotal": [names[key] for key in hour["pivotal"]]} for hour in screened.hours],
        "findings": _findings(request).filter(screened=screened).select_related("resource", "organisation"),
        "versions": ScreenedDay.visible_to(request.user).filter(day=screened.day),
        "outdated": freshness.outdated(screened),
        "disagreements": services.disagreements(screened),
    }
    return render(request, "mitigation/day.html", context)


@only(MONITORS)
def findings(request: SignedIn) -> HttpResponse:
    rows = _findings(request).filter(screened__current=True)
    if request.GET.get("mitigated"):
        rows = rows.filter(mitigated_hours__gt=0)
    return render(request, "mitigation/findings.html", _filtered(request, rows))


def finding(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Finding.visible_or_404(request.user, pk=pk)
    levels = ReferenceLevel.visible_to(request.user).filter(screened=found.screened_id, resource=found.resource_id)
    cases = found.cases.model.visible_to(request.user).filter(resource=found.resource_id, day=found.day)
    context = {"finding": found, "applied": services.applied_for(found), "level": levels.first(), "cases": cases}
    return render(request, "mitigation/finding.html", context | _chosen_hour(request, found.hours))


@only(SUPERVISORS)
def confirm(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Finding.visible_or_404(request.user, pk=pk)
    form = ConfirmForm(found, posted(request))

    def save() -> HttpResponse:
        services.confirm(request.user, found, **form.cleaned_data)
        messages.success(request, f"Confirmed. {found.organisation} can now see this mitigation.")
        return redirect(found)

    intro = f"{found.organisation} will see these hours, and the Commission's report will name it. This is final."
    return form_page(
        request, form, save, title=f"Confirm mitigation of {found}", intro=intro, button="Confirm as applied"
    )


@only(MONITORS | PARTICIPANTS)
def applied_list(request: SignedIn) -> HttpResponse:
    return render(
        request, "mitigation/applied_list.html", _filtered(request, AppliedMitigation.visible_to(request.user))
    )


def applied(request: SignedIn, pk: UUID) -> HttpResponse:
    record = AppliedMitigation.visible_or_404(request.user, pk=pk)
    cases = (
        record.cases.model.visible_to(request.user).filter(applied=record).select_related("organisation", "assignee")
    )
    context = {"applied": record, "cases": cases.prefetch_related("deadlines")}
    return render(request, "mitigation/applied.html", context | _chosen_hour(request, record.hours))


@only(MONITORS | PARTICIPANTS)
def levels(request: SignedIn) -> HttpResponse:
    rows = ReferenceLevel.visible_to(request.user).filter(screened__current=True)
    return render(request, "mitigation/levels.html", _filtered(request, rows))


def level(request: SignedIn, pk: UUID) -> HttpResponse:
    record = ReferenceLevel.visible_or_404(request.user, pk=pk)
    context = {"level": record, "blocks": record.blocks_for(request.user)}
    return render(request, "mitigation/level.html", context)


urlpatterns = [
    path("screening/", days, name="screening"),
    path("screening/new/", run, name="screening-new"),
    path("screening/<uuid:pk>/", screened_day, name="screened-day"),
    path("findings/", findings, name="findings"),
    path("findings/<uuid:pk>/", finding, name="finding"),
    path("findings/<uuid:pk>/confirm/", confirm, name="finding-confirm"),
    path("mitigation/", applied_list, name="applied-mitigations"),
    path("mitigation/<uuid:pk>/", applied, name="applied-mitigation"),
    path("reference-levels/", levels, name="reference-levels"),
    path("reference-levels/<uuid:pk>/", level, name="reference-level"),
]
