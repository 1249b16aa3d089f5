"""Runs, their awards, what-ifs and comparisons."""

from uuid import UUID

from django.db.models import Q
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from calc.working import Audience
from portal.accounts.access import SignedIn, only
from portal.accounts.models import User
from portal.auction import charts, facts, history, runs, telling
from portal.auction.forms import WhatIfForm
from portal.auction.models import BULKY, Auction, Award, Run, RunKind
from portal.audit import log
from portal.cases.models import Case
from portal.core.exports import csv_response
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, STAFF, has_role

HEADINGS = [
    "resource",
    "name",
    "participant",
    "zone",
    "status",
    "pivotal_test",
    "qualified_mw",
    "obligation_mw",
    "price",
]


@only(STAFF)
@require_POST
def start(request: SignedIn, pk: UUID, kind: str) -> HttpResponse:
    if kind not in (RunKind.TESTS, RunKind.CLEARING):
        raise Http404
    return redirect(runs.start(request.user, Auction.visible_or_404(request.user, pk=pk), kind))


@only(STAFF)
@require_POST
def replay(request: SignedIn, pk: UUID) -> HttpResponse:
    return redirect(runs.start_replay(request.user, Run.visible_or_404(request.user, pk=pk)))


@only(STAFF)
def what_if(request: SignedIn, pk: UUID) -> HttpResponse:
    base = Run.visible_or_404(request.user, pk=pk)
    form = WhatIfForm(posted(request), base)
    return form_page(
        request,
        form,
        lambda: redirect(runs.start_what_if(request.user, base, form.scenario)),
        title=f"What if: {base.auction}, run {base.number}",
        intro="The run's own inputs are cleared again with your changes. Its retirement portfolio tests stand.",
        button="Clear it",
    )


def closed_to(user: User) -> set[str]:
    walls = user.walled_off_from()
    return {name for name, each in facts.companies().items() if each.pk in walls} if walls else set()


@only(MONITORS)
def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    run = Run.visible_or_404(request.user, pk=pk)
    names, closed = {key: each.name for key, each in facts.companies().items()}, closed_to(request.user)
    suppliers = sorted(run.found.suppliers, key=lambda each: (not each.pivotal_in, -each.mw))
    context = {
        "run": run,
        "found": run.found,
        "payments": runs.payments(run),
        "outdated": run.kind != RunKind.WHAT_IF and not run.auction.adopted_id and not runs.is_current(run),
        "others": run.auction.runs.exclude(pk=run.pk).defer(*BULKY),
        "charts": [charts.supply_and_demand(run, close=each) for each in (False, True)] + [charts.rounds(run)],
        "suppliers": [(" and ".join(names.get(it, it) for it in each.members), each) for each in suppliers],
        "retirements": [(names.get(it.lead, it.lead), it) for it in run.found.retirements if it.lead not in closed],
    }
    return render(request, "auction/run.html", context)


@only(MONITORS)
def awards(request: SignedIn, pk: UUID) -> HttpResponse:
    run, query = Run.visible_or_404(request.user, pk=pk), request.GET.get("q", "").strip()
    fields = ("resource", "name", "zone", "organisation__name")
    matching = Q(*(Q(**{f"{each}__icontains": query}) for each in fields), _connector=Q.OR)
    rows = Award.visible_to(request.user).filter(matching, run=run).select_related("organisation")
    return render(request, "auction/awards.html", {"run": run, "query": query, "page": page_of(request, rows)})


@only(MONITORS)
def export(request: SignedIn, pk: UUID) -> HttpResponseBase:
    run = Run.visible_or_404(request.user, pk=pk)
    rows = [
        [
            *(each.resource, each.name, each.found.resource.lead, each.zone),
            *("new" if each.found.resource.new else "existing", telling.standing(each.found)),
            *(each.found.resource.mw, each.found.obligation_mw, each.found.price),
        ]
        for each in Award.visible_to(request.user).filter(run=run)
    ]
    log.record(request.user, "auction.exported", run.auction, run=run.pk, rows=len(rows))
    return csv_response(f"auction-{run.auction.period.year}-run-{run.number}-{run.kind}.csv", HEADINGS, rows)


def steps_for(user: User, award: Award) -> dict[str, list[dict[str, object]]]:
    whole = has_role(user, MONITORS)
    return {
        name: [step for step in award.data[name] if whole or step["audience"] == Audience.OWNER]
        for name in ("entry_steps", "steps")
    }


def award(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Award.visible_or_404(request.user, pk=pk)
    cases = Case.visible_to(request.user).filter(
        about__auction=found.run.auction_id, organisation=found.organisation_id
    )
    own = Q(about__resource=found.resource) | Q(kind=history.NEW_RESOURCE, events__values__resource=found.resource)
    context = {
        "award": found,
        "run": found.run,
        "cases": cases.filter(own).distinct(),
        **steps_for(request.user, found),
    }
    return render(request, "auction/award.html", context)


@only(MONITORS)
def compare(request: SignedIn, pk: UUID) -> HttpResponse:
    run = Run.visible_or_404(request.user, pk=pk)
    base = Run.visible_or_404(request.user, pk=request.GET.get("with") or run.base_id or run.pk)
    totals, changed = runs.compare(request.user, base, run)
    context = {"run": run, "base": base, "pair": (base, run), "totals": totals, "page": page_of(request, changed)}
    return render(request, "auction/compare.html", context)
