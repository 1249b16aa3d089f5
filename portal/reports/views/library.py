"""What each audience can download."""

from uuid import UUID

from django import forms
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.core.pages import page_of
from portal.core.roles import MONITORS, has_role
from portal.reports import services
from portal.reports.models import ReportState
from portal.reports.periods import Frequency


class FilterForm(forms.Form):
    frequency = forms.ChoiceField(choices=[("", "All"), *Frequency.choices], required=False)
    monitor = forms.ChoiceField(
        choices=[("", "Both"), ("internal", "Internal"), ("external", "External")], required=False
    )


@login_not_required
def index(request: HttpRequest) -> HttpResponse:
    user, filters = request.user, FilterForm(request.GET)
    reports, wanted = (
        services.library(user).filter(state=ReportState.RELEASED),
        filters.is_valid() and filters.cleaned_data,
    )
    if wanted and wanted["frequency"]:
        reports = reports.filter(publication__frequency=wanted["frequency"])
    if wanted and wanted["monitor"]:
        reports = reports.filter(publication__external=wanted["monitor"] == "external")
    context = {
        "page": page_of(request, reports),
        "filters": filters,
        "under_way": services.under_way(user) if user.is_authenticated else (),
        "shares": () if has_role(user, MONITORS) else services.shares(user).filter(edition__report__released_at=None),
    }
    return render(request, "reports/list.html", context)


@login_not_required
def edition(request: HttpRequest, pk: UUID, kind: str) -> HttpResponseBase:
    return services.download(request.user, pk, kind)


@login_not_required
def sheet(request: HttpRequest, pk: UUID, kind: str) -> HttpResponseBase:
    return services.download(request.user, pk, kind, sheet=True)


def shared(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    return services.download_share(request.user, pk)
