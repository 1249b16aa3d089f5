"""What every page shows around its content."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from portal.accounts.models import DIRECTORY, holds_demo
from portal.cases.queues import READERS
from portal.core import market
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, SUPERVISORS, Role, Viewer
from portal.demo import cast
from portal.home import nyiso
from portal.notifications.models import Notification

SIGNED_IN = frozenset(Role)
MARKET = MONITORS | PARTICIPANTS

# Each group is a tab, and its pages a second row.
MENU: dict[str, list[tuple[str, str, frozenset[Role]]]] = {
    "Home": [("Home", "home", SIGNED_IN)],
    "Cases": [
        ("Cases", "cases", READERS),
        ("Search", "search", READERS),
        ("Calendar", "calendar", READERS),
        ("Holidays", "holidays", MARKET),
        ("Invoices", "invoices", MARKET),
        ("Cost data", "cost-data", MARKET),
        ("Resettlement", "resettlement", MARKET),
    ],
    "Mitigation": [
        ("Screening", "screening", MONITORS),
        ("Findings", "findings", MONITORS),
        ("Flags", "flags", MONITORS),
        ("Applied mitigation", "applied-mitigations", MARKET),
        ("Reference levels", "reference-levels", MARKET),
        ("Check an offer", "check-offer", MARKET),
        ("What-ifs", "what-ifs", MONITORS),
        ("2006 rules", "runs-2006", MONITORS),
    ],
    "Capacity": [
        ("Settlement", "settlements", MONITORS),
        ("Capacity statements", "statements", MARKET),
        ("Inputs", "capacity-inputs", MONITORS),
        ("Peak Energy Rent", "per-new", STAFF),
        ("Auctions", "auctions", SIGNED_IN),
    ],
    "Market data": [("Coverage", "market-data", MONITORS), ("Imported files", "uploads", MONITORS)],
    "Reports": [
        ("Reports", "reports", SIGNED_IN),
        ("Dashboard", "dashboard", MONITORS),
        ("Recommendations", "recommendations", MONITORS),
        ("Aliases", "aliases", MONITORS),
    ],
    "Directory": [
        ("Resources", "resources", MARKET),
        ("Organisations", "organisations", DIRECTORY),
        ("People", "people", DIRECTORY),
    ],
    "Calculators": [("Calculators", "calculators", SIGNED_IN)],
    "Records": [("Jobs", "jobs", MONITORS), ("Audit log", "audit", DIRECTORY), ("Conduct", "conduct", MONITORS)],
}


def _menu(path: str, viewer: Viewer) -> list[dict[str, Any]]:
    groups = []
    for title, entries in (nyiso.MENU if market.is_new_york() else MENU).items():
        mine = (x for x in entries if viewer.role in x[2] or (x[1] == "people" and viewer.administers_company))
        pages = [{"label": label, "url": reverse(name)} for label, name, _ in mine]
        here = [page for page in pages if path == page["url"] or (page["url"] != "/" and path.startswith(page["url"]))]
        if pages:
            label = title if len(pages) > 1 else pages[0]["label"]
            groups.append({"label": label, "url": pages[0]["url"], "pages": pages, "here": here[-1] if here else None})
    return groups


def chrome(request: HttpRequest) -> dict[str, Any]:
    viewer = Viewer.of(getattr(request, "user", None))
    role, unread = viewer.role, len(Notification.visible_to(viewer).filter(read=False).order_by().values("pk")[:100])
    return {
        "unread": "99+" if unread > 99 else unread,
        "menu": _menu(request.path, viewer),
        "office": market.office(),
        "is_monitor": role in MONITORS,
        "is_staff": role in STAFF,
        "is_supervisor": role in SUPERVISORS,
        "is_participant": role in PARTICIPANTS,
        "single_sign_on": bool(settings.SOCIALACCOUNT_PROVIDERS),
        "demo": holds_demo(),
        "demo_sign_ins": {"people": cast.PEOPLE, "password": cast.PASSWORD} if settings.DEMO else None,
    }
