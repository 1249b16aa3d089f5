"""What a company's case has settled so far, in the terms that `calc` takes."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from calc.auction import model
from portal.auction.models import Auction, AuctionCase
from portal.cases.models import Case
from portal.cases.workflow import Values

BID, NEW_RESOURCE, LIMIT, NOTICES = "de-list-bid", "new-resource", "rationing-limit", "auction-notices"
LATE = "late-answer"
GONE = ("withdrawn", "rejected", "discarded")


def auction_of(case: Case) -> Auction | None:
    """None for a draft that has not named one yet."""
    link = AuctionCase.objects.filter(case=case.pk).select_related("auction").first()
    return link.auction if link else None


def amount(value: Any) -> Decimal | None:
    return None if value in (None, "") else Decimal(value)


class History:
    def __init__(self, case: Case) -> None:
        self.case, self.events = case, list(case.events.all())

    def said(self, move: str) -> Values:
        return next((dict(each.values) for each in reversed(self.events) if each.move == move), {})

    def answered(self, move: str) -> Values:
        """The company's last answer to its determination that came in time, or that staff accepted late."""
        standing: Values = {}
        waiting: Values | None = None
        for event in self.events:
            if event.move == move and event.state == LATE:
                waiting = event.values
            elif event.move == move:
                standing = event.values
            elif event.move in ("accept-answer", "refuse-answer") and waiting is not None:
                standing, waiting = waiting if event.move == "accept-answer" else standing, None
        return standing


def _by_price(values: Values) -> dict[Decimal, Mapping[str, Any]]:
    return {Decimal(row["price"]): row for row in values.get("pairs") or ()}


def bid(history: History, **instead: Values) -> model.Bid:
    """A move named in `instead` is taken to have those values, so that a form can try them out."""
    submitted, found, ordered = (instead.get(name) or history.said(name) for name in ("submit", "determine", "direct"))
    revision = _by_price(instead.get("revise") or history.answered("revise"))
    monitors, directed, pairs = _by_price(found), _by_price(ordered), []
    for row in submitted["pairs"]:
        price = amount(row["price"]) or Decimal(0)
        pairs.append(
            model.Pair(
                price=price,
                mw=row["mw"],
                monitor_price=monitors.get(price, {}).get("new_price"),
                revised_price=revision.get(price, {}).get("new_price"),
                directed_price=directed.get(price, {}).get("new_price"),
                withdrawn=revision.get(price, {}).get("withdraw") == "yes",
            )
        )
    return model.Bid(
        kind=submitted["kind"],
        pairs=tuple(pairs),
        rationable=submitted["rationable"],
        interface=submitted["interface"],
        election=history.answered("elect").get("election"),
        unverified=submitted["ambient"] and not found.get("verified"),
    )


def new_resource(history: History, **instead: Values) -> model.Resource:
    """Only for a case that has its determination, or is given one in `instead`."""
    project, package, ordered = (instead.get(name) or history.said(name) for name in ("submit", "package", "direct"))
    found, requested = instead.get("determine") or history.said("determine"), amount(package.get("requested"))
    assert history.case.organisation
    return model.Resource(
        id=found["resource"],
        name=project["name"],
        lead=history.case.organisation.market_id,
        at=project["location"],
        kind=project["kind"],
        mw=found["qualified_mw"],
        minimum_mw=package.get("minimum_mw") or Decimal(0),
        self_supplied_mw=package.get("self_supplied_mw") or Decimal(0),
        renewable=found.get("renewable", project["renewable"]),
        rationable=package.get("rationable", False),
        backing=project["backing"] or None,
        repowers=project["repowers"],
        conditional_on=found["conditional_on"],
        long_lead=found["long_lead"],
        review=model.Review(
            trigger=found["trigger"],
            # Indexing can bring the trigger price down to a request, which then needs no review.
            requested=requested if requested is not None and requested < Decimal(found["trigger"]) else None,
            estimate=found["estimate"],
            consistent=found.get("consistent", False),
            revised=(instead.get("revise") or history.answered("revise")).get("price"),
            directed=ordered.get("price"),
        ),
    )
