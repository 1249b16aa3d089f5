"""An auction's own case: its calendar, its notices, its results and its two filings (III.13.8)."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from django import forms

from calc.clocks.hours import EASTERN
from portal.accounts.models import User
from portal.auction import facts, filings, runs, schedule, setup, tables
from portal.auction.kinds.shared import OrderForm, Thousandths
from portal.auction.models import BULKY, Auction, Filing, Run, RunKind
from portal.cases import deadlines
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import PastDayField, ReasonForm, TextForm
from portal.cases.models import Case, Deadline, Event
from portal.cases.workflow import BACK, SYSTEM, Bar, Clock, Effect, Kind, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, ProseField, RowsField, YesNoField
from portal.core.roles import STAFF, SUPERVISORS
from portal.jobs import runner

BEFORE, AFTER = ("qualification", "filed"), ("held", "results-filed", "objected", "final")
PUBLIC = "It goes into the public version too, so name no company or resource."


def _auction(case: Case) -> Auction:
    return Auction.objects.get(case=case.pk)


class NameForm(MoveForm):
    name = forms.CharField(label="Name")


class RunForm(MoveForm):
    kind = RunKind.TESTS
    run = forms.ModelChoiceField(Run.objects.none(), label="Run", empty_label="Choose")
    note = ProseField(label="What you checked")

    def prepare(self) -> None:
        self.offer("run", offered := _auction(self.case).runs.filter(kind=self.kind).defer(*BULKY))
        self.initial = {"run": offered.first()}
        self.fields["run"].help_text = f"Start one from the auction's page: “{self.kind.label}”."

    def clean_run(self) -> Run:
        run: Run = self.cleaned_data["run"]
        if not runs.is_current(run):
            raise forms.ValidationError("The auction's facts have changed since this run. Make a new one.")
        return run


class ResultsForm(RunForm):
    kind = RunKind.CLEARING
    unproven = ProseField(label="If its optimality gap is not closed: why it can be adopted", required=False)

    def clean(self) -> None:
        if not self.errors and not self.cleaned_data["run"].proven and not self.cleaned_data["unproven"]:
            self.add_error("unproven", "The gap of this run is not closed, so better awards may exist. Say why.")


class DraftForm(MoveForm):
    move = ""

    def prepare(self) -> None:
        self.initial = self.case.said(self.move)


class InformationForm(DraftForm):
    move = "draft-information"
    lines = ProseField(label="Transmission lines that will be in service", help_text=PUBLIC)
    reserve_ratio = AmountField(label="Demand Resource multiplier: reserve ratio", places=6, min_value=1, max_value=2)
    loss_factor = AmountField(label="Demand Resource multiplier: loss factor", places=6, min_value=1, max_value=2)
    rejected = ProseField(label="Resources rejected outside the portal, and why", required=False)


class ResultsFilingForm(DraftForm):
    move = "draft-results"
    competitiveness = ProseField(label="The monitor's view of the auction's competitiveness", help_text=PUBLIC)
    certified = YesNoField(label="Have the auctioneer and the ISO certified its qualification and its conduct?")


class FiledForm(MoveForm):
    docket = forms.CharField(label="Docket", max_length=40)
    filed_on = PastDayField(label="Day filed")
    filed_at = forms.TimeField(label="Time filed (Eastern)", widget=forms.TimeInput({"type": "time"}))

    def clean(self) -> None:
        day, hour = self.cleaned_data.get("filed_on"), self.cleaned_data.get("filed_at")
        if day and isinstance(hour, time) and datetime.combine(day, hour, EASTERN) > clock.now():
            self.add_error("filed_at", "This time is still to come. Record the filing once it is made.")


class ResultsFiledForm(FiledForm):
    def clean_filed_on(self) -> date:
        """A slip here would end the time to object at once."""
        day: date = self.cleaned_data["filed_on"]
        if day < (first := _auction(self.case).first_day):
            raise forms.ValidationError(f"This is before the auction began, on {formats.day(first)}. Check the day.")
        return day


class RulingForm(OrderForm):
    modifies = YesNoField(label="Does it change a determination?")
    waives_wait = YesNoField(label="Does it let the auction begin within 15 days?", initial=False)
    text = ProseField(label="What it directs", help_text="Record any new price on the case that it concerns, too.")


class PeakForm(forms.Form):
    zone = forms.CharField(label="Zone")
    peak_mw = Thousandths("Peak (MW)")


class PostingForm(MoveForm):
    peaks = RowsField(
        PeakForm,
        label="Each zone's load at the system peak, two calendar years before the period",
        help_text="Settlement needs it beside the price. Give an estimate, and correct it later under Inputs.",
    )

    def prepare(self) -> None:
        self.zones = [row["zone"] for row in facts.rows(_auction(self.case), tables.ZONES)]
        self.initial = self.case.said("post") or {"peaks": [{"zone": each} for each in self.zones]}

    def clean_peaks(self) -> Any:
        if sorted(row["zone"] for row in self.cleaned_data["peaks"]) != sorted(self.zones):
            raise forms.ValidationError(f"Give one row for each of {', '.join(self.zones)}.")
        return self.cleaned_data["peaks"]


def describe(case: Case, values: Values) -> None:
    case.title = values["name"]


def clocks(case: Case) -> list[Clock]:
    auction = _auction(case)
    return schedule.clocks(auction) if auction.announced else []


def timer(case: Case) -> tuple[datetime, str] | None:
    found = Deadline.objects.filter(case=case.pk, clock="results-objection") if case.state == "results-filed" else ()
    ends = [each.carries_to or each.due_at for each in found]
    return (ends[0] + deadlines.SECOND, "stand") if ends and ends[0] else None


def links(case: Case, user: User) -> Iterator[tuple[str, str]]:
    auction = _auction(case)
    yield "The auction's set-up, runs and filings", auction.get_absolute_url()
    for move in filings.DRAFTS:
        drafted = Filing.visible_to(user).filter(draft=case.latest(move))
        yield from ((each.name, each.get_absolute_url()) for each in drafted)


def _sets(**fields: Any) -> Effect:
    """A field given as `Run` takes the run that the move names."""

    def effect(case: Case, event: Event) -> None:
        values = {name: event.values["run"] if value is Run else value for name, value in fields.items()}
        Auction.objects.filter(case=case.pk).update(**values)

    return effect


def _follow(case: Case, event: Event) -> None:
    setup.follow(event.actor, _auction(case), f"{case.workflow.moves[event.move].done}.")


def _queues(kind: str, title: str) -> Effect:
    def effect(case: Case, event: Event) -> None:
        runner.enqueue(event.actor, kind, f"{case.title}: {title}", event=event.pk, auction=_auction(case).pk)

    return effect


def _not_ready(case: Case, user: User | None) -> str | None:
    problems = runs.readable(facts.Facts(_auction(case)).problems, user)
    return f"The set-up is not complete. {problems[0]}" if problems else None


def _undecided(case: Case, user: User | None = None) -> str | None:
    if waiting := facts.undecided(_auction(case)).count():
        return f"{formats.count(waiting, 'case')} must be decided first. The auction's page lists them."
    return None


def _unadoptable(case: Case, user: User | None) -> str | None:
    auction = _auction(case)
    if auction.notified_id is None:
        return "Results can be adopted once suppliers have been told of the pivotal supplier test."
    order = schedule.delaying_order(auction)
    if order and auction.first_day < (earliest := deadlines.count("auction-after-order", order).due):
        return f"After the Commission's order, the auction cannot begin before {formats.day(earliest)}. Change its day."
    if clock.today() < auction.first_day:
        return f"Results can be adopted from {formats.day(auction.first_day)}, when the auction begins."
    return _undecided(case)


def _unfilable(move: str) -> Bar:
    def bar(case: Case, user: User | None) -> str | None:
        draft = case.latest(move)
        files = list(Filing.objects.filter(draft=draft))
        if not (draft and files):
            return "The filing is still being rendered." if draft else "Prepare the filing first."
        if files[0].filed_on:
            return "The filing is made. To amend it, prepare it again."
        if draft.actor == user:
            return "You prepared this filing, so another supervisor must record it."
        if leaks := [leak for each in files for leak in each.leaks]:
            return f"The public version names {', '.join(leaks)}. Prepare it again without that."
        if files[0].digest != filings.digest(_auction(case), draft):
            return "The facts have changed since the filing was prepared. Prepare it again."
        return None

    return bar


def _filing(what: str, draft: str, source: tuple[str, ...], target: str, form: type[MoveForm]) -> Move:
    def publish(case: Case, event: Event) -> None:
        Filing.objects.filter(draft=case.latest(draft)).update(filed_on=event.values["filed_on"])

    return Move(
        f"Record the {what} filing as made",
        f"The {what} filing was made",
        SUPERVISORS,
        source,
        target,
        form,
        intro="The Commission can then read all of it here, and anyone its public version. Its clocks start.",
        bar=_unfilable(draft),
        then=publish,
        after=_follow,
    )


def _drafting(what: str, sources: tuple[str, ...], form: type[MoveForm], bar: Bar) -> Move:
    intro = "The portal adds the auction's facts, and renders a privileged version and a public one."
    label, render = f"Prepare the {what} filing", _queues("auction-filing", f"render the {what} filing")
    return Move(label, f"The {what} filing was prepared", STAFF, sources, "", form, intro, bar=bar, after=render)


STATES = {
    "new": State("New"),
    "setting-up": State("Being set up", STAFF),
    "qualification": State("Qualification", STAFF),
    "filed": State("Informational filing made", STAFF),
    **decisions.pending(),
    "held": State("Results adopted", STAFF),
    "results-filed": State("Results filed"),
    "objected": State("Results under objection"),
    "final": State("Results final", closed=True),
}
DECISIONS = {
    "give-notice": Move(
        "give notice of the tests",
        "Suppliers were told of the tests",
        STAFF,
        BEFORE,
        BACK,
        RunForm,
        intro="Each supplier gets its own result. The run's retirement portfolio tests then stand in the clearing.",
        then=_sets(notified=Run),
        after=_follow,
    ),
    "adopt": Move(
        "adopt the results",
        "Results adopted",
        STAFF,
        ("filed",),
        "held",
        ResultsForm,
        intro="Each company is told of its awards, and the auction's inputs are locked.",
        bar=_unadoptable,
        then=_sets(adopted=Run),
        after=_follow,
    ),
    "reopen": Move(
        "reopen the results",
        "Results reopened",
        STAFF,
        AFTER,
        "filed",
        ReasonForm,
        intro="To correct an input, or to follow an order. Settlement keeps its obligations until new ones are posted.",
        then=_sets(adopted=None),
        after=_follow,
    ),
}
KIND = Kind(
    name="auction",
    title="Forward Capacity Auction",
    prefix="FA",
    section="III.13",
    has_party=False,
    describe=describe,
    clocks=clocks,
    timer=timer,
    links=links,
    states=STATES,
    moves={
        "set-up": Move("Set up", "Set-up begun", SYSTEM, ("new",), "setting-up", NameForm),
        "announce": Move(
            "Announce it",
            "Announced",
            STAFF,
            ("setting-up",),
            "qualification",
            intro="Participants then see its terms and their own resources, and can file. Its calendar starts to run.",
            bar=_not_ready,
            then=_sets(announced=True),
            after=_follow,
        ),
        "draft-information": _drafting(
            "informational", BEFORE, InformationForm, lambda case, user: _undecided(case) or _not_ready(case, user)
        ),
        "file-information": _filing("informational", "draft-information", BEFORE, "filed", FiledForm),
        "record-order": Move(
            "Record an order of the Commission", "Order recorded", STAFF, ("filed",), "", RulingForm, files=True
        ),
        "draft-results": _drafting("results", ("held",), ResultsFilingForm, lambda case, user: None),
        "file-results": _filing("results", "draft-results", ("held",), "results-filed", ResultsFiledForm),
        "post": Move(
            "Post the awards to settlement",
            "Awards sent to settlement",
            STAFF,
            AFTER,
            form=PostingForm,
            intro="They become the period's obligations, zone prices and exports, in place of any posted before.",
            after=_queues("auction-post", "post the awards"),
        ),
        "record-objection": Move(
            "Record an objection",
            "Objection recorded",
            STAFF,
            ("results-filed", "objected", "final"),
            "objected",
            TextForm,
            files=True,
        ),
        "uphold": Move(
            "Record that the results stand",
            "The results were upheld",
            SUPERVISORS,
            ("objected",),
            "final",
            OrderForm,
            files=True,
            after=_follow,
        ),
        "stand": Move("Close", "The time to object ended", SYSTEM, ("results-filed",), "final", after=_follow),
        **decisions.decisions(DECISIONS),
        **asides(STATES, talk=frozenset()),
    },
)
