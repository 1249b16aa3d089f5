from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from calc.energy.kinds import Type
from portal.accounts.access import SignedIn, only
from portal.core.pages import form_page, posted
from portal.core.roles import MONITORS, PARTICIPANTS, SUPERVISORS
from portal.mitigation import charts, services
from portal.mitigation.forms import ConfirmForm
from portal.mitigation.models import AppliedMitigation, Finding, ReferenceLevel
from portal.mitigation.views.listing import filtered, findings_for


def chosen_hour(request: SignedIn, hours: list[dict[str, Any]], usual: str | None = None) -> dict[str, Any]:
    """The hour asked for; else the usual one; else the first that is mitigated; else the first."""
    key = request.GET.get("hour") or usual
    choices = [each for each in hours if each["key"] == key] if key else hours
    if key and not choices:
        raise Http404
    hour = next((each for each in choices if each["mitigated"]), choices[0] if choices else None)
    return {"hours": hours, "hour": hour, "chart": hour and hour["blocks"] and charts.offer_curve(hour["blocks"])}


@only(MONITORS)
def findings(request: SignedIn) -> HttpResponse:
    rows = findings_for(request.user).filter(screened__current=True)
    if request.GET.get("mitigated"):
        rows = rows.filter(mitigated_hours__gt=0)
    if (kind := request.GET.get("type")) in list(Type):
        rows = rows.filter(types__icontains=f'"{kind}"')
    return render(request, "mitigation/findings.html", filtered(request, rows) | {"types": list(Type)})


def finding(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Finding.visible_or_404(request.user, pk=pk)
    whose = {"screened": found.screened_id, "resource": found.resource_id, "organisation": found.organisation_id}
    context = {
        "finding": found,
        "applied": services.applied_for(found),
        "level": ReferenceLevel.visible_to(request.user).filter(**whose).first(),
        "cases": found.cases.model.visible_to(request.user).filter(resource=found.resource_id, day=found.day),
    }
    return render(request, "mitigation/finding.html", context | chosen_hour(request, found.hours))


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
        request, "mitigation/applied_list.html", filtered(request, AppliedMitigation.visible_to(request.user))
    )


def applied(request: SignedIn, pk: UUID) -> HttpResponse:
    record = AppliedMitigation.visible_or_404(request.user, pk=pk)
    cases = (
        record.cases.model.visible_to(request.user).filter(applied=record).select_related("organisation", "assignee")
    )
    context = {"applied": record, "cases": cases.prefetch_related("deadlines")}
    return render(request, "mitigation/applied.html", context | chosen_hour(request, record.hours))
