from django import template

from portal.accounts.models import User
from portal.cases import display
from portal.cases.models import Case, Deadline, Event
from portal.cases.workflow import Move

LISTED = 3

register = template.Library()
register.filter(display.answers)


@register.filter
def state_label(case: Case, user: User) -> str:
    return case.workflow.states[case.state_for(user)].label


@register.filter
def next_deadlines(case: Case) -> list[Deadline]:
    """For a list. A case with a long calendar shows only what comes next."""
    running = [each for each in case.deadlines.all() if each.running]
    return running if len(running) <= LISTED else [each for each in running if each.status != "lapsed"][:LISTED]


@register.filter
def move_of(event: Event) -> Move:
    return event.case.workflow.moves[event.move]


@register.filter
def told(event: Event) -> str:
    return move_of(event).done


@register.filter
def sender(event: Event, user: User) -> str:
    return display.sender(user, event)
