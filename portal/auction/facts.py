"""An auction as it stands now: its tables, with what its cases have settled."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from calc.auction import checks, curves, grid, model, triggers
from calc.auction.steps import fresh
from calc.rulebooks import auction as rulebook
from calc.working import Working
from portal.accounts.models import Affiliation, Organisation, covering
from portal.auction import history, tables
from portal.auction.history import History
from portal.auction.models import Auction, RationingLimit
from portal.auction.tables import Cells, Table
from portal.cases.models import Case

SETTLED = ("determined", "ready", "done")


def rows(auction: Auction, table: Table, **lookup: Any) -> list[Cells]:
    return list(auction.rows.filter(table=table.name, **lookup).values_list("values", flat=True))


def cases(auction: Auction, *kinds: str) -> QuerySet[Case]:
    """Those that were submitted, however they ended."""
    found = Case.objects.filter(about__auction=auction, kind__in=kinds, opened_at__isnull=False)
    return found.select_related("organisation", "about").order_by("opened_at", "number")


def undecided(auction: Auction) -> QuerySet[Case]:
    """A determination, or a ruling on something late, is still to come."""
    return (
        cases(auction, history.BID, history.NEW_RESOURCE, history.LIMIT).filter(closed=False).exclude(state__in=SETTLED)
    )


def companies() -> dict[str, Organisation]:
    """By the name that `calc` knows each by."""
    return {each.market_id or str(each.pk): each for each in Organisation.objects.all()}


def trigger_prices(auction: Auction) -> dict[str, Decimal]:
    return {row["technology"]: Decimal(row["price"]) for row in rows(auction, tables.TRIGGERS)}


def trigger_price(auction: Auction, assets: list[dict[str, Any]], backing: str, working: Working) -> Decimal:
    given = {
        "assets": [{name: cell for name, cell in each.items() if cell} for each in assets],
        "starting_price": auction.starting_price,
        "backing": backing or None,
        "period": auction.period,
        "prices": trigger_prices(auction),
    }
    return triggers.trigger_price(triggers.TriggerInput.model_validate(given), working).price


def limits(auction: Auction) -> dict[str, Decimal]:
    """The Rationing Minimum Limits that participants have set, in this auction's time or before."""
    held = RationingLimit.objects.filter(period__lte=auction.period)
    return {resource: Decimal(mw) for resource, mw in held.values_list("resource", "mw")}


class Facts:
    def __init__(
        self, auction: Auction, *, in_rounds: bool = True, only: str = "", without: Case | None = None
    ) -> None:
        """`in_rounds` includes what was bid in the auction itself. `only` reads one existing resource alone."""
        self.auction, self._only, self._without = auction, only, without
        self._faults: list[tuple[str, str]] = []
        self.resources: dict[str, model.Resource] = {}
        self._bids: dict[str, dict[str, model.Bid]] = defaultdict(dict)
        for resource in self._existing() if only else (*self._existing(), *self._new()):
            if self.resources.setdefault(resource.id, resource) is not resource:
                self._faults.append((resource.lead, f"Two resources have the ID {resource.id}. Remove one."))
        self._take_bids(in_rounds)

    def _rows(self, table: Table) -> list[Cells]:
        return rows(self.auction, table, **({"key__startswith": self._only} if self._only else {}))

    def _own(self, table: Table) -> list[Cells]:
        return [row for row in self._rows(table) if self._only in ("", row["resource"])]

    def _histories(self, kind: str) -> list[History]:
        live = cases(self.auction, kind).exclude(state__in=history.GONE).prefetch_related("events")
        live = live.filter(about__resource=self._only) if self._only else live
        return [History(case) for case in live if case != self._without]

    def _existing(self) -> Iterator[model.Resource]:
        held = limits(self.auction)
        for each in map(tables.existing, self._own(tables.EXISTING)):
            # A limit from an earlier auction can exceed what qualifies now.
            carried = each.generates and each.id in held
            yield each.model_copy(update={"minimum_mw": min(held[each.id], each.mw)}) if carried else each

    def _new(self) -> Iterator[model.Resource]:
        prices: dict[tuple[str, str], Decimal] = {}
        for row in self._own(tables.NEW):
            if (key := (row["technology"], row["backing"])) not in prices:
                prices[key] = trigger_price(self.auction, [{"technology": key[0], "mw": 1}], key[1], fresh())
            yield tables.new(row, prices[key])
        found = [history.new_resource(it) for it in self._histories(history.NEW_RESOURCE) if it.said("determine")]
        # A resource stops being conditional once the one ahead of it has dropped out.
        ahead = {*(each.id for each in found), *(row["resource"] for row in self._own(tables.NEW))}
        yield from (it if it.conditional_on in ahead else it.model_copy(update={"conditional_on": ""}) for it in found)

    def _add(self, name: str, bid: model.Bid, lead: str = "") -> None:
        resource = self.resources.get(name)
        if resource is None or lead not in ("", resource.lead):
            why = "is not qualified" if resource is None else "now has another lead"
            remedy = "Correct the resource, or remove or reject the bid."
            self._faults.append((lead, f"Resource {name} has a {bid.kind.term}, but {why}. {remedy}"))
        elif self._bids[name].setdefault(bid.kind, bid) is not bid:
            problem = f"Resource {name} has a {bid.kind.term} both in a case and in the auctioneer's bids."
            self._faults.append((resource.lead, f"{problem} Remove those rows."))

    def _take_bids(self, in_rounds: bool) -> None:
        for each in self._histories(history.BID):
            assert each.case.organisation
            self._add(each.said("submit")["resource"], history.bid(each), each.case.organisation.market_id)
        skipped, grouped = () if in_rounds else model.IN_ROUNDS, defaultdict(list)
        for row in (row for row in self._own(tables.BIDS) if row["bid_kind"] not in skipped):
            grouped[row["resource"], row["bid_kind"]].append(row)
        for (name, _), pairs in grouped.items():
            self._add(name, tables.bid(pairs))
        for row in (row for row in self._own(tables.REJECTIONS) if row["bid_kind"] not in skipped):
            own, kind = self._bids[row["resource"]], row["bid_kind"]
            if kind in own:
                own[kind] = own[kind].model_copy(update={"rejected": row["reason"]})
            else:
                problem = f"Resource {row['resource']} has no {model.BidKind(kind).term} to reject for reliability."
                self._faults.append(("", f"{problem} Correct that row."))
        for name, bids in self._bids.items():
            if bids:
                ordered = tuple(bids[kind] for kind in sorted(bids))
                self.resources[name] = self.resources[name].model_copy(update={"bids": ordered})

    @cached_property
    def whole(self) -> model.Auction:
        auction = self.auction
        links = Affiliation.objects.filter(covering(auction.first_day)).select_related("organisation", "affiliate")
        pairs = {tuple(each.market_id or str(each.pk) for each in (it.organisation, it.affiliate)) for it in links}
        points: list[grid.Point] = [tables.point(row) for row in rows(auction, tables.CURVES)]
        # Databases differ in how they sort text, and the order here is part of a run's digest.
        zones = sorted(map(tables.zone, rows(auction, tables.ZONES)), key=lambda it: (it.kind != "rest-of-pool", it.id))
        return model.Auction.model_validate(
            dict(auction.terms)
            | {
                "net_icr_mw": auction.net_icr_mw,
                "zones": zones,
                "interfaces": sorted(map(tables.interface, rows(auction, tables.INTERFACES)), key=lambda it: it.id),
                "demand_curve": sorted(points, key=lambda each: (each.zone, each.mw)),
                "resources": [self.resources[name] for name in sorted(self.resources)],
                "affiliates": sorted(pairs),
            }
        )

    @cached_property
    def problems(self) -> list[tuple[str, str]]:
        """What stops a run, each with the participant that it concerns, if any."""
        return [*checks.problems(self.whole, rulebook.load()), *self._faults]


def trial(auction: Auction, name: str, case: Case, bid: model.Bid | None = None, **changes: Any) -> list[str]:
    """What would be wrong with an existing resource's bids, were `case` to hold this bid or make these changes."""
    resource = Facts(auction, only=name, without=case).resources.get(name)
    # Once it has another lead, any other answer would tell of that company's bids.
    if resource is None or case.organisation is None or resource.lead != case.organisation.market_id:
        return [f"Resource {name} is no longer one of your company's qualified resources in {auction}."]
    if bid and resource.bids_of(bid.kind):
        return [f"The resource already has a {bid.kind.term} in {auction}. Revise that one."]
    tried = resource.model_copy(update={"bids": (*resource.bids, bid) if bid else resource.bids, **changes})
    return curves.problems(tried, auction.terms, rulebook.load())
