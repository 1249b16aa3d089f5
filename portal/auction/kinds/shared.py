"""What a company's filings about an auction have in common."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime
from typing import Any

from django import forms

from calc.auction.steps import PLACES
from calc.working import Working
from portal.accounts.models import User
from portal.auction import schedule, tables
from portal.auction.history import LATE, auction_of
from portal.auction.models import Auction, AuctionCase, Row
from portal.cases.deadlines import SECOND
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.forms import MissingForm, PastDayField, ReasonForm
from portal.cases.models import Case, Deadline, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Letter, Move, MoveForm, State, Values
from portal.core import clock
from portal.core.forms import AmountField
from portal.core.roles import PARTICIPANTS, STAFF

WINDOW = "answer"
"""The clock on the company's answer to its determination."""
ANSWERING = ("determined", "ready")
LATER_STATES = {
    "incomplete": State("More information needed", PARTICIPANTS),
    **decisions.pending(),
    "determined": State("Determined, and open to an answer", PARTICIPANTS),
    LATE: State("Late answer awaiting a ruling", STAFF),
    "ready": State("Ready for the auction"),
    "done": State("Auction held", closed=True),
    "rejected": State("Rejected", closed=True),
    **submittals.ENDS,
}


class Thousandths(AmountField):
    """A price or MW, to the three places of III.13.2.3.2(a)(i)."""

    def __init__(self, label: str, **options: Any) -> None:
        usual: dict[str, Any] = {"label": label, "places": PLACES, "digits": 9, "min_value": 0}
        super().__init__(**usual | options)


def choosing(choices: Mapping[Any, str] | Iterable[str], blank: str = "Choose") -> list[tuple[str, str]]:
    named = choices if isinstance(choices, Mapping) else {it: it.replace("-", " ").capitalize() for it in choices}
    return [("", blank), *((str(key), label) for key, label in named.items())]


class FirstForm(MoveForm):
    auction = forms.ModelChoiceField(Auction.objects.none(), label="Auction", empty_label="Choose")

    def prepare(self) -> None:
        self.offer("auction", auctions := Auction.taking_filings())
        if first := auctions.first():
            self.initial = {"auction": first.pk} | self.case.said("submit") | self.initial
        else:
            self.fields["auction"].help_text = "No auction is taking filings just now."

    def fix(self, *names: str) -> None:
        """A revision cannot change these."""
        for name in names if (earlier := self.case.said("submit")) else ():
            self.initial[name] = earlier[name]
            self.fields[name].disabled, self.fields[name].help_text = True, "Fixed by your first submission."

    def list_choices(self, name: str, choices: Mapping[str, str], blank: str = "Choose") -> None:
        self.fields[name].choices = choosing(choices, blank)  # type: ignore[attr-defined]

    def places(self, *kinds: tables.Table) -> dict[str, str]:
        rows = Row.objects.filter(auction__in=Auction.taking_filings(), table__in=[each.name for each in kinds])
        return {key: key for key in rows.values_list("key", flat=True)}

    def own_resources(self, *, generators: bool = False) -> dict[str, str]:
        rows = Row.objects.filter(auction__in=Auction.taking_filings(), table=tables.EXISTING.name)
        own = (tables.existing(row.values) for row in rows.filter(organisation=self.case.organisation_id))
        return {each.id: f"{each.name} ({each.id})".strip() for each in own if each.generates or not generators}

    def check_own(self, name: str) -> None:
        """The lists above take in every open auction, so the choice must be checked against the one chosen."""
        auction, resource = self.cleaned_data.get("auction"), self.cleaned_data.get(name)
        lookup = {"table": tables.EXISTING.name, "key": resource, "organisation": self.case.organisation_id}
        if auction and resource and not auction.rows.filter(**lookup).exists():
            self.add_error(name, f"It is not one of your company's qualified resources in {auction}.")


class OrderForm(MoveForm):
    docket = forms.CharField(label="Docket", max_length=40)
    ordered_on = PastDayField(label="Day of the order")


def name_case(case: Case, values: Values, what: str, subject: str) -> None:
    auction = values.get("auction")
    if auction:
        AuctionCase.objects.update_or_create(
            case=case, defaults={"auction": auction, "resource": values.get("resource", "")}
        )
    about = ", ".join(str(each) for each in (subject, auction) if each)
    case.title = f"{what}: {about}" if about else what


def resource_name(values: Values) -> str:
    auction, key = values.get("auction"), values.get("resource", "")
    row = auction.rows.filter(table=tables.EXISTING.name, key=key).first() if auction else None
    return f"{row.values['name']} ({key})" if row and row.values["name"] else key


def links(case: Case, user: User) -> Iterator[tuple[str, str]]:
    if auction := auction_of(case):
        yield auction.name, auction.get_absolute_url()


def too_late(case: Case, user: User | None = None) -> str | None:
    auction = auction_of(case)
    return (
        f"The results of {auction} are adopted, so this can no longer change."
        if auction and auction.adopted_id
        else None
    )


def last_change(case: Case, move: str, *terms: str) -> datetime | None:
    """A revision that changes these terms must itself meet the deadline. One that adds evidence need not."""
    at, before = None, None
    for event in case.events.filter(move=move):
        if (now := [event.values.get(name) for name in terms]) != before:
            at, before = event.at, now
    return at


def unruled(case: Case, user: User | None = None) -> str | None:
    ruling = case.latest("accept-late")
    for each in Deadline.objects.filter(case=case.pk, owed_by=Side.PARTICIPANT, optional=False).exclude(met_at=None):
        if each.status != "met" and each.met_at and not (ruling and ruling.at >= each.met_at):
            return "A filing came after its deadline. First accept it late, or reject it."
    return None


def monitors_clock(case: Case, auction: Auction) -> Iterator[Clock]:
    if case.opened_at:
        yield schedule.set_day(auction, "determinations_due", case.when("determine", "reject"))


def answer_clock(case: Case, issued: Event, rule: str, trigger: date | None) -> Clock:
    """A corrected determination opens the time to answer again."""
    answers = case.events.filter(move__in=("revise", "elect"), sequence__gt=issued.sequence)
    timely = answers.exclude(state=LATE).values_list("at", flat=True).first()
    return Clock(WINDOW, Side.PARTICIPANT, trigger, timely, "Awaiting the filing." * (not trigger), True, rule=rule)


def _window(case: Case) -> Deadline | None:
    return Deadline.objects.filter(case=case.pk, clock=WINDOW).first()


def _answered(case: Case, values: Values) -> str:
    window = _window(case)
    return LATE if window and window.standing_at(clock.now()) != "on time" else "determined"


def timer(case: Case) -> tuple[datetime, str] | None:
    window = _window(case) if case.state == "determined" else None
    return (window.due_at + SECOND, "close-window") if window and window.due_at else None


def answer(
    label: str,
    done: str,
    form: type[MoveForm],
    intro: str,
    open_to: Callable[[Case], bool],
    explain: Callable[[Case, Values, Working], object] = lambda *_: None,
) -> Move:
    def bar(case: Case, user: User | None) -> str | None:
        return too_late(case) if open_to(case) else "This is not open to a bid or offer of this kind."

    return Move(
        label, done, PARTICIPANTS, ANSWERING, _answered, form, intro, filing=True, ruling=True, bar=bar, explain=explain
    )


def review_moves(undecided: tuple[str, ...], determine: Move, direct: Move) -> dict[str, Move]:
    seen = "The company sees your reason."
    reject = Move(
        "reject it",
        "Rejected",
        STAFF,
        (*undecided, *ANSWERING),
        "rejected",
        ReasonForm,
        intro="It takes no part in the auction. The company gets your reason, and so does the Commission.",
        bar=too_late,
        letters=(Letter("Qualification determination", "The submission is rejected."),),
    )
    return {
        "ask-for-more": Move("Ask for more", "More asked for", STAFF, ("submitted",), "incomplete", MissingForm, seen),
        "accept-late": Move(
            "Accept it late",
            "Late filing accepted",
            STAFF,
            undecided,
            form=ReasonForm,
            intro=seen,
            ruling=True,
            bar=lambda case, user: None if unruled(case) else "Nothing late awaits a ruling.",
        ),
        **decisions.decisions({"determine": determine, "reject": reject, "direct": direct}),
        "refuse-answer": Move(
            "Refuse the late answer", "Late answer refused", STAFF, (LATE,), "ready", ReasonForm, seen
        ),
        "accept-answer": Move(
            "Accept the late answer", "Late answer accepted", STAFF, (LATE,), "ready", ReasonForm, seen
        ),
        "close-window": Move("End the time to answer", "The time to answer ended", SYSTEM, ("determined",), "ready"),
        "close": Move("Close", "The auction was held", SYSTEM, ANSWERING, "done"),
    }
