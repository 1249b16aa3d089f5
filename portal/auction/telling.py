"""Keeps the companies' cases in step with their auction. Each notice is sent once, however often this runs."""

import uuid
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db import transaction

from calc.auction import pivotal
from calc.auction.review import Award as Found
from calc.working import Audience
from portal.auction import facts, history, tables
from portal.auction.kinds import notices
from portal.auction.models import Auction, Award, Run
from portal.audit import log
from portal.cases import engine, upkeep
from portal.cases.models import Case
from portal.cases.workflow import Values
from portal.jobs.runner import Progress

Notice = tuple[str, Values, list[dict[str, Any]]]
"""A move, its values and its working."""


def standing(award: Found) -> str:
    if award.standing is None:
        return "Not tested"
    if part := award.standing.condition:
        return f"Treated as not pivotal, by III.A.23.2({part})"
    return "Pivotal" if award.standing.pivotal else "Not pivotal"


def _about(award: Award) -> Values:
    return {"resource": str(award), "zone": award.zone, "mw": award.found.resource.mw}


def _tests(run: Run, name: str, awards: list[Award]) -> Notice | None:
    """It holds nothing of any other company's capacity or bids, an Affiliate's included."""
    supplier: pivotal.Supplier | None = next((each for each in run.found.suppliers if name in each.members), None)
    tested = [each for each in awards if each.found.standing]
    if not (tested or (supplier and any(each.controller == name for each in run.given.resources))):
        return None
    where = " and in ".join(zone or "the system" for zone in (supplier.pivotal_in if supplier else ()))
    verdict = f"pivotal in {where}" if where else "not pivotal"
    values: Values = {
        "supplier": f"Counting all that it and its Affiliates control, your company is {verdict}.",
        "resources": [_about(each) | {"result": standing(each.found)} for each in tested],
    }
    for each in (each for each in run.found.retirements if each.lead == name):
        values["portfolio"] = (
            f"Your company has {'a' if each.portfolio_benefit else 'no'} portfolio benefit (III.A.24)."
        )
    steps = [
        step.model_dump(mode="json") | {"label": f"{each.resource}: {step.label}"}
        for each in tested
        if each.found.resource.bids or each.found.resource.new
        for step in each.found.entry_steps
        if step.audience == Audience.OWNER
    ]
    return "tell-tests", values, steps


def _awards(run: Run, name: str, awards: list[Award]) -> Notice | None:
    rows = [_about(each) | {"obligation": each.found.obligation_mw, "price": each.found.price} for each in awards]
    return ("tell-awards", {"resources": rows}, []) if rows else None


def _notices(auction: Auction) -> Iterator[tuple[Any, Run, Notice]]:
    companies = facts.companies()
    for run, write in ((auction.notified, _tests), (auction.adopted, _awards)):
        own = defaultdict(list)
        for award in run.awards.all() if run else ():
            own[award.organisation_id].append(award)
        for name, company in companies.items():
            if run and (notice := write(run, name, own[company.pk])):
                yield company.pk, run, notice


def _bring_up(case: Case, auction: Auction, cause: str) -> None:
    case = engine.lock(None, case)
    over = auction.case.shared_state == "final" if case.kind == history.NOTICES else auction.adopted_id
    if over and (close := case.workflow.moves.get("close")) and case.state in close.sources:
        engine.make_move(None, case, "close", {})
    elif cause:
        upkeep.refresh([case], cause)


def follow(auction: Auction, cause: str, progress: Progress) -> None:
    qualified = auction.rows.filter(table__in=(tables.EXISTING.name, tables.NEW.name))
    for company in set(qualified.values_list("organisation", flat=True)):
        notices.case_for(auction, company)
    live = Case.objects.filter(about__auction=auction, closed=False)
    for done, case in enumerate(cases := list(live)):
        progress(done, len(cases), "Bringing cases up to date")
        with transaction.atomic():
            log.take_turn()
            _bring_up(case, Auction.objects.get(pk=auction.pk), cause)
    for company, run, (move, values, steps) in _notices(auction):
        key = uuid.uuid5(run.pk, move)
        engine.make_move(None, notices.case_for(auction, company), move, values, key=key, steps=steps)
