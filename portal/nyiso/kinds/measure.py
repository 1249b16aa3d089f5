"""A measure on one party, after its explanation; and a limit on everyone's Virtual Bids. Time ends both (23.4.8)."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import get_args

from calc.clocks.deadline import spell
from calc.clocks.hours import DAY, hours_of
from calc.nyiso.default_bid import Component, Market
from calc.nyiso.periods import last_day_of_measure
from calc.nyiso.working import NyWorking
from portal.accounts.forms import CompanyField, check_order
from portal.accounts.models import User
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, PastDayField, ReasonForm, TextForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField
from portal.core.roles import PARTICIPANTS, STAFF
from portal.marketdata.nyiso.datasets import ZONES
from portal.nyiso import terms
from portal.nyiso.kinds import calculated, fields, mmu, premium
from portal.nyiso.models import Measure

ASKED = ("asked", "explained")
STANDING = ("noticed", "in-force")
CAPACITY = ("offer-cap", "offer-floor")  # 23.4.8 leaves these to their own section
TERMS = {name for each in terms.MEASURES.values() for name in each.terms}


class AskForm(MoveForm):
    company = CompanyField(label="Market Party")
    type = fields.choose({k: f"{v.title} ({v.section})" for k, v in terms.MEASURES.items()}, label="Measure in view")
    resource = fields.resource(required=False, help_text="For a measure on a Generator or a capacity supplier.")
    zone = fields.zone("Choose", help_text="For a measure on load bids or Virtual Bids.")
    conduct_day = PastDayField(label="Latest day of the conduct")
    text = ProseField(label="What needs explaining", help_text="The company sees this. Leave out what rivals bid.")
    due = ComingDayField(label="Explain by")

    def clean(self) -> None:
        from portal.nyiso.runs.sources import Sources  # Polars must stay out of the parent that forks workers

        if self.errors:
            return
        values = self.cleaned_data
        subject = terms.MEASURES[values["type"]].subject
        values["zone" if subject == "resource" else "resource"] = None
        if not values[subject]:
            self.add_error(subject, "This is needed for the measure that you chose.")
        elif subject == "resource":
            day, resource, company = values["conduct_day"], values["resource"], values["company"]
            capacity = values["type"] in CAPACITY  # its owner may be asked too
            if Sources().is_anothers(resource, company, day) if capacity else resource.owner_on(day) != company:
                self.add_error("resource", f"It is not on record as this party's on {formats.day(day)}.")
            elif values["type"] == "default-bid" and Sources().is_external(resource.market_id, day):
                self.add_error(
                    "resource", "No default bid is imposed on a Generator in another Control Area (23.4.2.2.7)."
                )


class GeneralForm(MoveForm):
    zone = fields.zone("Every zone")
    conduct_day = PastDayField(label="Latest day of the deviation")
    text = ProseField(label="Why a limit on every participant is needed")


def _opened(case: Case) -> Values:
    return {"type": "virtual-limit"} | case.said("ask", "open")


def _latest(case: Case, working: NyWorking) -> date | None:
    said = _opened(case)
    return None if said["type"] in CAPACITY else last_day_of_measure(date.fromisoformat(said["conduct_day"]), working)


def _named(options: tuple[str, ...]) -> dict[str, str]:
    return {each: each.replace("-", " ").capitalize() for each in options}


class TermsForm(MoveForm):
    component = fields.choose(_named(get_args(Component)), label="Part of the bid")
    market = fields.choose({each: terms.MARKETS[each] for each in get_args(Market)}, label="Market")
    level = AmountField(label="Default bid, at the reference level", help_text="In $/MWh, or $ for a start.")
    allowance_percent = AmountField(label="Allowance Level (% of actual load)", min_value=0, max_value=100)
    premium_percent = AmountField(label="Premium (% of the zonal LBMP)", min_value=0)
    operational_problem = ProseField(
        label="The operational problem that unscheduled load causes", help_text="The ISO must post it too (23.4.4.1)."
    )
    side = fields.choose(_named(("supply", "load", "both")), label="Virtual Bids limited")
    limit_mw = AmountField(label="Hourly limit in the zone (MW)", places=3, min_value=0)
    capacity_price = fields.capacity_price("Cap or floor")
    grounds = ProseField(label="Grounds")
    first_day = DayField(label="In force from")
    last_day = DayField(
        label="In force until", required=False, help_text="Leave empty for as long as the tariff allows."
    )

    def prepare(self) -> None:
        for name in TERMS - set(terms.MEASURES[_opened(self.case)["type"]].terms):
            del self.fields[name]
        self.initial = calculated.found_facts(self.case)

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("first_day", date.max) <= clock.today():
            self.add_error("first_day", "Notice comes first, so a measure starts tomorrow at the earliest.")
        check_order(self, "first_day", "last_day")
        if self.errors:
            return
        latest = _latest(self.case, NyWorking())
        if latest and (values["last_day"] or values["first_day"]) > latest:
            self.add_error("last_day", f"The tariff ends this measure by {formats.day(latest)} (23.4.8).")
        elif not (latest or values["last_day"]):
            self.add_error("last_day", "A capacity measure has no set life, so give its last day.")
        else:
            values["last_day"] = values["last_day"] or latest


def _explain(case: Case, values: Values, working: NyWorking) -> None:
    _latest(case, working)
    working.add("Expires at the end of", spell(values["last_day"]), section="23.4.8")


def describe(case: Case, values: Values) -> None:
    case.organisation, case.resource, case.day = values["company"], values["resource"], values["conduct_day"]
    case.title = f"{terms.MEASURES[values['type']].title}: {case.resource or ZONES[values['zone']]}"


def describe_general(case: Case, values: Values) -> None:
    case.title = f"Limit on all Virtual Bids: {ZONES.get(values['zone'], 'every zone')}"


def _impose(case: Case, event: Event) -> None:
    said, values = _opened(case), event.values
    Measure.objects.create(
        case=case,
        organisation=case.organisation,
        resource=case.resource,
        type=said["type"],
        zone=said["zone"] or "",
        first_day=values["first_day"],
        last_day=values["last_day"],
        terms={name: values[name] for name in terms.MEASURES[said["type"]].terms},
        recorded_at=event.at,
    )


def _rescind(case: Case, event: Event) -> None:
    measure = Measure.objects.get(case=case)
    measure.last_day, measure.recorded_at = min(measure.last_day, clock.day_of(event.at)), event.at
    measure.save()


def _explain_by(case: Case) -> date:
    return date.fromisoformat(case.said("ask")["due"])


def _not_ripe(case: Case, user: User | None) -> str | None:
    if not case.latest("ask"):
        return None
    if not case.latest("explain") and _explain_by(case) >= clock.today():
        return f"The company has until {formats.day(_explain_by(case))} to explain."
    return mmu.unheard(case) if _opened(case)["type"] == "raised-bid" else None


def clocks(case: Case) -> Iterator[Clock]:
    if (met := case.when("explain")) or not case.latest("impose"):
        asked, about = clock.day_of(case.created_at), "Explain the conduct"
        yield Clock("explain", Side.PARTICIPANT, asked, met, optional=True, set_for=_explain_by(case), about=about)


def timer(case: Case) -> tuple[datetime, str] | None:
    if case.shared_state not in STANDING:
        return None
    measure = Measure.objects.get(case=case)
    if case.shared_state == "noticed":
        return hours_of(measure.first_day)[0], "start"
    return hours_of(measure.last_day + DAY)[0], "expire"


def _keep_proposal(case: Case, event: Event) -> None:
    before = case.events.exclude(state="").exclude(pk=event.pk).last()
    if before and before.state == decisions.PENDING:
        case.state = before.state


def _life(sources: tuple[str, ...], to: str = "", *, shared: bool) -> dict[str, Move]:
    """From the decision on, the two kinds are alike."""
    table = {
        "impose": Move(
            "impose the measure",
            "Notice of a measure",
            STAFF,
            sources,
            "noticed",
            TermsForm,
            bar=_not_ripe,
            explain=calculated.in_new_york(_explain),
            then=_impose,
            letters=(Letter("Notice of a mitigation measure", to=to),),
        ),
        "drop": Move(
            "impose no measure", "No measure imposed", STAFF, sources, "dropped", ReasonForm, internal=not shared
        ),
        "rescind": Move(
            "rescind it",
            "Rescinded",
            STAFF,
            STANDING,
            "rescinded",
            ReasonForm,
            intro="It ends with the day of the approval.",
            then=_rescind,
            letters=(Letter("Notice that a measure is rescinded", to=to),),
        ),
    }
    waiting = decisions.PENDING
    return {
        **decisions.decisions(table | ({"charge": premium.CHARGE} if shared else {})),
        "start": Move(
            "Start", "The measure came into force", SYSTEM, ("noticed", waiting), "in-force", then=_keep_proposal
        ),
        "expire": Move("Expire", "The measure expired", SYSTEM, ("in-force", waiting), "expired"),
    }


LIFE = {
    **decisions.pending(),
    "noticed": State("Notice given"),
    "in-force": State("In force"),
    "expired": State("Expired", closed=True),
    "rescinded": State("Rescinded", closed=True),
    "dropped": State("No measure imposed", closed=True),
}
STATES = {
    "new": State("New"),
    "asked": State("Awaiting an explanation", PARTICIPANTS),
    "explained": State("Explained", STAFF),
    **LIFE,
}
KIND = Kind(
    name="nyiso-measure",
    title="Mitigation measure",
    prefix="MM",
    section="23.4",
    describe=describe,
    clocks=clocks,
    timer=timer,
    states=STATES,
    moves={
        "ask": Move(
            "Ask for an explanation",
            "Explanation requested",
            STAFF,
            ("new",),
            "asked",
            AskForm,
            intro="The company is asked to explain its conduct before any measure is imposed.",
            files=True,
            letters=(Letter("Request for an explanation", "Answer in the portal."),),
        ),
        "explain": Move(
            "Explain", "Explanation submitted", PARTICIPANTS, ASKED, "explained", TextForm, files=True, filing=True
        ),
        **_life(ASKED, shared=True),
        **mmu.moves(ASKED, STATES),
        **asides(STATES),
    },
)

GENERAL_STATES = {"new": State("New"), "open": State("Under study", STAFF), **LIFE}
GENERAL = Kind(
    name="nyiso-virtual-limit",
    title="General virtual bidding limit",
    prefix="VL",
    section="23.4.6.4",
    has_party=False,
    audience="stakeholders",
    describe=describe_general,
    timer=timer,
    states=GENERAL_STATES,
    moves={
        "open": Move(
            "Open the case",
            "Case opened",
            STAFF,
            ("new",),
            "open",
            GeneralForm,
            intro="Every participant sees the limit once it is imposed, and nothing before.",
            internal=True,
            files=True,
        ),
        **_life(("open",), "Every Market Participant", shared=False),
        **asides(GENERAL_STATES, frozenset()),
    },
)
