"""The settlement job, and the job that works out one month's Peak Energy Rent."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import transaction

from calc.rulebooks import settlement as rulebook
from calc.settlement import checks, month, months
from calc.settlement.exact import cents, decimal
from calc.units import dollars
from portal import VERSION
from portal.audit import log
from portal.capacity import carried, freshness, recording, rents
from portal.capacity.inputs import Inputs
from portal.capacity.models import OPEN, MonthlyPer, Settlement, SettlementState
from portal.capacity.rows import Rows
from portal.core import clock, formats
from portal.core.errors import Refused
from portal.jobs.models import Job
from portal.jobs.runner import Progress
from portal.marketdata.datasets import HUB
from portal.marketdata.store import Snapshot

MAX_PROBLEMS = 500
MAX_CENTS = 10**17  # far inside what the database holds


def _refuse(which: date, problems: list[str]) -> Refused:
    more = [f"And {len(problems) - MAX_PROBLEMS:,} more."] * (len(problems) > MAX_PROBLEMS)
    heading = f"{months.name(which)} was not settled. Its inputs have {formats.count(len(problems), 'problem')}:"
    return Refused("\n".join([heading, *problems[:MAX_PROBLEMS], *more]))


def _zones(inputs: Inputs, settled: month.Settled) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "kind": inputs.market.supply.zones[name].kind,
            "clearing_price": recording.number(inputs.market.supply.zones[name].clearing_price),
            "average_per": recording.number(settled.average_per.get(name)),
            **{
                key: recording.number(getattr(pool, key))
                for key in ("price", "obligation", "self_supplied", "requirement", "load")
            },
            "ctr_portion": cents(settled.ctr_portions[name]) if name in settled.ctr_portions else None,
        }
        for name, pool in settled.pools.items()
    ]


def _notes(inputs: Inputs, settled: month.Settled, changes: Mapping[str, str]) -> Iterator[str]:
    yield from (*checks.notes(inputs.market, inputs.rules), *inputs.notes)
    if unused := settled.unused_values:
        yield f"The demand-values row of resource {checks.some(unused)} is not used: the rules give its value."
    others = freshness.live().filter(month__range=(months.shift(inputs.month, -1), inputs.month))
    for which, theirs in others.values_list("month", "changes"):
        if dropped := sorted(theirs.keys() - changes.keys()):
            yield f"An earlier run of {months.name(which)} changed {', '.join(dropped)}. This one does not."


def _draft(job: Job, inputs: Inputs, settled: month.Settled, changes: Mapping[str, str]) -> Settlement:
    handed_on, newest = carried.dump(settled.carried), inputs.rows.snapshot.newest
    drew_on = {key.isoformat(): each for key, each in inputs.drew_on.items()}
    return Settlement(
        month=inputs.month,
        state=SettlementState.DRAFT if changes.keys() <= set(rulebook.SWITCHES) else SettlementState.WHAT_IF,
        job=job,
        author=job.created_by,
        created_at=clock.now(),
        rulebook=inputs.rules.name,
        rule_values={name: str(each.value) for name, each in inputs.rules.values},
        changes=changes,
        software=VERSION,
        newest_input=newest,
        drew_on={key: str(each.pk) for key, each in drew_on.items() if each},
        charges=settled.ledger.charges,
        credits=settled.ledger.credits,
        zones=_zones(inputs, settled),
        rents=inputs.rents,
        notes=list(dict.fromkeys(_notes(inputs, settled, changes))),
        carried=handed_on,
        carried_digest=recording.digest(handed_on),
        reads={name: [day.isoformat() for day in span] for name, span in inputs.rows.reads.items()},
        seen=newest,
        basis={key: each.carried_digest if each else "" for key, each in drew_on.items()},
    )


def _result(settlement: Settlement, *, unchanged: bool = False) -> dict[str, Any]:
    return {
        "settlement": str(settlement.pk),
        "month": f"{settlement.month:%Y-%m}",
        "version": settlement.version,
        "state": settlement.state,
        "unchanged": unchanged,
        "rulebook": settlement.rulebook,
        "changes": settlement.changes,
        "notes": settlement.notes,
        **{name: str(dollars(getattr(settlement, name))) for name in ("charges", "credits", "imbalance")},
    }


def _confirm(issued: Settlement, rerun: Settlement) -> None:
    """The rerun agrees with it, so it has the rerun's standing."""
    standing = {name: getattr(rerun, name) for name in ("reads", "seen", "basis", "changed_inputs", "changed_months")}
    Settlement.objects.filter(pk=issued.pk).update(**standing)
    log.record(rerun.author, "settlement.confirmed", issued, id=issued.pk, newest_input=rerun.newest_input)


def run(job: Job, progress: Progress) -> dict[str, Any]:
    which, changes = date.fromisoformat(job.params["month"]), job.params["changes"]
    progress(0, 3, "Reading and checking the inputs")
    inputs = Inputs(which, rulebook.load().with_values({name: Decimal(value) for name, value in changes.items()}))
    if inputs.problems:
        raise _refuse(which, inputs.problems)
    progress(1, 3, "Calculating")
    settled = month.settle(inputs.market, inputs.rules)
    if max(settled.ledger.charges, settled.ledger.credits) > MAX_CENTS:
        key = max(settled.ledger.lines, key=lambda line: line.cents).key
        whose = f"resource {key.resource}" if key.resource else f"participant {key.participant}"
        raise _refuse(which, [f"The amounts are impossibly large, above all for {whose}. Check its MW and prices."])
    new, rows = _draft(job, inputs, settled, changes), recording.figures(settled.ledger.lines)
    new.digest = recording.digest(sorted(rows))
    progress(2, 3, "Storing the statements")
    with transaction.atomic():
        log.take_turn()
        if done := Settlement.objects.filter(job=job).first():
            return _result(done)
        new.previous = issued = Settlement.objects.filter(month=which, current=True).first()
        new.version = issued.version + 1 if issued else 1
        if new.is_open:
            Settlement.objects.filter(month=which, state__in=OPEN).update(state=SettlementState.SET_ASIDE)
        same = issued and all(
            getattr(issued, name) == getattr(new, name) for name in ("digest", "carried_digest", "changes")
        )
        if issued and same:
            # Agreeing with a draft, which may yet be sent back, clears no mark.
            if all(each.current for each in inputs.drew_on.values() if each):
                _confirm(issued, new)
        else:
            new.save()
            new.monthly_pers.set(inputs.monthly_pers)
            if created := recording.save(new, settled.ledger.lines, rows, inputs.market):
                new.notes.append(
                    f"These participant IDs were new, and now have a company each: {checks.some(created)}."
                )
                new.save(update_fields=["notes"])
            log.record(new.author, "settlement.calculated", new, id=new.pk, digest=new.digest, new_participants=created)
        freshness.review()
    return _result(issued, unchanged=True) if issued and same else _result(new)


def run_per(job: Job) -> dict[str, Any]:
    params, which = job.params, date.fromisoformat(job.params["month"])
    terms = rents.Terms(Fraction(params["peak_forecast"]), params["gas"], params["oil"])
    rules = rulebook.load().with_values({"per_higher_fuel": Decimal(params["higher_fuel"])}).on(which)
    hourly = rents.Month(Rows(Snapshot()), which, terms, rules)
    places = [
        (each,) for each in sorted(set(hourly.prices["place"].unique()) or {HUB}, key=lambda each: (each != HUB, each))
    ]
    outcomes = {"hub" if place == HUB else place: each for (place,), each in hourly.at(places).items()}
    found = {name: each for name, each in outcomes.items() if isinstance(each, MonthlyPer)}
    values = {name: str(decimal(Fraction(each.value), 6)) for name, each in found.items()}
    gaps = rents.describe(each for each in outcomes.values() if isinstance(each, dict))
    if not found:
        raise Refused("\n".join([*gaps[:MAX_PROBLEMS], "Import what is missing, or check the month and the indices."]))
    return {
        "month": f"{which:%Y-%m}",
        "rulebook": rules.name,
        "monthly_per": values,
        "locations": [{"id": str(each.pk), "name": each.place, "value": values[name]} for name, each in found.items()],
        "not_computed": gaps,
    }
