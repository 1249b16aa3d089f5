"""A request for Going-Forward Costs, which raise a supplier's offer cap for a year (23.4.5.3)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta
from django import forms

from calc.clocks.deadline import spell
from calc.clocks.hours import DAY
from calc.clocks.terms import last_day_of_term
from calc.nyiso.spot import PRICE
from calc.nyiso.withholding import KW
from calc.nyiso.working import NyWorking
from calc.rulebooks import nyiso
from calc.settlement import months
from calc.units import to_cent
from portal.cases import deadlines
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, MoveForm, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField, RowsField, YesNoField
from portal.nyiso.kinds import fields, requests
from portal.nyiso.kinds.calculated import in_new_york

SECTION = "23.4.5.3"
LATENESS = Lateness("going-forward-request")
DETERMINATION = "going-forward-determination"
BASES = {
    "mothball": "Costs avoided by leaving the market for a year or more",
    "retire": "Costs avoided by retiring",
    "opportunity": "The opportunity cost of a sale outside New York City",
}


class CostForm(forms.Form):
    nature = forms.CharField(label="Cost, and how it was worked out", max_length=300)
    amount = AmountField(label="A year ($)", min_value=0)


def _check_deadline(form: MoveForm) -> None:
    month = fields.first_of(form.cleaned_data["month"])
    if not months.shift(month, -1) <= form.cleaned_data["offer_deadline"] < month:
        form.add_error("offer_deadline", f"The auction for {months.name(month)} is held in the month before.")


class RequestForm(requests.SupplierForm):
    month = fields.MonthText(label="Month of the first auction")
    offer_deadline = DayField(label="Deadline for offers in that auction")
    basis = fields.choose(BASES, label="Basis")
    costs = RowsField(CostForm, label="Costs claimed")
    revenues = AmountField(
        label="Energy and ancillary revenues expected, or costs of the sale, a year ($)", min_value=0
    )
    ucap_mw = AmountField(label="UCAP (MW)", places=3, min_value=Decimal("0.001"))
    plans_to_leave = YesNoField(label="It will be mothballed or retired if capacity revenues fall short")
    avoidable = ProseField(label="Why these costs would be avoided")

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        self.check_role(fields.first_of(values["month"]))
        _check_deadline(self)
        if values["basis"] == "retire" and not values["plans_to_leave"]:
            self.add_error("plans_to_leave", "Costs of retiring count only if that is the plan. Choose another basis.")


def _explain_claim(case: Case, values: Values, working: NyWorking) -> None:
    net = sum(row["amount"] for row in values["costs"]) - values["revenues"]
    working.add("Costs claimed, net, for a year", net, "$", section=SECTION)
    monthly = to_cent(max(net, Decimal(0)) / (values["ucap_mw"] * KW * months.YEAR))
    working.add("Before any seasonal adjustment", monthly, PRICE, section=SECTION)


class DeterminationForm(MoveForm):
    summer = fields.capacity_price("Going-Forward Costs in the Summer Capability Period")
    winter = fields.capacity_price("Going-Forward Costs in the Winter Capability Period")
    month = fields.MonthText(label="From the auction for")
    offer_deadline = DayField(label="Deadline for offers in that auction")
    reasons = ProseField(label="Reasons, and the consultation that was held")

    def prepare(self) -> None:
        if not self.case.latest("grant"):
            del self.fields["offer_deadline"]  # the request gave it, and a clock runs to it
            self.initial = {"month": self.case.said("submit")["month"]}

    def clean(self) -> None:
        """A redetermination has the same lead time, so it cannot move the cap on offers already made."""
        if self.errors or not (offers := self.cleaned_data.get("offer_deadline")):
            return
        _check_deadline(self)
        latest = offers + nyiso.load().clocks[DETERMINATION].count * DAY
        if not self.errors and clock.today() > latest:
            self.add_error("month", f"Costs for this auction were due by {formats.day(latest)}. Give a later month.")

    def clean_month(self) -> str:
        first, last = _term(self.case)
        if not first <= fields.first_of(month := self.cleaned_data["month"]) <= last:
            raise forms.ValidationError(f"The request covers {formats.day_range(first, last)}. Give one of its months.")
        return str(month)


def _life() -> int:
    return int(nyiso.load().values.going_forward_life.value)


def _term(case: Case) -> tuple[date, date]:
    first = fields.first_of(case.said("submit")["month"])
    return first, last_day_of_term(first, _life())


def _explain_term(case: Case, values: Values, working: NyWorking) -> None:
    working.cite(working.values.going_forward_life)
    working.add("Without a new request, the cap reverts after", spell(_term(case)[1]), section=SECTION)


def _grant(case: Case, event: Event) -> None:
    costs = {season: event.values[season] for season in ("summer", "winter")}
    requests.determine(case, event, "going-forward", fields.first_of(event.values["month"]), _term(case)[1], **costs)


def _renewal(case: Case) -> Case | None:
    later = Case.objects.filter(kind=case.kind, resource=case.resource, organisation=case.organisation)
    return later.filter(opened_at__gt=case.opened_at).exclude(state="withdrawn").order_by("opened_at").first()


def _follow_renewal(case: Case, event: Event) -> None:
    for earlier in Case.objects.filter(kind=case.kind, resource=case.resource, state="determined"):
        deadlines.recompute(earlier)


def clocks(case: Case) -> Iterator[Clock]:
    sent = case.latest("submit")
    try:
        offers = date.fromisoformat((sent.values if sent else case.draft).get("offer_deadline") or "")
        DayField().clean(offers)
    except (TypeError, ValueError, forms.ValidationError):
        return  # a draft is kept as it was typed
    # The request counts only with its support, so the latest submission is the one that must be in time.
    yield Clock(LATENESS.clock, Side.PARTICIPANT, offers, sent.at if sent else None)
    if sent:
        yield Clock(DETERMINATION, Side.MONITOR, offers, case.when("grant", "deny"))
    if case.latest("grant"):
        renewal = _renewal(case)
        yield Clock(
            "renewal",
            Side.PARTICIPANT,
            offers + relativedelta(months=_life()),
            renewal.opened_at if renewal else None,
            "Counted from the same day next year. Without a new request, the cap reverts to the reference level.",
            optional=True,
            outlives=True,
            about="Request updated Going-Forward Costs",
            rule=LATENESS.clock,
        )


KIND = requests.request(
    "nyiso-going-forward",
    "Going-Forward Costs request",
    "GF",
    SECTION,
    requests.submission(
        RequestForm,
        "It is due 50 business days before the deadline for offers, with the documents that support it.",
        explain=in_new_york(_explain_claim),
        after=_follow_renewal,
    ),
    requests.granting(
        "determine the costs",
        DeterminationForm,
        ("submitted", "determined"),
        intro="The ISO may determine them again for later auctions, after consulting the company.",
        bar=LATENESS.unruled,
        explain=in_new_york(_explain_term),
        then=_grant,
    ),
    clocks=clocks,
    more_moves={"accept-late": LATENESS.accept((*requests.OPEN, decisions.PENDING))},
)
