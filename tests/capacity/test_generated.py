"""Generated markets, settled by the job and by `tests.capacity.independent`."""

from collections import Counter
from fractions import Fraction
from functools import cache
from random import Random

import pytest
from django.db import transaction

from tests.capacity.independent.availability import annualized
from tests.capacity.independent.limits import daily_limit, monthly_limit, outage_limits
from tests.capacity.independent.markets import KINDS, generate
from tests.capacity.independent.money import OUTSIDE, ROUNDING, rounded
from tests.capacity.independent.rent import rent_cap
from tests.capacity.independent.settlement import settle_market
from tests.capacity.independent.tables import SWITCHES, Month
from tests.capacity.support import ledger, settle
from tests.support import load

CENT = Fraction(1, 100)
SEEDS = (25, 28, 30, 32, 44, 61, 87)
HOURLY_SEEDS = (1000,)
SHUFFLED_SEEDS = (25, 32)
LINES = {
    *("auction", "reconfiguration", "bilateral", "per", "availability-penalty", "availability-credit"),
    *("demand-penalty", "demand-incentive", "demand-refund", "export-charge", "export-load-charge"),
    *("export-load-credit", "load-charge", "transfer-right", "ctr-share", "rounding", "shortfall"),
}
RULES = {
    *("PER cap", "day cap", "outage cap", "outage cap into June", "month cap", "period cap", "incentive cap"),
    *("hourly PER", "supplemental", "supplemental cut", "dark zone", "allowance", "netting", "audit", "estimate"),
    *("carried value", "summer mean", "winter mean", "distributed generation", "negative load obligation"),
    *("upgrade", "casco-bay", "pool-planned", "retirement", "nested zone"),
}


@cache
def case(seed):
    market = generate(seed, length=1, hourly=True) if seed in HOURLY_SEEDS else generate(seed)
    return market, settle_market(market)


def run(market, texts):
    """Each month's lines and imbalance. The database is left as it was."""
    with transaction.atomic():
        load(*texts)
        drafts = {month: settle(month, **market.changes) for month in market.months}
        ledgers = {month: {key: Fraction(sum_) for key, sum_ in ledger(drafts[month]).items()} for month in drafts}
        transaction.set_rollback(True)
    return ledgers, {month: draft.imbalance * CENT for month, draft in drafts.items()}


def total(lines, *kinds):
    return sum(amount for key, amount in lines.items() if key[1] in kinds)


def differences(lines, expected):
    keys = [key for key in sorted(lines | expected) if lines.get(key) != expected.get(key)]
    return {key: f"{float(lines.get(key, 0)):.2f}, not {float(expected.get(key, 0)):.2f}" for key in keys}


def check_balance(lines, imbalance, book):
    outside = [amount for key, amount in lines.items() if key[1] in OUTSIDE]
    assert imbalance == sum(outside) - sum(lines.values())
    # Exactly zero, unless a shortfall, itself rounded, stands for the gap.
    assert abs(sum(lines.values())) <= len(outside) * CENT
    assert abs(lines.get(ROUNDING, 0)) <= book.roundings * CENT / 2
    assert total(lines, "availability-penalty", "availability-credit", "unallocated") == 0
    assert total(lines, "demand-penalty", "demand-incentive", "demand-refund") == 0


def check_caps(market, ledgers):
    in_period, in_outage = Counter(), Counter()
    for month, lines in ledgers.items():
        now = Month(market, month)
        assert total(lines, "demand-incentive") <= -total(lines, "demand-penalty")
        for resource in now.resources:
            rent, penalty = (-lines.get(now.key(resource, kind), 0) for kind in ("per", "availability-penalty"))
            assert 0 <= rent <= rounded(rent_cap(now, resource))
            assert 0 <= penalty <= rounded(min(daily_limit(now, resource), monthly_limit(now, resource)))
            in_period[now.period, resource] += rent + penalty
            assert not penalty or in_period[now.period, resource] <= annualized(now, resource) + CENT
            for hours, cap, outside in outage_limits(now, resource):
                in_outage[resource, hours] += max(0, penalty - outside)
                assert in_outage[resource, hours] <= cap + CENT


@pytest.mark.django_db
@pytest.mark.parametrize("seed", SEEDS + HOURLY_SEEDS)
def test_every_month_agrees_balances_and_keeps_within_the_caps(seed):
    """One test for the three, because settling is the slow part."""
    market, books = case(seed)
    ledgers, imbalances = run(market, market.texts())
    check_caps(market, ledgers)
    for month, book in books.items():
        check_balance(ledgers[month], imbalances[month], book)
        assert differences(ledgers[month], book.lines) == {}, month


@pytest.mark.django_db
@pytest.mark.parametrize("seed", SHUFFLED_SEEDS)
def test_the_order_of_rows_and_files_changes_nothing(seed):
    market, _ = case(seed)
    shuffled = market.texts(Random(seed).shuffle)
    assert shuffled != market.texts()
    assert run(market, shuffled) == run(market, market.texts())


def coverage(seed):
    market, books = case(seed)
    resources = market.rows("capacity-resources")
    return {
        *(rule for book in books.values() for rule in book.seen),
        *(key[1] for book in books.values() for key in book.lines),
        *(row[column] for row in resources for column in ("resource_kind", "commercial")),
        *market.changes,
        market.months[0].year,
        f"{len(Month(market, market.months[0]).zones)} zones",
    }


WANTED = {*LINES, *RULES, *KINDS, *SWITCHES, "yes", "no", "audited", *range(2010, 2014)}
WANTED |= {f"{count} zones" for count in range(1, 5)}


def test_the_seeds_bring_up_every_cap_line_and_rule():
    assert WANTED - set().union(*map(coverage, SEEDS + HOURLY_SEEDS)) == set()
