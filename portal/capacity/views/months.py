"""The monitor's pages: each month's ledger, its review and its issue."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from calc.settlement import months
from calc.settlement.ledger import CAPTIONS
from portal.accounts.access import SignedIn, only
from portal.capacity import documents, freshness, reading, services
from portal.capacity.forms import NoteForm, PerForm, ReviewForm, SettleForm
from portal.capacity.models import BULKY, Line, Settlement
from portal.core import clock
from portal.core.errors import Conflict
from portal.core.forms import plain
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, STAFF, SUPERVISORS


@only(MONITORS)
def index(request: SignedIn) -> HttpResponse:
    rows = Settlement.visible_to(request.user).defer(*BULKY)
    rows = rows if "all" in request.GET else rows & freshness.live()
    return render(request, "capacity/settlements.html", {"page": page_of(request, rows)})


@only(STAFF)
def settle(request: SignedIn) -> HttpResponse:
    month = request.GET.get("month") or months.shift(clock.today().replace(day=1), -1)
    form = SettleForm(posted(request), initial={"month": month})
    intro = (
        "A worker checks the inputs on file, and lists all that is missing or makes a draft. No company sees a draft."
    )

    def start() -> HttpResponse:
        return redirect(services.start_settlement(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Settle a month", intro=intro, button="Settle")


@only(STAFF)
def per(request: SignedIn) -> HttpResponse:
    form = PerForm(posted(request))
    intro = "One month's rent at every location that has real-time prices. A settlement works out its own."

    def start() -> HttpResponse:
        return redirect(services.start_per(request.user, **form.cleaned_data))

    return form_page(request, form, start, title="Peak Energy Rent", intro=intro, button="Calculate")


def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    settlement = Settlement.visible_or_404(request.user, pk=pk)
    statements = reading.statements(request.user).filter(settlement=settlement).exclude(organisation=None)
    if query := plain(request.GET.get("q", "").strip()):
        statements = statements.filter(Q(organisation__name__icontains=query) | Q(participant__iexact=query))
    others = Settlement.visible_to(request.user).defer(*BULKY)
    context = {
        "settlement": settlement,
        "parts": reading.summary(Line.objects.filter(statement__settlement=settlement)),
        "page": page_of(request, statements),
        "query": query,
        "unfit": services.unfit(settlement),
        "barred": services.issue_barred(request.user, settlement),
        "versions": others.filter(month=settlement.month).exclude(pk=pk)[:20],
        "drew_on": others.filter(pk__in=settlement.drew_on.values()).order_by("month"),
    }
    return render(request, "capacity/settlement.html", context)


def ledger(request: SignedIn, pk: UUID) -> HttpResponse:
    settlement = Settlement.visible_or_404(request.user, pk=pk)
    lines = Line.visible_to(request.user).filter(statement__settlement=settlement)
    if (kind := request.GET.get("kind", "")) in CAPTIONS:
        lines = lines.filter(kind=kind)
    if query := plain(request.GET.get("q", "").strip()):
        names = ("resource__iexact", "name__icontains", "zone__iexact", "statement__participant__iexact")
        lines = lines.filter(
            Q(*((name, query) for name in (*names, "statement__organisation__name__icontains")), _connector=Q.OR)
        )
    lines = lines.select_related("statement__organisation").defer("working", "statement__differences")
    page = page_of(request, lines.order_by("statement__participant", "number"))
    context = {"settlement": settlement, "page": page, "query": query, "kinds": CAPTIONS, "kind": kind}
    return render(request, "capacity/ledger.html", context)


def export(request: SignedIn, pk: UUID) -> HttpResponseBase:
    return documents.ledger(request.user, Settlement.visible_or_404(request.user, pk=pk))


@only(STAFF)
def review(request: SignedIn, pk: UUID) -> HttpResponse:
    settlement = Settlement.visible_or_404(request.user, pk=pk)
    form = ReviewForm(posted(request), resettles=settlement.previous_id is not None)

    def act() -> HttpResponse:
        services.review(request.user, settlement, **form.cleaned_data)
        return redirect(settlement)

    intro = "Once it is reviewed, a supervisor who neither ran nor reviewed it can issue it."
    return form_page(
        request, form, act, title=f"Review {months.name(settlement.month)}", intro=intro, button="Mark as reviewed"
    )


@only(STAFF)
def send_back(request: SignedIn, pk: UUID) -> HttpResponse:
    settlement, form = Settlement.visible_or_404(request.user, pk=pk), NoteForm(posted(request))

    def act() -> HttpResponse:
        services.send_back(request.user, settlement, **form.cleaned_data)
        return redirect(settlement)

    intro = "The draft is kept, but can no longer be issued."
    return form_page(
        request, form, act, title=f"Send back {months.name(settlement.month)}", intro=intro, button="Send back"
    )


@only(SUPERVISORS)
def issue(request: SignedIn, pk: UUID) -> HttpResponse:
    settlement = Settlement.visible_or_404(request.user, pk=pk)
    if request.method == "POST":
        try:
            marked = services.issue(request.user, settlement)
            messages.success(request, "The statements are issued, and each company is being notified.")
            if marked:
                messages.warning(
                    request, f"Settle {months.names(each.month for each in marked)} again: they depend on it."
                )
        except Conflict as error:
            messages.error(request, str(error))
    return redirect(settlement)
