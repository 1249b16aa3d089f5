"""A peaking unit's PUSH Reference Level: calculated, delivered, filed or suspended, and made final (Exhibit 2, 2)."""

from collections.abc import Iterator
from datetime import datetime

from calc.clocks.deadline import spell
from calc.rulebooks import isone_2006
from calc.working import Working
from portal.accounts.models import User
from portal.cases.deadlines import SECOND
from portal.cases.kinds.isone2006 import common
from portal.cases.kinds.isone2006.common import UNDECIDED, count, keep_proposal, timed
from portal.cases.kinds.isone2006.push import forms
from portal.cases.kinds.isone2006.push.standing import SETTING, duties
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.decisions import PENDING
from portal.cases.models import Case, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, State, Values
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF

UNFILED = ("delivered", "suspended")
PROVISIONAL = (*UNFILED, "filed")


def clocks(case: Case) -> Iterator[Clock]:
    if sent := case.latest("submit", "revise"):
        answers = case.events.filter(sequence__gt=sent.sequence, move__in=("ask-for-more", "decline", *SETTING))
        received, answer = clock.day_of(sent.at), answers.first()
        yield timed("push-calculation", Side.MONITOR, received, answer.at if answer else None)
        if answer and answer.move == "ask-for-more" and not case.latest("deliver"):
            yield timed("push-delivery", Side.MONITOR, None, None, note="Awaiting complete information.")
        elif not answer or answer.move != "decline":
            delivery = answers.filter(move__in=SETTING).first()
            yield timed("push-delivery", Side.MONITOR, received, delivery.at if delivery else None)
    for duty in list(duties(case))[-1:]:
        note = "The level is suspended unless the monitor has the copy by then."
        yield timed("push-filing", Side.PARTICIPANT, duty.delivered, duty.filing.at if duty.filing else None, note=note)


def timer(case: Case) -> tuple[datetime, str] | None:
    if case.shared_state not in UNFILED:
        return None
    passes = count("push-filing", list(duties(case))[-1].delivered).due_at + SECOND
    if case.shared_state == "delivered":
        return passes, "suspend"
    return (clock.now(), "restore") if clock.now() < passes else None  # a new holiday put the deadline off


def _explain_start(name: str, working: Working) -> None:
    own = common.under_2006(working)
    rule, first = own.rules.clocks[name], count(name, clock.today()).due
    own.add(f"{rule.about} on the next Business Day", spell(first), section=rule.section)


def _explain_delivery(case: Case, values: Values, working: Working) -> None:
    forms.explain_level(case, values, working)
    _explain_start("push-effective", working)


def _explain_filing(case: Case, values: Values, working: Working) -> None:
    if clock.now().replace(microsecond=0) > count("push-filing", list(duties(case))[-1].delivered).due_at:
        _explain_start("push-resumption", working)


def _revised(case: Case, user: User | None) -> str | None:
    return "The costs may be revised only once." if case.latest("revise") else None


def _nothing_to_deliver(case: Case, user: User | None) -> str | None:
    last = case.latest("submit", "revise", "deliver")
    return "No revised costs await a level." if last and last.move == "deliver" else None


def _after_delivery(case: Case, values: Values) -> str:
    return "suspended" if case.shared_state == "suspended" else "delivered"


STATES = {
    **common.APPLYING,
    **decisions.pending(),
    "delivered": State("Delivered; filing due", PARTICIPANTS),
    "suspended": State("Suspended", PARTICIPANTS),
    "filed": State("Filed at the Commission"),
    "final": State("Made final by the Commission"),
    "ended": State("Ended", closed=True),
    "declined": State("Declined", closed=True),
    **submittals.ENDS,
}
DECISIONS = {
    "deliver": Move(
        "deliver the level",
        "Level delivered",
        STAFF,
        ("submitted", *PROVISIONAL),
        _after_delivery,
        forms.CostsForm,
        intro="It holds from the Business Day after its delivery.",
        ruling=True,
        bar=_nothing_to_deliver,
        explain=_explain_delivery,
        letters=(Letter("Notice of a PUSH Reference Level"),),
    ),
    "decline": common.refusal("Outcome of a request for a PUSH Reference Level"),
    "record-order": Move(
        "record the Commission's order",
        "The Commission set the fixed costs",
        STAFF,
        ("filed", "final"),
        "final",
        forms.OrderForm,
        intro="From then on, only another order changes the fixed cost portion.",
        files=True,
        explain=forms.explain_level,
    ),
    "end": Move(
        "end the level",
        "Level ended",
        STAFF,
        (*PROVISIONAL, "final"),
        "ended",
        forms.EndForm,
        letters=(Letter("End of a PUSH Reference Level"),),
    ),
}
KIND = Kind(
    name="push-level",
    title="Peaking unit level (2006 rules)",
    prefix="PU",
    section="Exhibit 2, 2",
    rulebook=isone_2006.load,
    describe=common.about_resource("PUSH Reference Level"),
    clocks=clocks,
    timer=timer,
    states=STATES,
    moves={
        "submit": Move(
            "Submit the costs",
            "PUSH level requested",
            PARTICIPANTS,
            submittals.REVISABLE,
            "submitted",
            forms.RequestForm,
            intro="For a PUSH Reference Level, which lets a peaking unit recover fixed costs in its energy offers.",
            files=True,
            filing=True,
            explain=forms.explain_level,
        ),
        "ask-for-more": common.ask_for_more(),
        "file": Move(
            "Send the copy of your filing",
            "Filing served",
            PARTICIPANTS,
            UNFILED,
            "filed",
            forms.FilingForm,
            intro="Attach the Section 205 filing that supports the fixed costs.",
            files=True,
            explain=_explain_filing,
            then=keep_proposal,
        ),
        "revise": Move(
            "Revise the costs",
            "Costs revised",
            PARTICIPANTS,
            PROVISIONAL,
            form=forms.CostsForm,
            intro="You may do this once. The present level stands until the new one takes effect.",
            files=True,
            ruling=True,
            bar=_revised,
            explain=forms.explain_level,
        ),
        **decisions.decisions(DECISIONS),
        "suspend": Move(
            "Suspend",
            "Suspended for want of the filing",
            SYSTEM,
            ("delivered", PENDING),
            "suspended",
            then=keep_proposal,
        ),
        "restore": Move("Restore", "Restored", SYSTEM, ("suspended", PENDING), "delivered", then=keep_proposal),
        **submittals.giving_up(UNDECIDED),
        **asides(STATES),
    },
)
