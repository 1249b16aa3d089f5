"""An auction's page, its terms and its trigger prices."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from portal.accounts.access import SignedIn, only
from portal.accounts.models import User
from portal.auction import facts, history, indexing, runs, schedule, setup, tables
from portal.auction.forms import AuctionForm
from portal.auction.models import BULKY, Auction, Award, Filing, Row, Run
from portal.cases import display, queues
from portal.cases.models import Case
from portal.core import formats
from portal.core.errors import Refused
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, has_role, require_role
from portal.files import store
from portal.jobs.models import Job, JobState

SHOWN = 50


def index(request: SignedIn) -> HttpResponse:
    auctions = Auction.visible_to(request.user).select_related("case")
    return render(request, "auction/auctions.html", {"page": page_of(request, auctions)})


@only(STAFF)
def new(request: SignedIn) -> HttpResponse:
    form = AuctionForm(posted(request))
    intro = "Only the monitors see it until you announce it. Its zones, curves and resources come next."
    return form_page(
        request,
        form,
        lambda: redirect(setup.create(request.user, form.cleaned_data)),
        title="Set up an auction",
        intro=intro,
        button="Save",
    )


@only(STAFF)
def edit(request: SignedIn, pk: UUID) -> HttpResponse:
    auction = Auction.visible_or_404(request.user, pk=pk)
    form = AuctionForm(posted(request), auction)

    def save() -> HttpResponse:
        setup.edit(request.user, auction, form.cleaned_data)
        return redirect(auction)

    intro = "A new day moves the deadlines that count from it, and those whom they bind are told."
    return form_page(request, form, save, title=f"{auction}: terms and dates", intro=intro, button="Save")


def _for_monitors(user: User, auction: Auction) -> dict[str, Any]:
    jobs = Job.visible_to(user).filter(kind__startswith="auction-", params__auction=str(auction.pk)).defer("result")
    latest = jobs.first()
    return {
        "problems": [] if auction.adopted_id else runs.readable(facts.Facts(auction).problems, user),
        "runs": Run.visible_to(user).filter(auction=auction).defer(*BULKY).select_related("created_by"),
        "undecided": display.listed(user).filter(pk__in=facts.undecided(auction).values("pk"))[:SHOWN],
        "job": latest if latest and latest.state != JobState.DONE else None,
    }


def _for_companies(user: User, auction: Auction) -> dict[str, Any]:
    found, own = facts.Facts(auction), Row.visible_to(user).filter(auction=auction, table=tables.EXISTING.name)
    awards = {each.resource: each for each in Award.visible_to(user).filter(run__auction=auction)}
    return {"resources": [found.resources[row.key] for row in own], "awards": list(awards.values())}


def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    user = request.user
    auction = Auction.visible_or_404(user, pk=pk)
    rows = Row.visible_to(user).filter(auction=auction)
    kinds = (history.BID, history.NEW_RESOURCE, history.LIMIT, *[history.NOTICES] * has_role(user, PARTICIPANTS))
    cases = display.listed(user).filter(about__auction=auction, kind__in=kinds)
    context = {
        "auction": auction,
        "calendar": schedule.calendar(auction),
        "tables": [
            (each.layout, rows.filter(table=each.name).count())
            for each in tables.TABLES.values()
            if each.public or has_role(user, MONITORS)
        ],
        "page": page_of(request, cases.order_by(*queues.BY_DEADLINE)),
        "filings": Filing.visible_to(user).filter(auction=auction).select_related("draft"),
        "prices": [(it.id, it.price) for it in auction.adopted.found.places if it.id] if auction.adopted else [],
        "proceeding": Case.visible_to(user).filter(pk=auction.case_id).first(),
    }
    if has_role(user, MONITORS):
        context |= _for_monitors(user, auction)
    elif has_role(user, PARTICIPANTS):
        context |= _for_companies(user, auction)
    return render(request, "auction/auction.html", context)


def trigger_prices(request: SignedIn, pk: UUID) -> HttpResponse:
    auction = Auction.visible_or_404(request.user, pk=pk)
    if request.method == "POST":
        require_role(request.user, STAFF, "set trigger prices")
        try:
            messages.success(request, f"{formats.count(len(indexing.adopt(request.user, auction)), 'price')} set.")
        except Refused as error:
            messages.error(request, str(error))
        return redirect(request.path)
    context = {"auction": auction, "prices": indexing.in_force(auction)}
    calculated = indexing.calculate(auction) if has_role(request.user, MONITORS) else []
    return render(request, "auction/trigger_prices.html", context | {"calculated": calculated})


@login_not_required
def filings(request: HttpRequest) -> HttpResponse:
    filed = Filing.visible_to(request.user).exclude(filed_on=None).select_related("draft")
    return render(request, "auction/filings.html", {"page": page_of(request, filed)})


@login_not_required
def filing(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    found = Filing.visible_or_404(request.user, pk=pk)
    return store.download(request.user, found.file, found.name, topic="auction", subject=found)
