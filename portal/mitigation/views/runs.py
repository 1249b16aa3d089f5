from decimal import Decimal
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from calc.energy.kinds import Type
from portal.accounts.access import SignedIn, only
from portal.accounts.models import Organisation, Resource
from portal.core import formats
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, STAFF
from portal.mitigation import automatic, freshness, services, thresholds
from portal.mitigation.forms import RunForm, WhatIfForm
from portal.mitigation.models import ScreenedDay, WhatIf
from portal.mitigation.views.listing import findings_for


@only(MONITORS)
def days(request: SignedIn) -> HttpResponse:
    rows = ScreenedDay.visible_to(request.user).filter(current=True).defer("hours", "day_ahead_hours", "terms", "sites")
    if request.GET.get("pivotal"):
        rows = rows.filter(pivotal_hours__gt=0)
    context = {"page": page_of(request, rows), "outdated": freshness.outdated_days()}
    return render(request, "mitigation/days.html", context)


@only(STAFF)
def run(request: SignedIn) -> HttpResponse:
    form = RunForm(posted(request))
    intro = "Repeats every test of both markets on the data on file. A day screened before gets a new version."

    def start() -> HttpResponse:
        return redirect(services.start_run(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Screen offers", intro=intro, button="Start screening")


@only(STAFF)
@require_POST
def run_outdated(request: SignedIn) -> HttpResponse:
    outdated = dict(ScreenedDay.objects.filter(current=True).exclude(outdated="").values_list("day", "rulebook"))
    automatic.start_runs(request.user, outdated)
    messages.success(request, f"Screening {formats.count(len(outdated), 'day')} again.")
    return redirect("jobs")


def screened_day(request: SignedIn, pk: UUID) -> HttpResponse:
    screened = ScreenedDay.visible_or_404(request.user, pk=pk)
    names = dict(Organisation.visible_to(request.user).values_list("market_id", "name"))
    resources = Resource.visible_to(request.user).filter(
        market_id__in=[each["asset"] for each in screened.disagreements]
    )
    named = dict(resources.values_list("market_id", "name"))
    context = {
        "screened": screened,
        "hours": [{**hour, "pivotal": [names[key] for key in hour["pivotal"]]} for hour in screened.hours],
        "by_type": [(kind, screened.by_type[kind]) for kind in Type if kind in screened.by_type],
        "findings": findings_for(request.user).filter(screened=screened),
        "versions": ScreenedDay.visible_to(request.user).filter(day=screened.day).only("version", "day"),
        "disagreements": [
            (named.get(each["asset"], f"Asset {each['asset']}"), each) for each in screened.disagreements
        ],
    }
    return render(request, "mitigation/day.html", context)


@only(STAFF)
@require_POST
def replay(request: SignedIn, pk: UUID) -> HttpResponse:
    return redirect(services.start_replay(request.user, ScreenedDay.visible_or_404(request.user, pk=pk)))


@only(MONITORS)
def what_ifs(request: SignedIn) -> HttpResponse:
    rows = WhatIf.visible_to(request.user).select_related("job__created_by").defer("days", "differences")
    return render(request, "mitigation/what_ifs.html", {"page": page_of(request, rows)})


@only(STAFF)
def what_if_new(request: SignedIn) -> HttpResponse:
    day = request.GET.get("day")
    form = WhatIfForm(posted(request), initial={"first_day": day, "last_day": day, "rules": request.GET.get("rules")})
    intro = "Runs a period under the rulebook and under your values, side by side. It changes no stored result."

    def start() -> HttpResponse:
        return redirect(services.start_what_if(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Try other thresholds", intro=intro, button="Compare")


def what_if(request: SignedIn, pk: UUID) -> HttpResponse:
    found = WhatIf.visible_or_404(request.user, pk=pk)
    values = dict(thresholds.books()[found.rulebook].on(found.first_day).values)
    context = {
        "what_if": found,
        "job": found.job,
        "changes": [(values[name], Decimal(value)) for name, value in found.changes.items()],
        "differences": page_of(request, found.differences),
    }
    return render(request, "mitigation/what_if.html", context)
