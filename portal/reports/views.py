from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path

from portal.accounts.access import SignedIn, only
from portal.core import clock
from portal.core.errors import Conflict
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, STAFF
from portal.reports import periods, services
from portal.reports.models import Report


class PrepareForm(forms.Form):
    quarter = forms.CharField(
        max_length=20, help_text="A calendar quarter such as 2025Q2, or a season such as 2025-summer."
    )


@login_not_required
def index(request: HttpRequest) -> HttpResponse:
    return render(request, "reports/list.html", {"page": page_of(request, services.library(request.user))})


@only(STAFF)
def prepare(request: SignedIn) -> HttpResponse:
    form = PrepareForm(posted(request), initial={"quarter": periods.last_ended(clock.today()).name})
    intro = (
        "A worker renders all four editions from the data now on file. Nothing leaves the monitor until it is released."
    )

    def start() -> HttpResponse:
        return redirect(services.prepare(request.user, form.cleaned_data["quarter"]))

    return form_page(request, form, start, title="Prepare a quarterly report", intro=intro, button="Prepare")


@only(MONITORS)
def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    report = Report.visible_or_404(request.user, pk=pk)
    if request.method == "POST":
        try:
            services.release(request.user, report)
            messages.success(request, "All four editions are released.")
        except Conflict as error:
            messages.error(request, str(error))
        return redirect(report)
    context = {
        "report": services.library(request.user).get(pk=pk),
        "barred": services.release_barred(request.user, report),
    }
    return render(request, "reports/report.html", context)


@login_not_required
def edition(request: HttpRequest, pk: UUID, kind: str) -> HttpResponseBase:
    return services.download(request.user, pk, kind)


urlpatterns = [
    path("reports/", index, name="reports"),
    path("reports/new/", prepare, name="report-new"),
    path("reports/<uuid:pk>/", detail, name="report"),
    path("reports/<uuid:pk>/<slug:kind>.pdf", edition, name="edition"),
]
