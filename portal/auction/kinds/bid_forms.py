"""What a de-list bid must say, and what can be said of each of its pairs."""

from decimal import Decimal
from typing import Any

from django import forms

from calc.auction.model import EXPORTS, FOR_GOOD, IN_ROUNDS, Bid, BidKind, Election
from calc.auction.steps import priced
from portal.auction import facts, history, tables
from portal.auction.history import History
from portal.auction.kinds.shared import FirstForm, OrderForm, Thousandths, choosing
from portal.cases.workflow import MoveForm
from portal.core.forms import ProseField, RowsField, YesNoField

CONTRACTS = {
    "cleared": "It cleared as an Export Bid in an earlier auction",
    "before-2007": "Its contract was made before 30 April 2007",
}
ELECTIONS = {Election.RETIRE: "Retire, whatever the price", Election.CONDITIONAL: "Conditional treatment"}


class PairForm(forms.Form):
    price = Thousandths("Price ($/kW-month)", required=False)
    mw = Thousandths("Still offered (MW)")


class BidForm(FirstForm):
    resource = forms.ChoiceField(label="Resource")
    kind = forms.ChoiceField(label="Kind of bid", choices=choosing({k: k.term for k in BidKind if k not in IN_ROUNDS}))
    pairs = RowsField(
        PairForm,
        label="Curve",
        help_text="Up to five pairs. Each gives the MW that the resource still offers at that price and below: 0 "
        "takes all of it out. An administrative export has one row, with no price.",
    )
    rationable = YesNoField(label="May the bid be rationed, down to the Rationing Minimum Limit?", initial=False)
    interface = forms.ChoiceField(label="For an export: its interface", required=False)
    contract = forms.ChoiceField(label="For an administrative export: why", choices=choosing(CONTRACTS), required=False)
    ambient = YesNoField(label="Is it a Static De-List Bid for ambient air conditions?", initial=False)
    leaves_markets = YesNoField(label="Would it stay out of the energy and ancillary services markets?", initial=False)
    costs = ProseField(label="Going-forward costs, opportunity costs and risks behind the prices")
    common_costs = ProseField(label="Common Costs that it shares with the rest of its Station", required=False)

    def prepare(self) -> None:
        super().prepare()
        self.list_choices("resource", self.own_resources())
        self.list_choices("interface", self.places(tables.INTERFACES), "None")
        self.fix("auction", "resource", "kind")

    def clean(self) -> None:
        self.check_own("resource")
        if self.errors:
            return
        values = self.cleaned_data
        kind, auction = BidKind(values["kind"]), values["auction"]
        unpriced = kind == BidKind.ADMINISTRATIVE
        if any(unpriced != (row["price"] is None) for row in values["pairs"]):
            self.add_error("pairs", "Leave the price empty." if unpriced else "Give each row a price.")
        elif unpriced != bool(values["contract"]):
            self.add_error("contract", "An administrative export needs this, and no other bid has it.")
        elif values["ambient"] and kind != BidKind.STATIC:
            self.add_error("ambient", "Only a Static De-List Bid can be.")
        elif kind not in EXPORTS and values["interface"]:
            self.add_error("interface", "Only an export has one. Choose None.")
        elif kind in EXPORTS and not auction.rows.filter(table=tables.INTERFACES.name, key=values["interface"]):
            self.add_error("interface", f"Choose the interface of {auction} that the capacity leaves over.")
        else:
            self._check_curve(history.bid(History(self.case), submit=values))

    def _check_curve(self, bid: Bid) -> None:
        values, earlier = self.cleaned_data, self.case.said("submit")
        problems = facts.trial(values["auction"], values["resource"], self.case, bid)
        if earlier and bid.kind in FOR_GOOD and bid.falling[-1].mw > min(Decimal(it["mw"]) for it in earlier["pairs"]):
            problems.append("No part of this bid can be withdrawn (III.13.1.2.3.1.5). Take out at least as much.")
        for problem in problems:
            self.add_error("pairs", problem)


def _repriced(label: str, **more: forms.Field) -> type[forms.Form]:
    fields = {"price": Thousandths("Price bid ($/kW-month)"), "new_price": Thousandths(label, required=False)}
    return type("Repriced", (forms.Form,), fields | more)


class PairsForm(MoveForm):
    """Says something of each pair of the bid, which it names by its price."""

    move = ""

    def prepare(self) -> None:
        self.history, self.auction = History(self.case), history.auction_of(self.case)
        self.bid = history.bid(self.history)
        rows = [{"price": pair.price} for pair in self.bid.falling]
        self.initial = {"pairs": self.history.answered(self.move).get("pairs") or rows} | self.initial
        if self.bid.kind == BidKind.ADMINISTRATIVE:
            del self.fields["pairs"]

    def clean(self) -> None:
        prices = [row["price"] for row in self.cleaned_data.get("pairs", ())]
        for number, price in enumerate(prices, 1):
            if price not in (pair.price for pair in self.bid.pairs):
                self.add_error("pairs", f"Row {number}: the bid has no pair at {priced(price)}. Give its price as bid.")
            elif price in prices[: number - 1]:
                self.add_error("pairs", f"Row {number}: {priced(price)} is listed twice. Keep one row.")
        if not self.errors:
            for problem in self.problems(history.bid(self.history, **{self.move: self.cleaned_data})):
                self.add_error("pairs", problem)

    def problems(self, bid: Bid) -> list[str]:
        return []


def _in_order(prices: list[Any]) -> list[str]:
    rises = prices != sorted(prices, reverse=True)
    return ["At these prices the curve would offer more as the price falls. Keep the pairs in their order."] * rises


class DeterminationForm(PairsForm):
    move = "determine"
    pairs = RowsField(
        _repriced("Monitor's price ($/kW-month)"), label="Pairs", help_text="Leave the price empty to accept a pair."
    )
    going_forward = Thousandths("Net risk-adjusted going-forward costs ($/kW-month)", required=False)
    opportunity = Thousandths("Opportunity costs ($/kW-month)", required=False)
    verified = YesNoField(label="Are its ambient air conditions verified?")
    justified = ProseField(label="What is justified", help_text="The company reads this, and so does the Commission.")
    unjustified = ProseField(label="What is not justified, and why", required=False)

    def prepare(self) -> None:
        super().prepare()
        if not self.history.said("submit")["ambient"]:
            del self.fields["verified"]

    def problems(self, bid: Bid) -> list[str]:
        assert self.auction
        changed = [(pair.price, pair.monitor_price) for pair in bid.pairs if pair.monitor_price is not None]
        found = _in_order([pair.price if pair.monitor_price is None else pair.monitor_price for pair in bid.falling])
        if bid.kind not in FOR_GOOD and any(ours >= theirs for theirs, ours in changed):
            found.append("The monitor's price must be below the price bid. To accept a pair, leave it empty.")
        if bid.kind == BidKind.EXPORT and any(theirs < Decimal(self.auction.threshold) for theirs, _ in changed):
            found.append("An Export Bid below the Dynamic De-List Bid Threshold is not reviewed. Leave it empty.")
        if changed and not (self.cleaned_data["unjustified"] and self.cleaned_data["going_forward"] is not None):
            found.append("With a price of the monitor's, give the going-forward costs and say what is not justified.")
        return found


class RevisionForm(PairsForm):
    move = "revise"
    pairs = RowsField(
        _repriced(
            "Lower it to ($/kW-month)",
            withdraw=forms.ChoiceField(label="Or withdraw it", choices=[("", "No"), ("yes", "Yes")], required=False),
        ),
        label="Pairs",
        help_text="This takes the place of any earlier answer. A pair that you leave alone stands as you bid it.",
    )

    def problems(self, bid: Bid) -> list[str]:
        assert self.auction
        if any(pair.withdrawn and pair.revised_price is not None for pair in bid.pairs):
            return ["Lower a pair or withdraw it, but not both."]
        return facts.trial(self.auction, self.history.said("submit")["resource"], self.case, bid)


class DirectionForm(OrderForm, PairsForm):
    move = "direct"
    field_order = ["docket", "ordered_on", "pairs"]
    pairs = RowsField(
        _repriced("Commission's price ($/kW-month)"), label="Pairs", help_text="Leave empty any that it did not change."
    )

    def problems(self, bid: Bid) -> list[str]:
        return _in_order([pair.directed_price for pair in bid.falling if pair.directed_price is not None])


class ElectionForm(MoveForm):
    election = forms.ChoiceField(label="Election", choices=choosing(ELECTIONS))
