from django import template

from portal.accounts.models import User
from portal.cases.models import Case
from portal.nyiso.models import Finding, Penalty

register = template.Library()


@register.filter
def see_also(case: Case, user: User) -> list[tuple[str, str]]:
    links = [("The finding", each.get_absolute_url()) for each in Finding.visible_to(user).filter(cases=case)]
    return links + [("The account", each.get_absolute_url()) for each in Penalty.visible_to(user).filter(case=case)]
