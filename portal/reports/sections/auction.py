"""Forward Capacity Auctions. A redacted edition shows no more than the public version of the results filing does."""

from collections.abc import Iterator
from decimal import Decimal

from portal.auction import figures
from portal.core import formats
from portal.reports.content import Cell, Number, Piece, Table, Text
from portal.reports.editions import BOARD, PUBLIC
from portal.reports.sections.scope import Scope, ratio

SOURCE = "the auction's adopted results."


def _zones(result: figures.AuctionResult) -> Iterator[list[Cell]]:
    held = [zone.obligations.shares for zone in result.zones]  # one withheld zone would follow from the rest
    for zone in result.zones:
        own = [ratio(each.total, 1, 0, audience=BOARD) for each in (zone.qualified, zone.new_obligations)]
        yield [zone.zone, ratio(zone.price, 1, 3), ratio(zone.obligations.total, 1, 0, groups=held), *own]
    whole = figures.tally("", "MW", (pair for each in held for pair in each.items()))
    sums = (
        sum((getattr(zone, name).total for zone in result.zones), Decimal(0))
        for name in ("qualified", "new_obligations")
    )
    yield [
        "Total",
        "",
        ratio(whole.total, 1, 0, groups=[whole.shares]),
        *(ratio(each, 1, 0, audience=BOARD) for each in sums),
    ]


def _review(result: figures.AuctionResult) -> Iterator[list[Cell]]:
    named = {each.label: each.shares for each in result.review}
    for each in result.review:
        rest = {who: part - each.shares.get(who, 0) for who, part in named.get(each.part_of, {}).items()}
        yield [each.label, Number(each.total.quantize(Decimal(1)), each.unit, groups=[each.shares, rest])]


def build(scope: Scope) -> Iterator[Piece]:
    if not (results := figures.auction_results(*scope.period.span)):
        yield Text("No Forward Capacity Auction that began in this period has adopted results.")
    for result in results:
        audience, filed = (PUBLIC, "have been") if result.filed else (BOARD, "have not yet been")
        yield Text(
            f"{result.name} began on {formats.day(result.first_day)}, for the Capacity Commitment Period that starts "
            f"in {result.period:%B %Y}. Its results {filed} filed with the Commission."
        )
        headings = [
            "Capacity Zone",
            "Clearing price ($/kW-month)",
            "Obligations (MW)",
            "Qualified (MW)",
            "New obligations (MW)",
        ]
        yield Table(
            f"{result.name}: results", headings, list(_zones(result)), total=True, source=SOURCE, audience=audience
        )
        caption = f"{result.name}: the monitor's review"
        yield Table(caption, ["Figure", "Value"], list(_review(result)), source=SOURCE, audience=audience)
