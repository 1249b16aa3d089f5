"""Opens a case for each offered fuel that needs evidence."""

from datetime import date
from typing import Any

from django.db import transaction

from calc import rulebooks
from calc.energy.dual_fuel import DualFuelInput, dual_fuel
from calc.working import Working
from portal.accounts.models import Resource
from portal.audit import log
from portal.cases import engine
from portal.cases.kinds.dual_fuel import KIND
from portal.cases.models import Case
from portal.core import formats
from portal.marketdata.datasets import OFFERED_FUELS
from portal.marketdata.quotes import Quotes
from portal.marketdata.store import Snapshot


def run(first: date, last: date) -> dict[str, Any]:
    rules, frame = rulebooks.load(), Snapshot().between(OFFERED_FUELS, first, last)
    quotes, resources = Quotes(first, last, rules), Resource.objects.in_bulk(field_name="market_id")
    rows = [] if frame is None else frame.select("day", "asset", "offered_index", "other_index").rows()
    untested = []
    for day, asset, *indices in rows:
        offered, other = (quotes.on(day, index) for index in indices)
        if not (offered and other):
            untested.append((day, asset, f"{indices[bool(offered)]} has no recent quote"))
            continue
        working = Working(rules.on(day))
        given = {
            "offered_fuel_index": offered.price,
            "offered_unit": offered.unit,
            "other_fuel_index": other.price,
            "other_unit": other.unit,
        }
        if not dual_fuel(DualFuelInput.model_validate(given), working).evidence_required:
            continue
        owner = resources[asset].owner_on(day) if asset in resources else None
        if owner is None:
            untested.append((day, asset, "evidence is required, but no owner is on record"))
            continue
        subject = {"resource": resources[asset], "day": day, "organisation": owner}
        with transaction.atomic():
            log.take_turn()
            if not Case.objects.filter(kind=KIND.name, **subject).exists():
                values = dict(zip(("offered_index", "other_index"), indices, strict=True))
                engine.open_case(None, KIND, values, steps=working.as_json(), **subject)
    return {
        "checked": len(rows),
        "untested": [f"Asset {asset}, {formats.day(day)}: {why}." for day, asset, why in untested],
        "untested_days": sorted({day.isoformat() for day, _, _ in untested}),
    }
