"""After a violation is referred, the monitor takes no investigative step unless directed (III.A.19(A), (E))."""

from typing import Any

from django.db.models import Q

from portal.accounts.models import User
from portal.cases.models import Case, Link
from portal.core.roles import MONITORS, has_role

DIRECTIONS = ("direct", "record-direction")


def is_directed(referral: Case) -> bool:
    last = referral.latest(*DIRECTIONS, "end-direction")
    return bool(last and last.move in DIRECTIONS)


def _matter(investigation: Case) -> set[Any]:
    """The investigation, any other on the same resource and day, their children, and the cases linked to those."""
    findings = Link.objects.filter(case=investigation.pk).values_list("finding__resource", "finding__day")
    ids, kin = {investigation.pk}, Case.objects.filter(kind=investigation.kind)
    for resource, day in {(investigation.resource_id, investigation.day), *findings}:
        if resource and day:
            ids |= set(kin.filter(resource=resource, day=day).values_list("pk", flat=True))
            ids |= set(Link.objects.filter(finding__resource=resource, finding__day=day).values_list("case", flat=True))
    ids |= set(Case.objects.filter(parent__in=ids).values_list("pk", flat=True))
    links = Link.objects.filter(Q(case__in=ids) | Q(other__in=ids)).exclude(other=None)
    return ids.union(*links.values_list("case", "other"))


def must_desist(case: Case, user: User | None) -> str | None:
    """A bar for an investigation and its children. It never binds, and so never tells, anyone but the monitor."""
    if user and not has_role(user, MONITORS):
        return None
    matter = _matter(case.parent or case)
    sent = Case.objects.filter(Q(pk__in=matter) | Q(parent__in=matter), kind="violation-referral").exclude(audience="")
    if all(is_directed(referral) for referral in sent):
        return None
    return "The matter is with the Commission. No investigative step may be taken unless it directs one (III.A.19(E))."
