from datetime import date
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Count, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from calc.nyiso.calculators import CALCULATORS
from calc.nyiso.working import NyWorking
from calc.rulebooks import nyiso
from portal.accounts.access import SignedIn, only
from portal.accounts.models import User
from portal.cases import engine
from portal.cases.models import Case, Event
from portal.cases.views.moving import MovePage
from portal.core import clock
from portal.core.forms import plain
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, has_role
from portal.nyiso import penalties, services, terms
from portal.nyiso.kinds import measure, sanction
from portal.nyiso.models import DAY, MONTH, Determination, Finding, Measure, Penalty, Review

MARKET = MONITORS | PARTICIPANTS


def findings_for(user: User) -> QuerySet[Finding]:
    return Finding.visible_to(user).select_related("resource", "organisation").defer("steps", "tables", "facts")


def _tables(stored: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each cell beside whether it is a number."""
    return [
        {
            "caption": each["caption"],
            "headings": list(zip(each["headings"], each["numeric"], strict=True)),
            "rows": [list(zip(row, each["numeric"], strict=True)) for row in each["rows"]],
        }
        for each in stored
    ]


def _reviews(request: SignedIn, span: str, template: str) -> HttpResponse:
    page = page_of(request, Review.visible_to(request.user).filter(span=span, current=True).defer("steps", "tables"))
    counts = dict(
        Finding.visible_to(request.user).filter(review__in=list(page)).values_list("review").annotate(Count("pk"))
    )
    stale = services.outdated(page)
    rows = [(each, counts.get(each.pk, 0), each in stale) for each in page]
    return render(request, template, {"page": page, "rows": rows, "unreviewed": services.unreviewed(span)})


@only(MONITORS)
def screenings(request: SignedIn) -> HttpResponse:
    return _reviews(request, DAY, "nyiso/screenings.html")


@only(MONITORS)
def auctions(request: SignedIn) -> HttpResponse:
    return _reviews(request, MONTH, "nyiso/auctions.html")


@only(STAFF)
def screen(request: SignedIn) -> HttpResponse:
    waiting = services.unreviewed(DAY) or [max(services.days_on_file(), default=clock.today())]
    initial = {"first_day": request.GET.get("day", waiting[0]), "last_day": request.GET.get("day", waiting[-1])}
    form = services.ScreenForm(posted(request), initial=initial)
    return form_page(
        request,
        form,
        lambda: redirect(services.start_screening(request.user, **form.cleaned_data)),
        title="Screen bids and prices",
        intro="Each day that has bids or LBMPs on file gets a new version. Earlier versions are kept.",
        button="Screen",
    )


@only(STAFF)
def review_auction(request: SignedIn) -> HttpResponse:
    month: date | str = request.GET.get("month") or min(services.unreviewed(MONTH), default=clock.today())
    form = services.AuctionForm(posted(request), initial={"month": month})
    return form_page(
        request,
        form,
        lambda: redirect(services.start_auction(request.user, **form.cleaned_data)),
        title="Review a spot auction",
        intro="It needs the month's Demand Curve, suppliers and offers.",
        button="Review",
    )


def review(request: SignedIn, pk: UUID, span: str) -> HttpResponse:
    found = Review.visible_or_404(request.user, pk=pk, span=span)
    context = {
        "tables": _tables(found.tables),
        "review": found,
        "findings": findings_for(request.user).filter(review=found),
        "outdated": found.current and services.outdated([found]),
        "versions": Review.objects.filter(span=found.span, day=found.day).exclude(pk=pk).only("version", "span"),
    }
    return render(request, "nyiso/review.html", context)


@only(MONITORS)
def findings(request: SignedIn) -> HttpResponse:
    rows = findings_for(request.user).filter(review__current=True)
    if query := plain(request.GET.get("q", "").strip())[:100]:
        named = Q(resource__name__icontains=query) | Q(organisation__name__icontains=query)
        rows = rows.filter(named | Q(resource__market_id=query) | Q(organisation__market_id=query))
    if (kind := request.GET.get("kind")) in terms.FINDINGS:
        rows = rows.filter(kind=kind)
    context = {"page": page_of(request, rows), "query": query, "kinds": terms.FINDINGS}
    return render(request, "nyiso/findings.html", context)


def finding(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Finding.visible_or_404(request.user, pk=pk)
    # A case stays with the finding that it was opened from, which may be of an earlier version.
    same = {name: getattr(found, name) for name in ("day", "kind", "organisation", "resource", "zone", "market")}
    cases = Case.visible_to(request.user).filter(nyiso_findings__in=Finding.objects.filter(**same)).distinct()
    return render(request, "nyiso/finding.html", {"finding": found, "cases": cases, "tables": _tables(found.tables)})


class FromFinding(MovePage):
    """A new case's first page, filled in from a finding, which the case then draws its figures from."""

    finding: Finding

    def _show(self, form: forms.BaseForm) -> HttpResponse:
        found, about = self.finding, self.finding.about
        form.initial |= {  # type: ignore[operator]
            **{"company": found.organisation_id, "resource": found.resource_id, "zone": found.zone},
            **{"type": about.measure, "conduct": about.conduct, "market": found.market},
            **dict.fromkeys(("day", "conduct_day"), min(found.day, clock.today())),
            "concern": found.summary,
        }
        return super()._show(form)

    def _done(self, event: Event) -> HttpResponse:
        self.finding.cases.add(event.case)
        return super()._done(event)


@only(STAFF)
def open_case(request: SignedIn, pk: UUID, outcome: str) -> HttpResponse:
    found = Finding.visible_or_404(request.user, pk=pk)
    kinds = {"measure": found.about.measure and measure.KIND, "sanction": found.about.conduct and sanction.KIND}
    if not (kind := kinds.get(outcome)) or isinstance(kind, str):
        raise Http404
    page = FromFinding(request, engine.blank(request.user, kind), kind.opening, {})
    page.finding = found
    return page.respond()


def _register(request: SignedIn, rows: QuerySet[Any], template: str) -> HttpResponse:
    return render(
        request, template, {"page": page_of(request, rows.select_related("case", "organisation", "resource"))}
    )


@only(MARKET)
def measures(request: SignedIn) -> HttpResponse:
    return _register(request, Measure.visible_to(request.user), "nyiso/measures.html")


@only(MARKET)
def determinations(request: SignedIn) -> HttpResponse:
    return _register(request, Determination.visible_to(request.user), "nyiso/determinations.html")


@only(MARKET)
def penalty_list(request: SignedIn) -> HttpResponse:
    return _register(request, Penalty.visible_to(request.user), "nyiso/penalties.html")


def penalty(request: SignedIn, pk: UUID) -> HttpResponse:
    found, working = Penalty.visible_or_404(request.user, pk=pk), NyWorking()
    owed, imposed = penalties.owed_today(found, working), found.case.latest("impose")
    context = {
        "penalty": found,
        "market": terms.MARKETS[found.market],
        "owed": abs(owed),
        "is_refund": owed < 0,
        "account": working.as_json(),
        "steps": imposed.steps if imposed else [],
        "disposition": penalties.disposition(found),
    }
    if has_role(request.user, MONITORS):
        context |= {"shares": penalties.distribution(found), "multiplier_now": penalties.multiplier_now(found)}
    return render(request, "nyiso/penalty.html", context)


def calculators(request: HttpRequest) -> HttpResponse:
    return render(request, "calculators/list.html", {"calculators": CALCULATORS.values(), "rulebooks": [nyiso.load()]})


def rulebook(request: HttpRequest, name: str) -> HttpResponse:
    if name != nyiso.NAME:
        raise Http404
    rules = nyiso.load()
    return render(request, "calculators/rulebook.html", {"rules": rules, "values": dict(rules.values).values()})
