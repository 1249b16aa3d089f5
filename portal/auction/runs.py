"""Running an auction's tests and its clearing, and repeating, varying and comparing such runs."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Max

from calc.auction import checks, model, review, what_if
from calc.registry import BadInput
from calc.rulebooks import auction as rulebook
from calc.settlement.exact import KW
from portal import VERSION
from portal.accounts.models import User, Wall
from portal.auction import facts
from portal.auction.models import Auction, Award, Run, RunKind
from portal.audit import log
from portal.core import clock, formats
from portal.core.errors import Refused
from portal.core.roles import STAFF, require_role
from portal.jobs import runner
from portal.jobs.models import Job

MAX_PROBLEMS = 20
Inputs = dict[str, Any]


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def _refuse(problems: Iterable[tuple[str, str]]) -> None:
    if found := list(problems):
        texts = readable(found, None)
        more = [f"And {len(texts) - MAX_PROBLEMS:,} more."] * (len(texts) > MAX_PROBLEMS)
        raise Refused("\n".join([*texts[:MAX_PROBLEMS], *more]))


def readable(problems: Iterable[tuple[str, str]], user: User | None) -> list[str]:
    """With no `user`, for a text that any of the monitors may come to read."""
    walls = (user.walls if user else Wall.objects).filter(lifted_at=None)
    closed = set(walls.values_list("organisation__market_id", flat=True)) - {""}
    hidden = "A resource of a company behind a wall has a problem. The auction's page shows it to those who may see it."
    return list(dict.fromkeys(hidden if lead in closed else text for lead, text in problems))


def _checked(auction: Auction, kind: str) -> Inputs:
    """Portfolio tests are made before the auction, so a clearing takes those that suppliers were told of."""
    found = facts.Facts(auction, in_rounds=kind == RunKind.CLEARING)
    _refuse(found.problems)
    told = auction.notified if kind == RunKind.CLEARING else None
    return {"auction": found.whole.model_dump(mode="json"), "retirements": told.outcome["retirements"] if told else []}


def is_current(run: Run) -> bool:
    """Whether a run made now would read the same facts."""
    try:
        return digest(_checked(Auction.objects.get(pk=run.auction_id), run.kind)) == run.digest
    except Refused:
        return False


def _queue(user: User, action: str, kind: str, title: str, /, **params: Any) -> Job:
    require_role(user, STAFF, action)
    with transaction.atomic():
        job = runner.enqueue(user, kind, title, **params)
        log.record(user, f"auction.{kind.removeprefix('auction-')}-requested", title, job=job.pk, **params)
    return job


def start(user: User, auction: Auction, kind: str) -> Job:
    title = f"{auction}: {RunKind(kind).label.lower()}"
    return _queue(user, "run an auction", "auction-run", title, auction=auction.pk, run_kind=kind)


def _varied(base: Run, scenario: what_if.Scenario) -> Inputs:
    changed = what_if.apply(base.given, scenario)
    _refuse(checks.problems(changed, rulebook.load()))
    return {"auction": changed.model_dump(mode="json"), "retirements": base.outcome["retirements"]}


def start_what_if(user: User, base: Run, scenario: what_if.Scenario) -> Job:
    require_role(user, STAFF, "ask what if")
    _varied(base, scenario)
    params = {"auction": base.auction_id, "run_kind": RunKind.WHAT_IF, "base": base.pk}
    title = f"{base.auction}: what-if on run {base.number}"
    return _queue(user, "ask what if", "auction-run", title, scenario=scenario.model_dump(mode="json"), **params)


def start_replay(user: User, run: Run) -> Job:
    return _queue(user, "replay a run", "auction-replay", f"{run.auction}: replay run {run.number}", run=run.pk)


def _review(
    inputs: Inputs, values: Mapping[str, str], progress: runner.Progress
) -> tuple[review.Outcome, list[review.Award]]:
    rules = rulebook.load().with_values({name: Decimal(value) for name, value in values.items()})
    standing = [review.Retirement.model_validate(each) for each in inputs["retirements"]]
    try:
        return review.review(model.Auction.model_validate(inputs["auction"]), rules, standing, progress)
    except BadInput as error:
        raise Refused(f"The auction could not be cleared: {error}.") from None


def _notes(auction: Auction, kind: str, awards: list[review.Award]) -> Iterator[str]:
    if waiting := facts.undecided(auction).count():
        yield (
            f"{formats.count(waiting, 'case')} awaited a decision. An undecided bid entered as it was bid, and an "
            "undecided new resource was left out."
        )
    if kind == RunKind.CLEARING and auction.notified is None:
        yield "Suppliers had not been told of the tests, so the retirement portfolio tests were made afresh."
    elif kind == RunKind.CLEARING and auction.notified:
        told = {each.resource for each in auction.notified.awards.all() if pivotal(each.found)}
        if differing := told ^ {each.resource.id for each in awards if pivotal(each)}:
            yield f"For {formats.count(len(differing), 'resource')}, the pivotal supplier test differs from the notice."


def pivotal(award: review.Award) -> bool:
    return bool(award.standing and award.standing.pivotal)


def make(job: Job, progress: runner.Progress) -> Run:
    if done := Run.objects.filter(pk=job.pk).first():
        return done
    kind, base = job.params["run_kind"], Run.objects.filter(pk=job.params.get("base")).first()
    scenario = what_if.Scenario.model_validate(job.params.get("scenario", {}))
    progress(0, 1, "Reading the auction")
    with transaction.atomic():
        log.take_turn()  # so that no move falls between two of the readings
        auction = Auction.objects.get(pk=job.params["auction"])
        inputs = _varied(base, scenario) if base else _checked(auction, kind)
    values = base.rules if base else {name: str(each.value) for name, each in rulebook.load().values}
    outcome, awards = _review(inputs, values, progress)
    notes, companies = base.notes if base else list(_notes(auction, kind, awards)), facts.companies()
    with transaction.atomic():
        log.take_turn()
        if done := Run.objects.filter(pk=job.pk).first():
            return done
        run = Run.objects.create(
            pk=job.pk,
            auction=auction,
            number=(auction.runs.aggregate(last=Max("number"))["last"] or 0) + 1,
            kind=kind,
            base=base,
            scenario=scenario.model_dump(mode="json"),
            inputs=inputs,
            digest=digest(inputs),
            rules=values,
            software=VERSION,
            outcome=outcome.model_dump(mode="json"),
            price=str(outcome.places[0].price),
            proven=outcome.proven,
            notes=notes,
            created_by=job.created_by,
            created_at=clock.now(),
        )
        rows = (
            Award(
                run=run,
                resource=each.resource.id,
                name=each.resource.name,
                zone=each.zone,
                organisation=companies[each.resource.lead],
                data=each.model_dump(mode="json"),
            )
            for each in awards
        )
        Award.objects.bulk_create(rows, batch_size=200)
        log.record(job.created_by, "auction.run-made", auction, run=run.pk, kind=kind, inputs_sha256=run.digest)
    return run


def _figures(award: review.Award) -> tuple[Decimal, Decimal, bool]:
    return award.obligation_mw, award.price, pivotal(award)


def replay(run: Run, progress: runner.Progress) -> dict[str, Any]:
    """Work a run again from what it pinned, with today's software."""
    outcome, awards = _review(run.inputs, run.rules, progress)
    stored = {each.resource: _figures(each.found) for each in run.awards.all()}
    differing = sum(stored.get(each.resource.id) != _figures(each) for each in awards)
    same = not differing and (outcome.places, outcome.surplus) == (run.found.places, run.found.surplus)
    return {"run": str(run.pk), "same": same, "awards": len(awards), "differing": differing, "software": VERSION}


class Difference(NamedTuple):
    label: str
    unit: str
    before: Decimal | None
    after: Decimal | None
    address: str = ""

    @property
    def change(self) -> Decimal:
        return (self.after or 0) - (self.before or Decimal(0))


def _totals(run: Run) -> dict[tuple[str, str], Decimal]:
    found = {}
    for place in run.found.places:
        found[f"Price, {place.id or 'system'}", "$/kW-month"] = place.price
        found[f"Cleared, {place.id or 'system'}", "MW"] = place.cleared_mw
    money = {"Payments to capacity": payments(run), "Surplus": run.found.surplus}
    money |= {"Deadweight loss": run.found.deadweight_loss, "Optimality gap": run.found.gap}
    return found | {(label, "$ a month"): value for label, value in money.items()}


def payments(run: Run) -> Decimal:
    """A month of every obligation at its clearing price, self-supply included."""
    rows = run.awards.values_list("data", flat=True)
    return sum((Decimal(row["obligation_mw"]) * Decimal(row["price"]) * KW for row in rows), Decimal(0))


def compare(user: User, one: Run, other: Run) -> tuple[list[Difference], list[Difference]]:
    """The runs' totals, and each award that differs."""
    before, after = _totals(one), _totals(other)
    totals = [Difference(*key, before.get(key), after.get(key)) for key in before | after]
    ours, theirs = ({each.resource: each for each in Award.visible_to(user).filter(run=run)} for run in (one, other))
    awards = []
    for name, award in (ours | theirs).items():
        sizes = [Decimal(each[name].data["obligation_mw"]) if name in each else None for each in (ours, theirs)]
        if (sizes[0] or 0) != (sizes[1] or 0):
            awards.append(Difference(str(award), "MW", sizes[0], sizes[1], award.get_absolute_url()))
    return totals, sorted(awards, key=lambda each: -abs(each.change))
