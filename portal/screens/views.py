from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from calc.screens.kinds import Kind
from portal.accounts.access import SignedIn, only
from portal.accounts.models import Organisation, Resource, User
from portal.core import formats
from portal.core.roles import MONITORS
from portal.mitigation.views.listing import filtered
from portal.screens.models import Flag


def flags_for(user: User) -> QuerySet[Flag]:
    return Flag.visible_to(user).select_related("resource", "organisation").defer("steps", "tables")


@only(MONITORS)
def flags(request: SignedIn) -> HttpResponse:
    rows = flags_for(request.user).filter(screened__current=True)
    if (kind := request.GET.get("kind")) in list(Kind):
        rows = rows.filter(kind=kind)
    if request.GET.get("impact"):
        rows = rows.filter(price_impact=True)
    context = filtered(request, rows, ("asset", "participant")) | {"kinds": list(Kind)}
    return render(request, "screens/flags.html", context)


def _tables(user: User, flag: Flag) -> Iterator[dict[str, Any]]:
    """A table is stored as bare figures and IDs. Here they get their units and names."""
    companies = dict(Organisation.visible_to(user).values_list("market_id", "name"))
    resources = dict(Resource.visible_to(user).values_list("market_id", "name"))

    def cell(value: Any, unit: str) -> tuple[str, bool]:
        if unit == "participants":
            return ", ".join(companies.get(each, f"Participant {each}") for each in value) or formats.MISSING, False
        if unit == "day":
            return formats.day(value), False
        if unit == "asset":
            return resources.get(value, f"Asset {value}"), False
        if unit == "hours ending":
            return formats.hour_ranges(value, flag.day) or "All day", False
        return (value, False) if unit == "text" else (formats.quantity(value, unit), True)

    for table in flag.tables:
        units = [column["unit"] for column in table["columns"]]
        rows = [list(map(cell, row, units)) for row in table["rows"]]
        headings = [(column["title"], numeric) for column, (_, numeric) in zip(table["columns"], rows[0], strict=True)]
        yield {"caption": table["caption"], "headings": headings, "rows": rows}


def flag(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Flag.visible_or_404(request.user, pk=pk)
    # A case stays with the flag that it was opened from, which may be of an earlier version of the day.
    same = {f"flag__{name}": getattr(found, name) for name in ("day", "kind", "asset", "participant")}
    cases = found.cases.model.visible_to(request.user).filter(**same)
    context = {"flag": found, "tables": list(_tables(request.user, found)), "cases": cases}
    return render(request, "screens/flag.html", context)


urlpatterns = [path("flags/", flags, name="flags"), path("flags/<uuid:pk>/", flag, name="flag")]
