"""An auction's trigger prices, from its cost models and the indices on file (III.A.21.1.2)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction

from calc.auction import indexing, triggers
from calc.auction.steps import fresh, say
from calc.registry import BadInput
from calc.settlement import months
from portal.accounts.models import User
from portal.auction import facts, setup, tables
from portal.auction.history import amount
from portal.auction.models import Auction
from portal.core.errors import Refused


class Price(NamedTuple):
    technology: str
    price: Decimal | None
    source: str
    """Where the price comes from; with no price, why there is none."""
    steps: list[dict[str, Any]]

    @property
    def title(self) -> str:
        return triggers.TECHNOLOGIES[self.technology]


def in_force(auction: Auction) -> list[Price]:
    own = {row.key: row.steps for row in auction.rows.filter(table=tables.TRIGGERS.name)}
    sources = {name: "Calculated for this auction" if steps else "Entered by staff" for name, steps in own.items()}
    sources[triggers.OTHER] = "The starting price"
    printed = f"Printed in the tariff, for {months.name(tables.REVIEW.table_period)}"
    prices = triggers.in_force(facts.trigger_prices(auction), Decimal(auction.starting_price), fresh())
    return [Price(name, price, sources.get(name, printed), own.get(name, [])) for name, price in prices.items()]


def _one(auction: Auction, row: tables.Cells, through: date | None, indices: indexing.Indices) -> Price:
    model, base, working = tables.cost_model(row), tables.month(row["base_period"]), fresh()
    if base > auction.period:
        raise BadInput(((), "its model is for a later period than this auction's"))
    if indexing.recalculation_due(base, auction.period, tables.REVIEW):
        raise BadInput(((), f"a model for {months.name(base)} is too old to index, so recalculate it in full"))
    source = "Calculated in full"
    if base < auction.period:
        if through is None:
            raise BadInput(((), "no cost index is on file"))
        say(working, "Indices through", months.name(through), section=indexing.SECTION)
        revenues = amount(row["energy_revenue_now"]), amount(row["rec_revenue_now"])
        model, source = (
            indexing.indexed(model, through, *revenues, indices, working),
            f"Indexed from {months.name(base)}",
        )
    return Price(model.technology, indexing.price(model, working).price, source, working.as_json())


def calculate(auction: Auction) -> list[Price]:
    """With the twelve months up to the latest index value on file."""
    indices: dict[str, dict[date, Decimal]] = defaultdict(dict)
    for row in facts.rows(auction, tables.INDICES):
        indices[row["index"]][tables.month(row["month"])] = Decimal(row["value"])
    through, found = max((month for each in indices.values() for month in each), default=None), []
    for row in facts.rows(auction, tables.MODELS):
        try:
            found.append(_one(auction, row, through, indices))
        except BadInput as error:
            found.append(Price(row["technology"], None, f"Could not be calculated: {error}.", []))
    return found


@transaction.atomic
def adopt(user: User, auction: Auction) -> list[Price]:
    auction = setup.for_change(user, auction)
    if not (priced := [each for each in calculate(auction) if each.price is not None]):
        raise Refused("No trigger price could be calculated. Enter the cost models and their indices first.")
    rows = [{"technology": each.technology, "price": str(each.price)} for each in priced]
    setup.save_rows(user, auction, tables.TRIGGERS, rows, steps={each.technology: each.steps for each in priced})
    return priced
