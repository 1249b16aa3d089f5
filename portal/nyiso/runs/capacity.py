"""Feeds a month's In-City auction to `calc.nyiso.auction`, with what cases have determined."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from calc.clocks.hours import DAY, FIRST_DAY
from calc.nyiso import auction, floors
from calc.nyiso.auction import Auction, Supplier
from calc.nyiso.control import Holding
from calc.nyiso.spot import PRICE, Cleared, Curve, Offer
from calc.nyiso.working import NyWorking
from calc.registry import BadInput
from calc.settlement import months
from calc.units import dollars, megawatts, millionths, show
from portal.accounts.models import covering
from portal.core.errors import Refused
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.models import MONTH, Determination
from portal.nyiso.runs.found import Found, Run, table
from portal.nyiso.runs.sources import Sources, party_of, records

Row = dict[str, Any]
ZERO = Decimal(0)
GROWTH = ("dmnc_mw", "surplus_mw", "annual_growth_mw")


class Month:
    """The month's eligible suppliers as its files give them, before any floor or cap."""

    def __init__(self, sources: Sources, month: date) -> None:
        self.sources, self.month, store = sources, month, sources.store
        curves, offers = records(store.standing(data.CURVES, month)), records(store.day(data.OFFERS, month))
        self.rows = {row["asset"]: row for row in records(store.standing(data.SUPPLIERS, month))}
        for dataset, held in ((data.CURVES, curves), (data.SUPPLIERS, self.rows), (data.OFFERS, offers)):
            if not held:
                raise self._refusal(f"{dataset.title} are not on file. Import {dataset.name}.csv.")
        self.net_cone = dollars(curves[0]["mitigation_net_cone"])
        self.curve = Curve(
            requirement_mw=megawatts(curves[0]["requirement_mw"]),
            reference_price=dollars(curves[0]["reference_price"]),
            zero_crossing_percent=millionths(curves[0]["zero_crossing_percent"]),
            maximum_price=dollars(curves[0]["maximum_price"]),
        )
        sales: dict[str, list[Row]] = defaultdict(list)
        for row in offers:
            sales[row["asset"]].append(row)
        if unknown := sorted(sales.keys() - self.rows.keys()):
            raise self._refusal(f"Asset {unknown[0]} has offers, but is not a capacity supplier then. Add its row.")
        decided = Determination.objects.filter(covering(month)).select_related("resource", "organisation")
        self.determined = {
            (each.resource.market_id, each.kind): each for each in decided.order_by("recorded_at") if each.resource
        }
        everyone = [self._supplier(row, sales[asset]) for asset, row in sorted(self.rows.items())]
        self.ineligible = [each for each in everyone if self._lacks_data(each)]
        self.suppliers = [each for each in everyone if not self._lacks_data(each)]

    def is_exempt(self, asset: str) -> bool:
        return bool((found := self.determined.get((asset, "floor-exemption"))) and found.values["exempt"])

    def _lacks_data(self, supplier: Supplier) -> bool:
        row, life = self.rows[supplier.name], self.sources.rules.values.special_case_months.value
        floored = supplier.special_case and (row["months_cleared"] or 0) < life and not self.is_exempt(supplier.name)
        return floored and row["monthly_payment"] is None

    def _refusal(self, problem: str) -> Refused:
        return Refused(f"{months.name(self.month)} cannot be reviewed. {problem}")

    def _supplier(self, row: Row, sales: list[Row]) -> Supplier:
        def priced(sale: str) -> list[Offer]:
            own = (each for each in sales if each["sale"] == sale)
            return [Offer(supplier=row["asset"], mw=megawatts(e["mw"]), price=dollars(e["price"] or 0)) for e in own]

        holding = Holding(
            supplier=row["asset"],
            ucap_mw=megawatts(row["ucap_mw"]),
            owner=row["owner"],
            responsible_party=row["responsible_party"],
            sold_mw=sum((each.mw for each in priced("earlier-auction")), ZERO),
        )
        found = Supplier(
            holding,
            priced("spot"),
            sum((each.mw for each in priced("self-supply")), ZERO),
            priced("external"),
            megawatts(row["removed_mw"] or 0),
            special_case=row["supplier_kind"] == "special-case",
            ptid=row["ptid"] or "",
        )
        if found.unoffered_mw < 0:
            over = f"{self.sources.resource(found.name)} offers and sells {show(-found.unoffered_mw, 'MW')}"
            raise self._refusal(f"{over} more than its UCAP. Correct the offers, or the supplier's row.")
        return found

    def cleared(self) -> Cleared:
        return auction.as_offered(self.curve, self.suppliers)

    def cleared_at_floor(self) -> set[str]:
        """The Special Case Resources that were accepted at or above the floor that they had in this month."""
        found = self.cleared()
        rows = (self.rows[asset] for asset in found.awards if self.rows[asset]["monthly_payment"] is not None)
        return {e["asset"] for e in rows if found.price >= dollars(e["monthly_payment"] + (e["other_benefits"] or 0))}


class Terms:
    """Puts on each supplier its Offer Floor, and whatever has been determined for it."""

    def __init__(self, month: Month, run: Run) -> None:
        self.month, self.run, self.sources, self.determined = month, run, month.sources, month.determined
        self._earlier: dict[date, set[str]] = {}

    def _months_cleared(self, row: Row) -> int:
        first, last = row["first_offered"] or FIRST_DAY, self.month.month - DAY
        earlier = [each.period for each in self.sources.store.partitions(data.OFFERS, first, last)]
        self._earlier |= {e: Month(self.sources, e).cleared_at_floor() for e in earlier if e not in self._earlier}
        return int(row["months_cleared"] or 0) + sum(row["asset"] in self._earlier[each] for each in earlier)

    def _special_case_floor(self, row: Row, working: NyWorking) -> Decimal | None:
        payment, benefits = dollars(row["monthly_payment"]), dollars(row["other_benefits"] or 0)
        cleared = self._months_cleared(row)
        given = floors.SpecialCaseInput(monthly_payment=payment, other_benefits=benefits, months_cleared=cleared)
        return floors.special_case_floor(given, working).floor

    def _generator_floor(self, row: Row, working: NyWorking) -> Decimal | None:
        asset, name = row["asset"], self.sources.resource(row["asset"])
        if floors.is_existing(row["existing_since"], working):
            return None
        if missing := [each for each in ("first_offered", *GROWTH) if row[each] is None]:
            self.run.not_tested.append(f"The Offer Floor of {name}: its row has no {', '.join(missing)}.")
            return None
        shown = [each for kind in ("floor-exemption", "unit-net-cone") if (each := self.determined.get((asset, kind)))]
        cones = [each.values.get("unit_net_cone") for each in sorted(shown, key=lambda each: each.recorded_at)]
        given = floors.FloorInput(
            mitigation_net_cone=self.month.net_cone,
            unit_net_cone=next(filter(None, reversed(cones)), None),
            first_offered=row["first_offered"],
            **{each: megawatts(row[each]) for each in GROWTH},
        )
        try:
            found = floors.offer_floor(given, working)
        except BadInput as error:
            raise Refused(f"The Offer Floor of {name} cannot be worked out. {error}.") from None
        return found.floor if found.last_day and self.month.month <= found.last_day else None

    def apply(self, supplier: Supplier) -> None:
        asset, row, working = supplier.name, self.month.rows[supplier.name], NyWorking(self.sources.rules)
        if costs := self.determined.get((asset, "going-forward")):
            supplier.going_forward = costs.seasonal(self.month.month)
        if removal := self.determined.get((asset, "removal")):
            justified = Decimal(removal.values.get("justified_mw", supplier.removed_mw))
            supplier.removed_mw = max(supplier.removed_mw - justified, ZERO)
        if (control := self.determined.get((asset, "control"))) and party_of(control.organisation) == row["owner"]:
            supplier.holding = supplier.holding.model_copy(update={"owner_rebutted": True})
        if self.month.is_exempt(asset) or (supplier.special_case and row["monthly_payment"] is None):
            return
        supplier.floor = (self._special_case_floor if supplier.special_case else self._generator_floor)(row, working)
        supplier.floor_steps = working.steps


def _tables(run: Run, found: Auction, sources: Sources) -> None:
    def names(party: str) -> str | None:
        return ", ".join(sorted(map(sources.company, found.affiliates.group(party) - {party}))) or None

    run.tables += table(
        "Control and Pivotal Suppliers (23.4.5.5)",
        {"Market Party": None, "Affiliated Entities": None, "Controls, with them": "MW", "Pivotal": None},
        ((sources.company(p), names(p), mw, "Yes" if pivotal else "No") for p, (mw, pivotal) in found.parties.items()),
    )
    megawatt_columns = dict.fromkeys(("UCAP", "Committed before", "Sold outside", "Not offered", "Awarded"), "MW")
    run.tables += table(
        "Suppliers, with caps and floors in $/kW-month",
        {
            "Supplier": None,
            "Responsible party": None,
            **megawatt_columns,
            "Highest offer": "$",
            "Cap": "$",
            "Floor": "$",
        },
        (
            (
                *(sources.resource(each.name), sources.company(each.party), each.holding.ucap_mw, each.committed_mw),
                *(each.external_mw, each.unoffered_mw, found.cleared.awards.get(each.name, ZERO)),
                *(
                    max((o.price for o in each.offers), default=None),
                    found.caps.get(each.name),
                    found.floors[each.name],
                ),
            )
            for each in found.suppliers
        ),
    )


def review(sources: Sources, first: date) -> Run:
    month, run = Month(sources, first), Run(MONTH, first, NyWorking(sources.rules))
    for left_out in month.ineligible:
        working = NyWorking(sources.rules)
        working.add("Payment by its Responsible Interface Party", "Not on file", section="23.4.5.7.5")
        text = "Without the data for its Offer Floor it may not offer or sell capacity, so it is left out."
        run.found.append(Found("ineligible", text, working, left_out.party, left_out.name, market="capacity"))
    terms = Terms(month, run)
    for supplier in month.suppliers:
        terms.apply(supplier)
    found = Auction(month.curve, month.suppliers, sources.affiliates(first), run.working)
    for each in found.breaches():
        asset, several = each.suppliers[0], len(each.suppliers) > 1
        bound = (found.caps if each.kind == "above-cap" else found.floors).get(asset)
        listed = f" Suppliers: {', '.join(map(sources.resource, each.suppliers))}." * (several or bool(each.given))
        facts = each.given.model_dump() if each.given else {"capacity_price": bound}
        who = each.party, None if several else asset
        run.found.append(
            Found(each.kind, each.summary + listed, each.working, *who, "", "capacity", each.penalty, facts)
        )
    for supplier in found.suppliers:
        if supplier.floor is not None:
            name = sources.resource(supplier.name)
            run.working.steps += (e.model_copy(update={"label": f"{name}: {e.label}"}) for e in supplier.floor_steps)
    _tables(run, found, sources)
    run.figures = {
        "price": found.cleared.price,
        "conforming_price": found.conforming,
        "reference_level": found.reference,
        "cleared_mw": found.cleared.mw,
        "pivotal": [party for party, (_, pivotal) in found.parties.items() if pivotal],
        "caps": found.caps,
        "floors": {asset: floor for asset, floor in found.floors.items() if floor is not None},
        "unit": PRICE,
    }
    return run


def recipients(conduct: str, party: str, day: date) -> dict[str, Decimal]:
    """Who shares a capacity penalty, with their MW: the other suppliers, or else the Load Serving Entities."""
    sources, month = Sources(), day.replace(day=1)
    if conduct != "special-case":
        rows = records(sources.store.standing(data.OBLIGATIONS, month))
        return {row["participant"]: megawatts(row["obligation_mw"]) for row in rows if row["obligation_mw"]}
    found, supplied = Month(sources, month), defaultdict[str, Decimal](Decimal)
    awards = found.cleared().awards
    for each in found.suppliers:
        supplied[each.party] += each.committed_mw + awards.get(each.name, ZERO)
    return {each: mw for each, mw in supplied.items() if mw and each != party}
