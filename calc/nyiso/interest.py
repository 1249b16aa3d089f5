"""Interest on a withheld or late penalty, and the refund of one that should not have been imposed (23.4.3.5.2)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from pydantic import Field

from calc.clocks.deadline import Day, spell
from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.units import NonNegative, Number, show, to_cent

SECTION = "23.4.3.5.2"


class Payment(Input):
    day: date
    principal: Number
    interest: Number


def accrued(amount: Decimal, rate: Decimal, first: date, last: date, working: NyWorking) -> Decimal:
    days = max((last - first).days, 0)
    interest = to_cent(amount * rate * days / (100 * working.values.interest_year.value))
    label = f"Interest on {show(amount, '$')} at {show(rate, '%')} for {days:,} days from {spell(first)}"
    working.add(label, interest, "$", section=SECTION)
    return interest


def apportion(
    received: Decimal, unpaid: Decimal, rate: Decimal, infraction: date, day: date, working: NyWorking
) -> Payment:
    """A payment clears part of the penalty together with that part's interest."""
    working.add("Penalty unpaid before this payment", unpaid, "$", section=SECTION)
    owed = unpaid
    if rate:
        working.cite(working.values.interest_year)
        owed += accrued(unpaid, rate, infraction, day, working)
    if received > owed:
        raise BadInput((("amount",), f"only {show(owed, '$')} was owed on that day"))
    principal = to_cent(unpaid * received / owed)
    working.add("Of the payment, penalty", principal, "$", section=SECTION)
    working.add("Of the payment, interest", received - principal, "$", section=SECTION)
    working.add("Penalty still unpaid", unpaid - principal, "$", section=SECTION)
    return Payment(day=day, principal=principal, interest=received - principal)


def refund(
    payments: Sequence[Payment], upheld: Decimal, rate: Decimal, day: date, working: NyWorking
) -> tuple[Decimal, list[Payment]]:
    """What goes back, and what is kept of each payment. The earliest payments stand against what was upheld."""
    working.add("Penalty upheld", upheld, "$", section=SECTION)
    working.cite(working.values.interest_year)
    total, kept = Decimal(0), []
    for each in sorted(payments, key=lambda payment: payment.day):
        principal = min(each.principal, upheld)
        upheld -= principal
        interest = to_cent(each.interest * principal / each.principal) if each.principal else each.interest
        kept.append(Payment(day=each.day, principal=principal, interest=interest))
        if back := each.principal + each.interest - principal - interest:
            working.add(f"Returned from the payment of {spell(each.day)}", back, "$", section=SECTION)
            total += back + accrued(back, rate, each.day, day, working)
    working.add("Refund with interest", total, "$", section=SECTION)
    return total, kept


class InterestInput(Input):
    amount: NonNegative = Field(title="Penalty unpaid, or amount to refund ($)")
    rate_percent: NonNegative = Field(title="The ISO's average cost of borrowing (% a year)", le=100)
    first_day: Day = Field(title="Day of the infraction; for a refund, of the payment")
    last_day: Day = Field(title="Day of payment or refund")


class Interest(Result):
    interest: Number
    total: Number


@calculator("nyiso-interest", "Interest on a penalty or refund", SECTION)
def interest(given: InterestInput, working: NyWorking) -> Interest:
    """What a withheld or late penalty, or a refund, comes to on the day it is paid."""
    if given.last_day < given.first_day:
        raise BadInput((("last_day",), "it is before the first day"))
    working.cite(working.values.interest_year)
    found = accrued(given.amount, given.rate_percent, given.first_day, given.last_day, working)
    working.add("Total", total := to_cent(given.amount) + found, "$", section=SECTION)
    return Interest(interest=found, total=total)
