"""Keeps each case's stored deadlines in step with its facts."""

from typing import Any

from django.dispatch import receiver

from calc import rulebooks
from calc.clocks.deadline import DeadlineInput, deadline
from calc.working import Working
from portal.accounts.services import invoices_changed
from portal.audit import log
from portal.cases.models import Case, Deadline


def recompute(case: Case) -> dict[str, Any]:
    """Returns the deadlines whose due time changed, for the audit log. The caller holds the case's lock."""
    rules, moved = rulebooks.load(), {}
    stored = {each.clock: each for each in Deadline.objects.filter(case=case)}
    for clock in case.workflow.clocks(case):
        rule, working = rules.clocks[clock.name], Working(rules)
        found = deadline(DeadlineInput(clock=clock.name, trigger=clock.trigger), working) if clock.trigger else None
        row = stored.get(clock.name) or Deadline(case=case, clock=clock.name)
        before = row.due_at
        row.about, row.section, row.owed_by, row.note = rule.about, rule.section, clock.owed_by, clock.note
        row.trigger, row.met_at, row.steps = clock.trigger, clock.met_at, working.as_json()
        row.due_at, row.carries_to = (found.due_at, found.carries_to) if found else (None, None)
        row.running = not (clock.met_at or case.closed)
        row.save()
        if row.due_at != before:
            moved[clock.name] = [before, row.due_at]
    return moved


@receiver(invoices_changed)
def _follow_invoices(organisation_id: Any, **_: Any) -> None:
    cases = Case.objects.select_for_update().filter(organisation=organisation_id, is_party=True, closed=False)
    # Every lock is taken before the first audit entry.
    for case in list(cases.order_by("pk")):
        if moved := recompute(case):
            log.record(None, "case.deadline-moved", case, deadlines=moved)
