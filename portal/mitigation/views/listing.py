"""What the lists of resource-days share."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.accounts.access import SignedIn
from portal.accounts.models import User
from portal.core.errors import Refused
from portal.core.forms import DayField, plain
from portal.core.pages import page_of
from portal.mitigation.models import AppliedMitigation, Finding

ASSET_ID = ("resource__market_id",)


def narrowed(request: SignedIn, rows: QuerySet[Any], ids: Sequence[str] = ASSET_ID) -> QuerySet[Any]:
    if query := plain(request.GET.get("q", "").strip()):
        names = Q(resource__name__icontains=query) | Q(organisation__name__icontains=query)
        rows = rows.filter(reduce(or_, (Q(**{field: query}) for field in ids), names))
    rows = rows.select_related("resource", "organisation")
    return rows.filter(day=DayField.parse(day)) if (day := request.GET.get("day")) else rows


def filtered(request: SignedIn, rows: QuerySet[Any], ids: Sequence[str] = ASSET_ID) -> dict[str, Any]:
    """`ids` are the fields in which a search finds a whole market ID."""
    try:
        rows = narrowed(request, rows, ids)
    except Refused as error:
        messages.error(request, str(error))
        rows = rows.none()
    query = plain(request.GET.get("q", "").strip())
    return {"page": page_of(request, rows), "query": query, "day": request.GET.get("day", "")}


def findings_for(user: User) -> QuerySet[Finding]:
    applied = AppliedMitigation.objects.filter(**{name: OuterRef(name) for name in ("resource", "day", "organisation")})
    rows = Finding.visible_to(user).annotate(applied=Exists(applied)).select_related("resource", "organisation")
    return rows.defer("hours").order_by("-day", "-mitigated_hours", "-conduct_failures", "resource__name", "id")
