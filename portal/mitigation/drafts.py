"""A draft offer against its own thresholds. It says nothing of structure or impact, which rest on rivals' offers."""

from datetime import date, datetime
from decimal import Decimal
from itertools import accumulate
from typing import Any

from calc import rulebooks
from calc.clocks.hours import hours_by_name
from calc.energy import commitment
from calc.energy.conduct import ConductTest, TestName
from calc.energy.cost_based import FEES
from calc.energy.kinds import Market, Type
from calc.energy.offers import Fees, Offer, verified
from calc.energy.run import commitments
from calc.units import MW_PLACES, PRICE_PLACES, down_to_cent
from calc.working import Working
from portal.accounts.models import Resource, User
from portal.core.errors import Refused
from portal.core.roles import MONITORS, has_role
from portal.marketdata.store import Snapshot
from portal.mitigation import derivations
from portal.mitigation.derivations import Json, text
from portal.mitigation.forms import OFFER_CHANGE
from portal.mitigation.history import History
from portal.mitigation.inputs import Inputs
from portal.mitigation.levels import Levels
from portal.mitigation.models import ReferenceLevel, without_history
from portal.mitigation.offers import EVERYTHING, OfferMaker, Shape
from portal.mitigation.results import BLOCK_TESTS

DAY_AHEAD_TYPES = (Type.CONSTRAINED_ENERGY, Type.RELIABILITY_COMMITMENT)


def _shape(asset: str, lead: str, hour: datetime, values: dict[str, Any]) -> Shape:
    ends = [0, *accumulate(int(row["mw"].scaleb(MW_PLACES)) for row in values["blocks"])]
    blocks = [(int(row["price"].scaleb(PRICE_PLACES)), ends[n], ends[n + 1]) for n, row in enumerate(values["blocks"])]
    fees = tuple(int((values[name] or Decimal(0)).scaleb(PRICE_PLACES)) for name in Fees._fields)
    return Shape(
        asset,
        lead,
        int((values["economic_min"] or Decimal(0)).scaleb(MW_PLACES)),
        ends[-1],
        fees,
        blocks,
        False,
        [hour],
    )


def _highest(levels: Levels, shape: Shape, market: Market, offer: Offer, index: int, name: TestName) -> Decimal | None:
    """With the other blocks as drafted. A price above the cap brings in the cost-based level, which can be lower."""
    test, limit = ConductTest.named(name, levels.rules), levels.rules.values.cost_based_above.value
    others = max((block.price for n, block in enumerate(offer.blocks) if n != index), default=None)
    bases = (levels.basis(shape.asset, shape.participant, market, shape.hours[0], top) for top in (others, EVERYTHING))
    below, above = (levels.block(basis, sum(shape.blocks[index][1:])).price for basis in bases)
    if below is None or above is None:
        return None
    return test.highest(above) if test.highest(above) > limit else min(test.highest(below), down_to_cent(limit))


def _low_load_costs(offer: Offer, kinds: list[Type], values: dict[str, Any], rules: rulebooks.Rulebook) -> list[Json]:
    rows = []
    for kind in (kind for kind in commitments.TESTS if kind in kinds and values["committed_hours"]):
        row: Json = {"type": kind.value, "label": kind.label, "fails": None}
        offers = [offer] * values["committed_hours"]
        if given := commitment.commitment_input(commitments.TESTS[kind], values["start"] or "hot", offers):
            found = commitment.commitment_conduct(given, Working(rules))
            row |= found.model_dump(mode="json") | {"threshold": text(down_to_cent(found.threshold))}
        rows.append(row)
    return rows


def _keep_to_own_blocks(user: User, resource: Resource, offer: Offer) -> None:
    """A level is its history's average at any MW asked for, so free choice of blocks would trace the seller's curve."""
    latest = ReferenceLevel.visible_to(user).filter(resource=resource).first()
    own = {(block["from_mw"], block["to_mw"]) for block in latest.blocks} if latest else set()
    if any((text(block.low), text(block.high)) not in own for block in offer.blocks):
        raise Refused(
            "This resource's history still holds an earlier owner's offers. Until it does not, you can check only "
            "the block sizes of your latest reference levels."
        )


def check(user: User, values: dict[str, Any]) -> Json:
    """`values` are those of a valid `DraftForm`. Nothing is stored."""
    resource: Resource = values["resource"]
    day: date = values["operating_day"]
    market = Market.DAY_AHEAD if values["market"] == Market.DAY_AHEAD else Market.REAL_TIME
    asset, lead = resource.market_id, values["lead"].market_id
    shape = _shape(asset, lead, hours_by_name(day)[values["hour_ending"]], values)
    midpoints = {(asset, low + high) for _, low, high in shape.blocks}
    levels = Levels(History(Inputs(Snapshot(), rulebooks.load())), day, midpoints, [asset])
    maker, rules, about = OfferMaker(levels), levels.rules, derivations.about(levels, asset, lead)
    if values["market"] == OFFER_CHANGE:
        levels.changed[asset] = shape.hours[0]
    [(offer, basis, _, _)] = maker.make([shape], market)
    kinds = [kind for kind in Type if market is Market.REAL_TIME or kind in DAY_AHEAD_TYPES]
    if bought := about["earlier_owner"] and not has_role(user, MONITORS):
        _keep_to_own_blocks(user, resource, offer)

    blocks = []
    for index, (block, (_, low, high)) in enumerate(zip(offer.blocks, shape.blocks, strict=True)):
        level = derivations.block_row(levels, basis, low, high)
        tests = [
            {
                "type": kind.value,
                "label": kind.label,
                "verdict": ConductTest.named(name, rules).verdict(block.price, block.reference).value,
                "highest_passing": text(_highest(levels, shape, market, offer, index, name)),
            }
            for kind, name in reversed(BLOCK_TESTS.items())
            if kind in kinds
        ]
        capped = verified(block.price, block, rules)
        blocks.append(
            {
                "price": text(block.price),
                "evaluated": block.evaluated or not maker.obligations.on_file,
                "capped_at": text(capped) if capped < block.price else None,
                "level": without_history(level) if bought else level,
                "tests": tests,
            }
        )
    verdicts = commitment.fee_verdicts(offer, rules)
    fees = [
        {
            "name": FEES[name][1],
            "price": text(fee),
            "reference": text(level),
            "verdict": verdicts[name].value,
            "highest_passing": None if level is None else text(down_to_cent(commitment.highest_fee(level, rules))),
        }
        for name, fee, level in zip(Fees._fields, offer.fees, offer.fee_levels, strict=True)
    ]
    return {
        "rulebook": rules.name,
        "fuel_index": about["fuel_index"],
        "fuel_price": about["fuel_price"],
        "stipulated_variable_cost": text(offer.stipulated_cost),
        "blocks": blocks,
        "fees": fees,
        "commitment": _low_load_costs(offer, kinds, values, rules),
    }
