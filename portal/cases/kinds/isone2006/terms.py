"""Hands a 2006 run what these cases have settled."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef

from calc.energy.isone2006.agreements import CostsInput
from portal.cases.kinds.isone2006 import tenure
from portal.cases.kinds.isone2006.area import areas_on
from portal.cases.kinds.isone2006.common import given
from portal.cases.kinds.isone2006.push.standing import costs_on
from portal.cases.models import Case, Event
from portal.mitigation import extensions
from portal.mitigation.isone2006.terms import Agreement, OfResource, Push, Terms2006, provides_terms


def _decided(kind: str, move: str, **lookup: date) -> Iterator[tuple[Case, dict[str, str]]]:
    """Each case, earliest first, with its asset and participant."""
    cases = Case.objects.filter(Exists(Event.objects.filter(case=OuterRef("pk"), move=move)), kind=kind, **lookup)
    for case in cases.select_related("resource", "organisation").order_by("created_at", "number"):
        assert case.resource
        assert case.organisation
        yield case, {"asset": case.resource.market_id, "participant": case.organisation.market_id}


@provides_terms
def terms_on(day: date) -> Terms2006:
    return Terms2006(
        costs=extensions.terms_on(day).costs,
        designated=sorted({location for each in areas_on(day).values() for location in each}),
        push=[
            Push(**whose, costs=costs)
            for case, whose in _decided("push-level", "deliver")
            if (costs := costs_on(case, day))
        ],
        agreements=[
            Agreement(**whose, costs=given(CostsInput, terms), fuel_index=terms["fuel_index"], limits=terms["limits"])
            for case, whose in _decided("reliability-agreement", "execute")
            if (terms := tenure.terms_on(case, day))
        ],
        explained=[OfResource(**whose) for _, whose in _decided("default-offer", "accept", day=day)],
    )
