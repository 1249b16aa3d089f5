"""A sanction's amount from its case and the record, and where its money goes."""

from datetime import date
from decimal import Decimal
from typing import Any

from calc.nyiso import bids, interest, penalties
from calc.nyiso.working import NyWorking
from portal.accounts.models import Organisation
from portal.core import clock
from portal.nyiso.models import Penalty


def earlier_instances(company: Organisation, conduct: str, market: str, day: date) -> list[date]:
    """Earlier days with a standing penalty for this conduct in this market, on the party or its Affiliates."""
    from portal.nyiso.runs.sources import Sources, party_of  # Polars must stay out of the parent that forks workers

    sources = Sources()
    group = [
        sources.companies[e] for e in sources.affiliates(day).by_control(party_of(company)) if e in sources.companies
    ]
    record = Penalty.objects.filter(organisation__in=group, conduct=conduct, market=market, day__lt=day)
    return sorted({each.day for each in record if Decimal(each.amount)})


def multiplier_now(penalty: Penalty) -> int | None:
    """It differs from the one applied once an earlier instance is overturned, or is penalised later."""
    if penalty.multiplier is None or not Decimal(penalty.amount):
        return penalty.multiplier
    earlier = earlier_instances(penalty.organisation, penalty.conduct, penalty.market, penalty.day)
    return penalties.multiplier(penalty.day, earlier, NyWorking())


def owed_today(penalty: Penalty, working: NyWorking) -> Decimal:
    """With interest. Below zero, it is a refund."""
    unpaid, today = penalty.unpaid, clock.today()
    if unpaid < 0:
        rate = Decimal(penalty.rate_percent)
        return -interest.refund(penalty.received, Decimal(penalty.amount), rate, today, working)[0]
    working.add("Penalty unpaid", unpaid, "$", section=interest.SECTION)
    if rate := penalty.running_rate:
        working.cite(working.values.interest_year)
        unpaid += interest.accrued(unpaid, rate, penalty.day, today, working)
        working.add("Owed today", unpaid, "$", section=interest.SECTION)
    return unpaid


def disposition(penalty: Penalty) -> str:
    if penalty.conduct == "special-case":
        return "Distributed among the other suppliers of In-City capacity"
    if penalty.market == "capacity":
        return "Distributed among the Load Serving Entities in New York City"
    return "Credited against Rate Schedule 1"


def distribution(penalty: Penalty) -> list[dict[str, Any]]:
    """Each recipient's share of the penalty, and of what has been collected with its interest."""
    weights = {party: Decimal(mw) for party, mw in penalty.recipients.items()}
    names = dict(Organisation.objects.filter(market_id__in=weights).values_list("market_id", "name"))
    whole, collected = (bids.shares(amount, weights) for amount in (Decimal(penalty.amount), penalty.collected))
    return [
        {
            "participant": each,
            "name": names.get(each, each),
            "mw": mw,
            "share": whole[each],
            "collected": collected[each],
        }
        for each, mw in sorted(weights.items())
    ]
