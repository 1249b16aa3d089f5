"""Settling a month, reviewing it and issuing it."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.dispatch import Signal

from calc.rulebooks import settlement as rulebook
from calc.settlement import months
from calc.units import dollars, show
from portal.accounts.models import User
from portal.audit import log
from portal.capacity import freshness
from portal.capacity.models import Settlement, SettlementState
from portal.core import clock
from portal.core.errors import Conflict, Refused
from portal.core.forms import CHANGE_PLACES
from portal.core.roles import STAFF, SUPERVISORS, require_role
from portal.jobs import runner
from portal.jobs.models import Job

WHAT_IF_LIMITS: dict[str, tuple[Decimal | int, int]] = {
    "per_heat_rate": (0, 100_000),
    "per_oil_mark_up": (0, 1000),
    "per_availability": (0, 1),
    "oil_heat_content": (Decimal("0.01"), 1),
    "penalty_factor": (0, 1),
    "penalty_factor_hours": (0, 96),
    "penalty_factor_step": (0, 1),
    "day_cap": (0, 100),
    "month_cap": (0, 12),
    "response_allowance": (0, 60),
    "casco_bay": (0, 10_000),
}
CHANGEABLE = (*rulebook.SWITCHES, *WHAT_IF_LIMITS)

issued = Signal()
"""Sent with `settlement`, inside the transaction that issues it."""


def _changes(month: date, asked: Mapping[str, Decimal]) -> dict[str, str]:
    """With the switches that the month was last issued under, and without any value that is the rulebook's own."""
    values = dict(rulebook.load().values)
    for name, number in asked.items():
        if name not in CHANGEABLE:
            raise Refused(f"A settlement has no value named {name!r} to change. Choose from: {', '.join(CHANGEABLE)}.")
        switch, (low, high) = name in rulebook.SWITCHES, WHAT_IF_LIMITS.get(name, (0, 1))
        if not (
            number.is_finite() and low <= number <= high and number == round(number, 0 if switch else CHANGE_PLACES)
        ):
            allowed = "0 or 1" if switch else f"{low} to {high:,}, with at most {CHANGE_PLACES} decimal places"
            raise Refused(f"{name} cannot be {number}. Give {allowed}.")
    kept = Settlement.objects.filter(month=month, current=True).values_list("changes", flat=True).first() or {}
    wanted = {name: Decimal(value) for name, value in kept.items()} | dict(asked)
    return {name: f"{each.normalize():f}" for name, each in sorted(wanted.items()) if each != values[name].value}


@transaction.atomic
def start_settlement(user: User | None, month: date, changes: Mapping[str, Decimal] | None = None) -> Job:
    if user:
        require_role(user, STAFF, "settle a month")
    if month > clock.today():
        raise Refused(f"{months.name(month)} has not begun. Choose an earlier month.")
    asked = _changes(month, changes or {})
    job = runner.enqueue(user, "settle", f"Settle {months.name(month)}", month=month, changes=asked)
    log.record(user, "settlement.started", months.name(month), job=job.pk, changes=asked)
    return job


@transaction.atomic
def start_per(
    user: User | None, month: date, peak_forecast: Decimal, gas: str, oil: str, higher_fuel: bool = False
) -> Job:
    if user:
        require_role(user, STAFF, "calculate Peak Energy Rent")
    title = f"Peak Energy Rent for {months.name(month)}"
    terms = {"peak_forecast": peak_forecast, "gas": gas.lower(), "oil": oil.lower(), "higher_fuel": int(higher_fuel)}
    return runner.enqueue(user, "per", title, month=month, **terms)


def unfit(settlement: Settlement) -> str | None:
    """Why a settlement can go no further, whoever asks."""
    if not settlement.is_open:
        return {
            SettlementState.ISSUED: "This version is already issued.",
            SettlementState.SET_ASIDE: "This draft was set aside. Settle the month again, or open its latest draft.",
            SettlementState.WHAT_IF: "This is a what-if, which cannot be issued.",
        }[SettlementState(settlement.state)]
    if settlement.imbalance:
        gap = show(dollars(abs(settlement.imbalance)), "$")
        return f"Charges and credits differ by {gap}, so it cannot be issued. The lines outside the totals say why."
    return " ".join([*settlement.marks, "Settle it again."]) if settlement.marks else None


def issue_barred(user: User, settlement: Settlement) -> str | None:
    if reason := unfit(settlement):
        return reason
    if settlement.state != SettlementState.REVIEWED:
        return "It has not been reviewed yet."
    if clock.today() <= months.last_day(settlement.month):
        return "The month has not ended, and load obligations are those of its end."
    earlier = freshness.bases([date.fromisoformat(each) for each in settlement.basis])
    if drafts := [month for month, each in earlier.items() if each and not each.current]:
        return f"It draws on {months.names(drafts)}, which must be issued first."
    if user in (settlement.author, settlement.reviewed_by):
        return "You ran or reviewed it, so another supervisor must issue it."
    return None


def _take(settlement: Settlement) -> None:
    freshness.review()  # which also makes changes to settlements take turns
    settlement.refresh_from_db()


@transaction.atomic
def review(user: User, settlement: Settlement, note: str, reason: str = "") -> None:
    require_role(user, STAFF, "review a settlement")
    _take(settlement)
    if barred := unfit(settlement) or ("It is already reviewed." if settlement.reviewed_by else None):
        raise Conflict(barred)
    if settlement.previous_id and not reason.strip():
        raise Refused("Say why the month is resettled. Every company will read it.")
    settlement.state, settlement.reviewed_by, settlement.reviewed_at = SettlementState.REVIEWED, user, clock.now()
    settlement.review_note, settlement.reason = note, reason if settlement.previous_id else ""
    settlement.save()
    log.record(user, "settlement.reviewed", settlement, id=settlement.pk, note=note, reason=settlement.reason)


@transaction.atomic
def send_back(user: User, settlement: Settlement, note: str) -> None:
    require_role(user, STAFF, "send a settlement back")
    _take(settlement)
    if not settlement.is_open:
        raise Conflict(unfit(settlement))
    settlement.state = SettlementState.SET_ASIDE
    settlement.notes.append(f"Sent back by {user}: {note}")
    settlement.save()
    log.record(user, "settlement.sent-back", settlement, id=settlement.pk, note=note)
    freshness.review()


@transaction.atomic
def issue(user: User, settlement: Settlement) -> list[Settlement]:
    """Returns the later months that now need settling again."""
    require_role(user, SUPERVISORS, "issue a settlement")
    _take(settlement)
    if barred := issue_barred(user, settlement):
        raise Conflict(barred)
    Settlement.objects.filter(month=settlement.month).update(current=False)
    settlement.state, settlement.current = SettlementState.ISSUED, True
    settlement.issued_by, settlement.issued_at = user, clock.now()
    settlement.save()
    marked = freshness.review()
    detail = {"version": settlement.version, "digest": settlement.digest, "marked": [each.month for each in marked]}
    log.record(user, "settlement.issued", settlement, id=settlement.pk, **detail)
    issued.send(Settlement, settlement=settlement)
    return marked
