"""An investigation of a finding (III.A.17.1). Its subject is never told of it."""

from typing import Any

from django import forms

from portal.cases.kinds import common
from portal.cases.models import Case
from portal.cases.workflow import Kind, Move, MoveForm, State
from portal.core.forms import ProseField
from portal.core.roles import STAFF, SUPERVISORS


class OpeningForm(MoveForm):
    title = forms.CharField(label="Title", max_length=200)
    concern = ProseField(label="What needs looking into")


def describe(case: Case, values: dict[str, Any]) -> None:
    case.title = values["title"]
    if finding := case.finding:
        case.organisation, case.resource, case.day = finding.organisation, finding.resource, finding.day


KIND = Kind(
    name="investigation",
    title="Investigation",
    prefix="IN",
    section="III.A.17.1",
    has_party=False,
    describe=describe,
    states={
        "new": State("New"),
        "open": State("Open", STAFF),
        "closure-proposed": State("Closure awaiting approval", SUPERVISORS),
        "closed": State("Closed", closed=True),
    },
    moves={
        "open": Move(
            "Open the investigation",
            "Investigation opened",
            STAFF,
            ("new",),
            "open",
            OpeningForm,
            intro="Only the monitor sees an investigation.",
            internal=True,
            files=True,
        ),
        "propose-closure": Move(
            "Propose closure",
            "Closure proposed",
            STAFF,
            ("open",),
            "closure-proposed",
            common.ReasonForm,
            internal=True,
        ),
        "approve": Move(
            "Approve closure",
            "Closure approved",
            SUPERVISORS,
            ("closure-proposed",),
            "closed",
            internal=True,
            bar=lambda case, user: common.not_own_work(case, user, "propose-closure"),
        ),
        "reopen": Move(
            "Return to open",
            "Reopened",
            SUPERVISORS,
            ("closure-proposed", "closed"),
            "open",
            common.ReasonForm,
            internal=True,
        ),
        **common.staff_moves(("open", "closure-proposed", "closed")),
    },
)
