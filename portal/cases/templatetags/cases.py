from django import template

from portal.accounts.models import User
from portal.cases import display
from portal.cases.models import Case, Event
from portal.cases.workflow import Move

register = template.Library()
register.filter(display.answers)


@register.filter
def state_label(case: Case, user: User) -> str:
    return case.workflow.states[case.state_for(user)].label


@register.filter
def move_of(event: Event) -> Move:
    return event.case.workflow.moves[event.move]


@register.filter
def told(event: Event) -> str:
    return move_of(event).done


@register.filter
def sender(event: Event, user: User) -> str:
    return display.sender(user, event)
