from collections import Counter
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from calc.clocks.hours import days_between
from portal.accounts.access import SignedIn, only
from portal.accounts.models import Organisation, Resource
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, STAFF
from portal.mitigation import services
from portal.mitigation.forms import PeriodForm
from portal.mitigation.models import Day2006, Finding2006, Run2006
from portal.mitigation.views.findings import chosen_hour


@only(MONITORS)
def runs(request: SignedIn) -> HttpResponse:
    rows = Run2006.visible_to(request.user).select_related("job__created_by").defer("sites", "job__result")
    return render(request, "mitigation/isone2006/runs.html", {"page": page_of(request, rows)})


@only(STAFF)
def compare(request: SignedIn) -> HttpResponse:
    day = request.GET.get("day")
    form = PeriodForm(posted(request), initial={"first_day": day, "last_day": day})
    intro = "Runs a period under the 2006 rules and under those in force, on the same data. It changes no screening."

    def start() -> HttpResponse:
        return redirect(services.start_2006(request.user, **form.cleaned_data, compare=True))

    return form_page(request, form, start, title="Compare 2006 with 2020", intro=intro, button="Compare")


def _by_type(sides: list[dict[str, Any]]) -> list[tuple[str, Counter[str]]]:
    totals: dict[str, Counter[str]] = {}
    for kind, counts in (each for side in sides for each in side["by_type"].items()):
        totals.setdefault(kind, Counter()).update(counts)
    return sorted(totals.items())


def _total(sides: list[dict[str, Any]], key: str) -> int | None:
    """None if no day could be tested."""
    counts = [day[key] for day in sides if day.get("tested", True) and day[key] is not None]
    return sum(counts) if counts else None


def run(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Run2006.visible_or_404(request.user, pk=pk)
    days = list(found.days.only("run", "day", "summary", "in_force", "differences"))
    rows = [each | {"day": day.day} for day in days for each in day.differences]
    rows.sort(key=lambda each: each["earlier"]["mitigated"] == each["in_force"]["mitigated"])
    page = page_of(request, rows)
    assets = {each["asset"] for each in page}
    names = dict(Resource.visible_to(request.user).filter(market_id__in=assets).values_list("market_id", "name"))
    findings = Finding2006.visible_to(request.user).filter(screened__run=found, resource__market_id__in=assets)
    ids = {
        row[:3]: row[3] for row in findings.values_list("day", "resource__market_id", "organisation__market_id", "pk")
    }
    for each in page:
        each |= {
            "resource": names[each["asset"]],
            "finding": ids.get((each["day"], each["asset"], each["participant"])),
        }
    sides = {found.rulebook: [day.summary for day in days]}
    if found.compared_with:
        sides[found.compared_with] = [day.in_force for day in days]
    context = {
        "run": found,
        "job": found.job,
        "days": days,
        "no_offers": sorted({*days_between(found.first_day, found.last_day)} - {day.day for day in days}),
        "differences": page,
        "by_type": {name: _by_type(each) for name, each in sides.items()},
        "totals": {
            name: {key: _total(each, key) for key in ("conduct_failures", "mitigated_offer_hours")}
            for name, each in sides.items()
        },
        "not_tested": {
            name: sorted({line for day in each for line in day["not_tested"]}) for name, each in sides.items()
        },
    }
    return render(request, "mitigation/isone2006/run.html", context)


def day(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Day2006.visible_or_404(request.user, pk=pk)
    names = dict(Organisation.visible_to(request.user).values_list("market_id", "name"))
    findings = Finding2006.visible_to(request.user).filter(screened=found).select_related("resource", "organisation")
    markets = {"Real-time": found.hours, "Day-ahead": found.day_ahead_hours}
    context = {
        "screened": found,
        "summary": found.summary,
        "markets": {
            name: [{**hour, "pivotal": [names[key] for key in hour["pivotal"]]} for hour in hours]
            for name, hours in markets.items()
        },
        "page": page_of(
            request,
            findings.defer("hours", "levels").order_by("-mitigated_hours", "-conduct_failures", "resource__name", "id"),
        ),
    }
    return render(request, "mitigation/isone2006/day.html", context)


@only(STAFF)
@require_POST
def replay(request: SignedIn, pk: UUID) -> HttpResponse:
    return redirect(services.start_replay_2006(request.user, Day2006.visible_or_404(request.user, pk=pk)))


def finding(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Finding2006.visible_or_404(request.user, pk=pk)
    cause = next((hour["key"] for hour in found.hours if hour["mitigated"] and hour["conduct_failed"]), None)
    context = {"finding": found, "levels": found.levels_for(request.user)}
    return render(request, "mitigation/isone2006/finding.html", context | chosen_hour(request, found.hours, cause))


urlpatterns = [
    path("", runs, name="runs-2006"),
    path("compare/", compare, name="compare-2006"),
    path("<uuid:pk>/", run, name="run-2006"),
    path("days/<uuid:pk>/", day, name="day-2006"),
    path("days/<uuid:pk>/replay/", replay, name="replay-2006"),
    path("findings/<uuid:pk>/", finding, name="finding-2006"),
]
