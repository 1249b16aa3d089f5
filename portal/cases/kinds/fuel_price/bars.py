"""The bars that a resource's incidents give rise to (III.A.3.4(c))."""

from datetime import date
from typing import Any

from calc import rulebooks
from calc.energy.fuel_price import Preclusion, preclusions
from calc.working import Working
from portal.cases.models import Incident


def incident_days(resource_id: Any, organisation_id: Any) -> list[date]:
    # A buyer starts clean: the seller's bar would tell it of the seller's cases.
    return list(
        Incident.objects.filter(resource=resource_id, organisation=organisation_id).values_list("day", flat=True)
    )


def bars_of(resource_id: Any, organisation_id: Any) -> list[Preclusion]:
    return preclusions(incident_days(resource_id, organisation_id), Working(rulebooks.load()))


def barred_until(resource_id: Any, organisation_id: Any, day: date) -> date | None:
    """The last day of the unbroken run of bars that covers `day`."""
    until = None
    for bar in bars_of(resource_id, organisation_id):
        if bar.covers(day) or (until and (bar.first_day - until).days <= 1 and bar.last_day > until):
            until = max(bar.last_day, until or day)
    return until
