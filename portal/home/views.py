"""Each role's answer to "what is due from me, and when?"."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, connection
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from calc.clocks.hours import DAY
from calc.settlement import months
from portal.accounts.access import SignedIn
from portal.accounts.conduct import attestation_due
from portal.accounts.models import Invoice, User
from portal.capacity import freshness as capacity
from portal.capacity.models import BULKY, OPEN, Settlement
from portal.capacity.reading import statements
from portal.cases import display, queues, starting
from portal.core import clock
from portal.core.roles import MONITORS, PARTICIPANTS, has_role
from portal.home import first_steps
from portal.jobs.models import Job, JobState
from portal.marketdata.datasets import OFFERS
from portal.marketdata.models import Partition
from portal.mitigation.automatic import unscreened_days
from portal.mitigation.freshness import outdated_days
from portal.mitigation.models import AppliedMitigation, ScreenedDay
from portal.mitigation.views.listing import findings_for
from portal.reports import offices, services
from portal.reports.models import ReportState

SHOWN = 25
RECENT = 14 * DAY  # long enough to hold the five Business Days in which an error must be notified


def _cases(user: User) -> dict[str, Any]:
    mine, cases = queues.waiting_on(user), display.listed(user).filter(closed=False).order_by(*queues.BY_DEADLINE)
    return {
        "my_cases": cases.filter(mine)[:SHOWN],
        "other_cases": cases.exclude(mine)[: SHOWN // 2],
        "startable": [kind for kind in starting.startable(user).values() if kind.stands_alone],
    }


def _monitoring(user: User) -> dict[str, Any]:
    findings = findings_for(user).filter(Q(applied=False), screened__current=True, mitigated_hours__gt=0)
    offers = Partition.visible_to(user).filter(dataset__in=[each.name for each in OFFERS], current=True)
    doubted = ScreenedDay.visible_to(user).filter(current=True, possible_errors__gt=0, day__gte=clock.today() - RECENT)
    return {
        "findings": findings[:SHOWN],
        "possible_errors": doubted.only("day")[:5],
        "has_offers": offers.exists(),
        "unscreened": unscreened_days(),
        "failed_jobs": Job.visible_to(user).filter(state=JobState.FAILED, refused=False)[:5],
        "disputes": Invoice.visible_to(user).filter(disputed_receipt__isnull=False, dispute_ruling="")[:SHOWN],
        "reports_due": services.under_way(user).filter(external=offices.is_external(user))[:SHOWN],
        "stale": outdated_days(),
        "settlements": Settlement.visible_to(user).filter(state__in=OPEN).defer(*BULKY),
        "unsettled": months.names(capacity.marked_months()),
        "attestation_due": attestation_due(user),
        "fuel_check": Job.visible_to(user).filter(kind="dual-fuel", state=JobState.DONE).first(),
    }


def home(request: SignedIn) -> HttpResponse:
    user = request.user
    context: dict[str, Any] = {
        "reports": services.library(user).filter(state=ReportState.RELEASED).order_by("-released_at")[:4]
    }
    if has_role(user, queues.READERS):
        context |= _cases(user)
    if has_role(user, MONITORS):
        context |= _monitoring(user)
    if has_role(user, PARTICIPANTS):
        context["applied"] = AppliedMitigation.visible_to(user).select_related("resource")[:5]
        context["statements"] = statements(user).filter(settlement__current=True).order_by("-settlement__issued_at")[:3]
    context |= first_steps.for_user(user)
    return render(request, "home.html", context)


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "the database does not answer"}, status=503)
    return JsonResponse({"status": "ok"})
