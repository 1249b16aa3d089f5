"""Additional cost recovery after an offer was capped (III.A.15.1.2)."""

from decimal import Decimal

from pydantic import Field

from calc.registry import Input, Result, calculator
from calc.units import NonNegative, Number, show, to_cent
from calc.working import Working

SECTION = "III.A.15.1.2"


class CappedHour(Input):
    hour_ending: str | int | None = Field(None, title="Hour ending")
    mwh: NonNegative = Field(title="Output (MWh)")
    offer: Number = Field(title="Offer ($/MWh)")
    reference: Number = Field(title="Reference level used ($/MWh)")
    updated_reference: Number = Field(title="Verified reference level ($/MWh)")
    lmp: Number = Field(title="LMP ($/MWh)")


class CostRecoveryInput(Input):
    hours: list[CappedHour] = Field(title="Hours at the cap", min_length=1)


class RecoveredHour(Result):
    rate_before: Number
    rate_after: Number
    additional: Number


class CostRecovery(Result):
    additional: Number
    hours: list[RecoveredHour]


@calculator("cost-recovery", "Cost recovery after capping", SECTION)
def cost_recovery(given: CostRecoveryInput, working: Working) -> CostRecovery:
    """What a capped offer is owed once its reference levels reflect verified costs."""
    cap = working.rules.values.unverified_offer_cap
    working.cite(cap)
    working.add(
        "An hour pays its output at", "the greater of the LMP and the capped offer", section=cap.section, assumed=True
    )

    lines = []
    for number, hour in enumerate(given.hours, 1):
        name = f"Hour ending {hour.hour_ending}" if hour.hour_ending else f"Hour {number}"
        capped = [min(hour.offer, max(cap.value, level)) for level in (hour.reference, hour.updated_reference)]
        before, after = (max(hour.lmp, offer) for offer in capped)
        lines.append(RecoveredHour(rate_before=before, rate_after=after, additional=hour.mwh * (after - before)))
        working.add(
            f"{name}: capped offer",
            f"{show(capped[0], '$/MWh')} before, {show(capped[1], '$/MWh')} at the verified reference level",
            section=cap.section,
            assumed=True,
        )
        working.add(
            f"{name}: {show(hour.mwh, 'MWh')} at {show(after, '$/MWh')} in place of {show(before, '$/MWh')}",
            lines[-1].additional,
            "$",
            section=SECTION,
        )

    total = sum((line.additional for line in lines), Decimal(0))
    if total < 0:
        working.add("A request cannot lower a payment, so this sum counts as zero", total, "$", section=SECTION)
    additional = to_cent(max(total, Decimal(0)))
    working.add("Additional cost recovery, rounded once to the cent", additional, "$", section=SECTION)
    return CostRecovery(additional=additional, hours=lines)
