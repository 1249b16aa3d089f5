"""Lists of cases: their filters and their order."""

from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from portal.accounts.models import COMPANIES, Organisation, User
from portal.cases import display
from portal.cases.kinds import KINDS
from portal.cases.models import AUDIENCES, Case
from portal.core import clock
from portal.core.roles import MONITORS, PARTICIPANTS, REGULATORS, Role, has_role

BY_DEADLINE = ("next_due", "-created_at", "number")
READERS = MONITORS | PARTICIPANTS | REGULATORS | {Role.NEUTRAL}.union(*AUDIENCES.values())
SOON = timedelta(days=7)


def waiting_on(user: User) -> Q:
    monitor, rule = has_role(user, MONITORS), Q(pk=None)
    for kind in KINDS.values():
        if states := [name for name, state in kind.states.items() if user.role in state.waits_on]:
            rule |= Q(kind=kind.name, **{"state__in" if monitor else "shared_state__in": states})
    return rule & Q(closed=False) & (Q(external=user.role == Role.EXTERNAL) if monitor else Q())


class QueueForm(forms.Form):
    show = forms.ChoiceField(
        choices=[("", "All cases"), ("open", "Open"), ("mine", "Waiting on my role"), ("closed", "Closed")],
        required=False,
    )
    kind = forms.ChoiceField(required=False)
    due = forms.ChoiceField(
        choices=[("", "Any time"), ("soon", "Within 7 days"), ("overdue", "Overdue")], required=False
    )
    assignee = forms.ChoiceField(label="Assigned to", required=False)
    company = forms.ModelChoiceField(Organisation.objects.filter(kind__in=COMPANIES), required=False, empty_label="Any")
    order = forms.ChoiceField(choices=[("", "Newest first"), ("deadline", "Soonest deadline")], required=False)

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        self.user = user
        # The same list for every company, whatever cases it has or is the subject of.
        kinds = [kind for kind in KINDS.values() if has_role(user, MONITORS | kind.outsiders)]
        self.fields["kind"].choices = [("", "Any"), *((kind.name, kind.title) for kind in kinds)]  # type: ignore[attr-defined]
        if has_role(user, MONITORS):
            people = User.objects.filter(role__in=MONITORS, is_active=True).values_list("username", "name")
            self.fields["assignee"].choices = [("", "Anyone"), ("(me)", "Me"), ("(nobody)", "Nobody"), *people]  # type: ignore[attr-defined]
        else:
            del self.fields["assignee"], self.fields["company"]

    def narrow(self, cases: QuerySet[Case]) -> QuerySet[Case]:
        if not self.is_valid():
            return cases.none()
        chosen = self.cleaned_data
        shows = {"open": Q(closed=False), "closed": Q(closed=True), "mine": waiting_on(self.user)}
        dues = {"soon": Q(next_due__lte=clock.now() + SOON), "overdue": Q(next_due__lt=clock.now())}
        cases = cases.filter(shows.get(chosen["show"], Q()), dues.get(chosen["due"], Q()))
        if chosen["kind"]:
            cases = cases.filter(kind=chosen["kind"])
        if chosen.get("company"):
            cases = cases.filter(organisation=chosen["company"])
        if name := chosen.get("assignee"):
            cases = cases.filter(assignee=self.user if name == "(me)" else User.objects.filter(username=name).first())
        return cases.order_by(*BY_DEADLINE) if chosen["order"] or chosen["due"] else cases

    def cases(self) -> QuerySet[Case]:
        return self.narrow(display.listed(self.user))
