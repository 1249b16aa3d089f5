"""New York's menu and home page."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from calc.nyiso.periods import CapabilityPeriod
from portal.accounts.access import SignedIn
from portal.accounts.models import DIRECTORY
from portal.cases import display, queues, starting
from portal.core import clock
from portal.core.roles import MONITORS, PARTICIPANTS, Role, has_role
from portal.home import first_steps
from portal.jobs.models import Job, JobState
from portal.nyiso import services
from portal.nyiso.models import DAY, MONTH, Measure, Review
from portal.nyiso.views import MARKET, findings_for
from portal.reports import services as reports
from portal.reports.models import ReportState

SHOWN = 12
RECENT_RUNS = 120
EVERYONE = frozenset(Role)
MENU: dict[str, list[tuple[str, str, frozenset[Role]]]] = {
    "Home": [("Home", "home", EVERYONE)],
    "Cases": [
        ("Cases", "cases", queues.READERS),
        ("Search", "search", queues.READERS),
        ("Calendar", "calendar", queues.READERS),
        ("Holidays", "holidays", MARKET),
        ("Resettlement", "resettlement", MARKET),
    ],
    "Mitigation": [
        ("Screening", "ny-screenings", MONITORS),
        ("Findings", "ny-findings", MONITORS),
        ("Measures", "ny-measures", MARKET),
        ("Penalties", "ny-penalties", MARKET),
    ],
    "Capacity": [("Spot auctions", "ny-auctions", MONITORS), ("Capacity determinations", "ny-determinations", MARKET)],
    "Market data": [("Coverage", "market-data", MONITORS), ("Imported files", "uploads", MONITORS)],
    "Reports": [
        ("Reports", "reports", EVERYONE),
        ("Dashboard", "dashboard", MONITORS),
        ("Recommendations", "recommendations", MONITORS),
        ("Aliases", "aliases", MONITORS),
    ],
    "Directory": [
        ("Resources", "resources", MARKET),
        ("Organisations", "organisations", DIRECTORY),
        ("People", "people", DIRECTORY),
    ],
    "Calculators": [("Calculators", "calculators", EVERYONE)],
    "Records": [("Jobs", "jobs", MONITORS), ("Audit log", "audit", DIRECTORY), ("Walls", "conduct", MONITORS)],
}


def home(request: SignedIn) -> HttpResponse:
    user, today = request.user, clock.today()
    context: dict[str, Any] = {
        "period": str(CapabilityPeriod.of(today)),
        **first_steps.for_user(user),
        "reports": reports.library(user).filter(state=ReportState.RELEASED)[:4],
    }
    if has_role(user, queues.READERS):
        mine, cases = queues.waiting_on(user), display.listed(user).filter(closed=False).order_by(*queues.BY_DEADLINE)
        context |= {"my_cases": cases.filter(mine)[: 2 * SHOWN], "other_cases": cases.exclude(mine)[:SHOWN]}
    if has_role(user, PARTICIPANTS):
        context["startable"] = list(starting.startable(user).values())
        context["measures"] = Measure.visible_to(user).filter(last_day__gte=today).select_related("case", "resource")
    if has_role(user, MONITORS):
        stale = services.outdated(Review.objects.filter(current=True).defer("steps", "tables")[:RECENT_RUNS])
        context |= {
            "has_data": bool(services.days_on_file()),
            "unscreened": services.unreviewed(DAY),
            "unreviewed": services.unreviewed(MONTH),
            "stale_days": [each.day for each in stale if each.span == DAY],
            "stale_months": [each for each in stale if each.span == MONTH],
            "failed_jobs": Job.visible_to(user).filter(state=JobState.FAILED, refused=False)[:5],
            "findings": findings_for(user).filter(review__current=True, cases=None)[:SHOWN],
        }
    return render(request, "nyiso/home.html", context)
