"""Hands the mitigation run what cases have settled, and tells it when that changes."""

from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef
from django.dispatch import receiver

from calc.clocks.hours import LAST_DAY, hours_by_name
from portal.accounts.models import covering
from portal.cases import engine
from portal.cases.kinds.dual_fuel import is_marked
from portal.cases.models import Case, CostData, Event, Resettlement
from portal.mitigation import automatic, freshness
from portal.mitigation.extensions import ApprovedCosts, SubmittedFuelPrice, Terms, provides_terms

UNUSED_PRICES = ("draft", "discarded", "late", "not-used", "withdrawn")


def _fuel_prices(day: date) -> list[SubmittedFuelPrice]:
    """A price that is later found unsupported was still the one in use on the day."""
    entries = Event.objects.filter(case__kind="fuel-price", case__day=day, move="submit")
    rows = entries.exclude(case__shared_state__in=UNUSED_PRICES).order_by("at", "case__number")
    hours = hours_by_name(day)
    return [
        SubmittedFuelPrice(
            asset=asset,
            participant=lead,
            market=values["market"],
            first_hour=hours[values["first_hour"]],
            last_hour=hours[values["last_hour"]],
            price=values["price"],
            submitted_at=at,
        )
        for asset, lead, values, at in rows.values_list(
            "case__resource__market_id", "case__organisation__market_id", "values", "at"
        )
    ]


def _lower_cost_fuels(day: date) -> dict[str, str]:
    lines = Resettlement.objects.filter(case=OuterRef("pk"))
    cases = Case.objects.filter(Exists(lines), kind="dual-fuel", day=day).select_related("resource")
    return {
        case.resource.market_id: case.said("open")["other_index"] for case in cases if case.resource and is_marked(case)
    }


@provides_terms
def terms_on(day: date) -> Terms:
    versions = CostData.objects.filter(covering(day)).order_by(
        "resource__market_id", "organisation__market_id", "version"
    )
    rows = versions.values_list("resource__market_id", "organisation__market_id", "items")
    costs = [ApprovedCosts(asset=asset, participant=lead, items=items) for asset, lead, items in rows]
    return Terms(costs=costs, fuel_prices=_fuel_prices(day), lower_cost_fuels=_lower_cost_fuels(day))


@receiver(engine.moved)
def _review(event: Event, **_: Any) -> None:
    case = event.case
    if case.kind in ("fuel-price", "dual-fuel") and case.day:
        changed = freshness.review_terms(case.day, case.day)
    elif case.kind == "consultation" and event.move == "grant":
        version = CostData.objects.get(case=case)
        changed = freshness.review_terms(version.first_day, version.last_day or LAST_DAY)
    else:
        return
    if changed:
        automatic.screen_new_data()
