"""Evidence that the dearer of two fuels was burned (III.A.3.2)."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.dispatch import receiver

from calc import rulebooks
from calc.clocks.hours import DAY
from portal.accounts.models import User
from portal.accounts.ownership import owner_recorded
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import MissingForm, ReasonForm, titled
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Event, Resettlement, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, MoveForm, State
from portal.core.forms import ProseField
from portal.core.roles import PARTICIPANTS, STAFF
from portal.jobs import runner
from portal.jobs.models import Job, JobState
from portal.marketdata.datasets import FUEL, OFFERED_FUELS
from portal.marketdata.models import Partition
from portal.marketdata.services import imported

LATENESS = Lateness("dual-fuel-evidence")
UNDECIDED = ("awaiting-evidence", "submitted", "incomplete", "missed")
LETTERS = (Letter("Determination on dual fuel", also=("open",)),)


class FuelsForm(MoveForm):
    offered_index = forms.CharField(label="Fuel offered")
    other_index = forms.CharField(label="Lower-cost fuel")


class EvidenceForm(MoveForm):
    cause = ProseField(label="Why the higher-cost fuel was used")
    evidence = ProseField(label="How the attached evidence shows that it was used")

    def prepare(self) -> None:
        self.initial = self.case.said("submit") | self.initial


def clocks(case: Case) -> Iterator[Clock]:
    yield Clock(LATENESS.clock, Side.PARTICIPANT, case.day, case.when("submit"))


def is_marked(case: Case) -> bool:
    return Resettlement.objects.filter(case=case).count() % 2 == 1  # each line reverses the one before


def _mark(case: Case, event: Event) -> None:
    if not is_marked(case):
        decisions.resettle(
            case, f"Settle on the reference level for {case.said('open')['other_index']}, in place of the offer."
        )


def _unmark(case: Case, event: Event) -> None:
    if is_marked(case):
        decisions.resettle(case, "Reverses this case's earlier line: settle on the offer as submitted.")


def _rejection_barred(case: Case, user: User | None) -> str | None:
    deadline = LATENESS.deadline(case)
    return "The company can still add to its evidence until it falls due." if deadline and not deadline.passed else None


STATES = {
    "new": State("New"),
    "awaiting-evidence": State("Awaiting evidence", PARTICIPANTS),
    "submitted": State("Evidence submitted", STAFF),
    "incomplete": State("More information needed", STAFF | PARTICIPANTS),
    "missed": State("No evidence in time: lower-cost reference marked", STAFF | PARTICIPANTS),
    **decisions.pending(),
    "accepted": State("The offer stands", closed=True),
    "rejected": State("Settled on the lower-cost reference", closed=True),
}
KIND = Kind(
    name="dual-fuel",
    title="Dual fuel evidence",
    prefix="DF",
    section="III.A.3.2",
    describe=titled("Dual fuel"),
    clocks=clocks,
    timer=lambda case: LATENESS.timer(case, "awaiting-evidence", "missed"),
    states=STATES,
    moves={
        "open": Move(
            "Open",
            "Evidence required",
            SYSTEM,
            ("new",),
            "awaiting-evidence",
            FuelsForm,
            letters=(
                Letter(
                    "Notice that dual fuel evidence is required",
                    "Your offer named the higher-cost fuel. Tell us why, and show that it was used. Otherwise the day "
                    "settles on the lower-cost fuel's reference level.",
                ),
            ),
        ),
        "submit": Move(
            "Submit the evidence",
            "Evidence submitted",
            PARTICIPANTS,
            UNDECIDED,
            "submitted",
            EvidenceForm,
            files=True,
            filing=True,
        ),
        "ask-for-more": Move(
            "Ask for more", "More information requested", STAFF, ("submitted",), "incomplete", MissingForm
        ),
        "accept-late": LATENESS.accept(("submitted", "incomplete")),
        **decisions.decisions(
            {
                "accept": Move(
                    "let the offer stand",
                    "The offer stands",
                    STAFF,
                    UNDECIDED,
                    "accepted",
                    ReasonForm,
                    intro="Because the evidence shows that the fuel was used, or because corrected data shows that "
                    "none was needed.",
                    bar=LATENESS.unruled,
                    then=_unmark,
                    letters=LETTERS,
                ),
                "reject": Move(
                    "settle on the lower-cost reference",
                    "Lower-cost reference applies",
                    STAFF,
                    UNDECIDED[1:],
                    "rejected",
                    ReasonForm,
                    bar=_rejection_barred,
                    then=_mark,
                    letters=LETTERS,
                ),
            }
        ),
        "lapse": Move(
            "Lapse", "Lower-cost reference marked for settlement", SYSTEM, ("awaiting-evidence",), "missed", then=_mark
        ),
        "restore": Move(
            "Restore", "Evidence no longer overdue", SYSTEM, ("missed",), "awaiting-evidence", then=_unmark
        ),
        **asides(STATES),
    },
)


def untested_days() -> list[date]:
    """The days that the last check could not finish. Each check takes them up again."""
    last = Job.objects.filter(kind="dual-fuel", state=JobState.DONE).first()
    return [date.fromisoformat(day) for day in last.result["untested_days"]] if last else []


def _check(user: User | None, days: list[date]) -> None:
    if (days := days + untested_days()) and Partition.objects.filter(dataset=OFFERED_FUELS.name).exists():
        runner.enqueue(user, "dual-fuel", "Check offered fuels", first=min(days), last=max(days))


@receiver(imported)
def _check_new_data(user: User | None, spans: list[Any], **_: Any) -> None:
    age = int(rulebooks.load().values.fuel_quote_age.value) * DAY
    _check(
        user, [day for dataset, first, last in spans if dataset in (FUEL, OFFERED_FUELS) for day in (first, last + age)]
    )


@receiver(owner_recorded)
def _check_new_owner(user: User | None, **_: Any) -> None:
    _check(user, [])
