"""The life of an agreement of either sort: in force, then past its term while its last payments are settled."""

from datetime import date, datetime

from portal.cases.kinds.isone2006.common import APPLYING, DocketForm, end_of, keep_proposal
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.models import Case
from portal.cases.workflow import SYSTEM, Move, State, Values
from portal.core.roles import STAFF

AGREED = ("in-force", "expired")
STATES = {
    **APPLYING,
    **decisions.pending(),
    "in-force": State("Agreed"),
    "expired": State("Term ended", STAFF),
    "closed": State("Closed", closed=True),
    "declined": State("Declined", closed=True),
    **submittals.ENDS,
}
MOVES = {
    "record-filing": Move("Record its filing", "Filed at the Commission", STAFF, AGREED, form=DocketForm, files=True),
    "expire": Move("Expire", "The term ended", SYSTEM, ("in-force", decisions.PENDING), "expired", then=keep_proposal),
    "close": Move(
        "Close the case",
        "Closed",
        STAFF,
        ("expired",),
        "closed",
        intro="Nothing more can be paid or renewed after this.",
    ),
}


def terms_on(case: Case, day: date) -> Values:
    """Empty on a day outside every term."""
    agreed = case.events.filter(move__in=("execute", "renew")).values_list("values", flat=True)
    return next((dict(each) for each in agreed if each["first_day"] <= day.isoformat() <= each["last_day"]), {})


def last_day(case: Case) -> date:
    return date.fromisoformat(case.said("execute", "renew")["last_day"])


def timer(case: Case) -> tuple[datetime, str] | None:
    return (end_of(last_day(case)), "expire") if case.shared_state == "in-force" else None
