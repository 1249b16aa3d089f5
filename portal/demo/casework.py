"""The demo's cost recovery requests, each taken a different distance through the real workflow."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.files.base import ContentFile

from calc.clocks.hours import DAY, EASTERN
from portal.accounts.models import Invoice, Resource, User
from portal.cases import drafts, engine
from portal.cases.kinds import KINDS
from portal.core import clock
from portal.jobs import runner

HOURS = (17, 18, 19)
MWH, OFFER, REFERENCE, LMP = 120, 1450, 940, 1000
VOM = 6


@contextmanager
def on(day: date, hour: int = 10) -> Iterator[None]:
    """Act on an earlier day, and see the jobs through."""
    with clock.set_to(min(clock.now(), datetime.combine(day, time(hour, 20), EASTERN))), runner.foreground():
        yield


class Request(NamedTuple):
    filer: str
    asset: str
    day: date
    reaches: str
    verified: int = OFFER
    days_after_invoice: int = 3


def _values(request: Request) -> dict[str, Any]:
    energy = MWH * len(HOURS)
    return {
        "resource": Resource.objects.get(market_id=request.asset).pk,
        "operating_day": request.day,
        "hours": [
            {"hour_ending": hour, "mwh": MWH, "offer": OFFER, "reference": REFERENCE, "lmp": LMP} for hour in HOURS
        ],
        "fuel_cost": energy * (OFFER - VOM),
        "vom_cost": energy * VOM,
        "claimed": energy * (OFFER - LMP),
        "calculation": f"{energy} MWh at ${OFFER - VOM:,}/MWh of fuel and ${VOM}/MWh of variable cost.",
        "explanation": "A pipeline outage left only same-day fuel, which we bought far above the index.",
    }


def _verification(request: Request) -> dict[str, Any]:
    asked = _values(request)
    agreed = "The supplier's invoice supports the whole fuel price, and the operating cost matches the approved adder."
    trimmed = "The invoice includes a delivery charge for another day, which we left out. We agree with the rest."
    return {
        "hours": [row | {"updated_reference": request.verified} for row in asked["hours"]],
        "fuel_cost": Decimal(MWH * len(HOURS) * (request.verified - VOM)),
        "vom_cost": asked["vom_cost"],
        "explanation": agreed if request.verified == OFFER else trimmed,
    }


def play(request: Request, people: dict[str, User]) -> None:
    filer, analyst = people[request.filer], people["analyst"]
    invoice = Invoice.first_for(filer.organisation_id, request.day)
    assert invoice
    sent = invoice.received_on + request.days_after_invoice * DAY
    evidence = ContentFile(
        f"DEMO DATA\ndate,fuel_cost\n{request.day},{_values(request)['fuel_cost']}\n".encode(), "fuel-invoice.csv"
    )
    with on(sent, 9):
        case = drafts.start_draft(filer, KINDS["cost-recovery"], _values(request), [evidence])
    if request.reaches == "draft":
        return
    steps: list[tuple[User, str, dict[str, Any]]] = [(filer, "submit", _values(request))]
    if request.reaches == "incomplete":
        steps.append(
            (analyst, "ask-for-more", {"missing": "Please send the supplier's invoice itself, not a summary of it."})
        )
    steps += [
        (analyst, "assign", {"assignee": analyst.username}),
        (analyst, "find-complete", {}),
        (analyst, "note", {"text": "The supplier confirmed the price by phone."}),
        (analyst, "verify", _verification(request)),
        (people["supervisor"], "approve", {}),
    ]
    for elapsed, (person, move, values) in enumerate(steps):
        with on(sent + elapsed * DAY):
            engine.make_move(person, case, move, values)
        case.refresh_from_db()
        if case.state == request.reaches:
            return
