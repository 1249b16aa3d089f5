"""A month's lines. A credit is positive, and a charge negative."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from calc.rulebooks.settlement import SettlementRules
from calc.settlement.allocation import split
from calc.settlement.exact import cents, total
from calc.settlement.market import Resource
from calc.settlement.sheet import Sheet


class Kind(StrEnum):
    AUCTION = "auction"
    SELF_SUPPLY = "self-supply"
    RECONFIGURATION = "reconfiguration"
    BILATERAL = "bilateral"
    PER = "per"
    AVAILABILITY_PENALTY = "availability-penalty"
    AVAILABILITY_CREDIT = "availability-credit"
    DEMAND_PENALTY = "demand-penalty"
    DEMAND_INCENTIVE = "demand-incentive"
    LOAD_CHARGE = "load-charge"
    EXPORT_CHARGE = "export-charge"
    EXPORT_LOAD_CHARGE = "export-load-charge"
    EXPORT_LOAD_CREDIT = "export-load-credit"
    TRANSFER_RIGHT = "transfer-right"
    CTR_SHARE = "ctr-share"
    DEMAND_REFUND = "demand-refund"
    ROUNDING = "rounding"
    SHORTFALL = "shortfall"
    UNALLOCATED = "unallocated"


class Caption(NamedTuple):
    title: str
    section: str
    part: str


RESOURCES, NET_CHARGE, OTHER, UNPAID = "Resources", "Net charge (III.13.7.3.4)", "Other", "Outside the totals"
CAPTIONS = {
    Kind.AUCTION: Caption("Auction payment", "III.13.7.2.1.1(a)", RESOURCES),
    Kind.SELF_SUPPLY: Caption("Self-supply", "III.13.7.2.6", RESOURCES),
    Kind.RECONFIGURATION: Caption("Reconfiguration auction", "III.13.7.2.1.1(b)", RESOURCES),
    Kind.BILATERAL: Caption("Bilateral", "III.13.7.2.1.1(c)", RESOURCES),
    Kind.PER: Caption("Peak Energy Rent", "III.13.7.2.7.1.1", RESOURCES),
    Kind.AVAILABILITY_PENALTY: Caption("Availability penalty", "III.13.7.2.7.1.2", RESOURCES),
    Kind.AVAILABILITY_CREDIT: Caption("Availability credit", "III.13.7.2.7.1.4", RESOURCES),
    Kind.DEMAND_PENALTY: Caption("Demand performance penalty", "III.13.7.2.7.5.2", RESOURCES),
    Kind.DEMAND_INCENTIVE: Caption("Demand performance incentive", "III.13.7.2.7.5.3", RESOURCES),
    Kind.LOAD_CHARGE: Caption("Capacity Load Obligation", "III.13.7.3", NET_CHARGE),
    Kind.EXPORT_CHARGE: Caption("Export charge", "III.13.7.2.2.A", NET_CHARGE),
    Kind.EXPORT_LOAD_CHARGE: Caption("Export charge to load", "III.13.7.2.2.A", NET_CHARGE),
    Kind.EXPORT_LOAD_CREDIT: Caption("Export credit to load", "III.13.7.2.2.A", NET_CHARGE),
    Kind.TRANSFER_RIGHT: Caption("Specifically allocated CTR", "III.13.7.3.3.1", NET_CHARGE),
    Kind.CTR_SHARE: Caption("Share of the CTR fund", "III.13.7.3.3.2", NET_CHARGE),
    Kind.DEMAND_REFUND: Caption("Demand penalties returned to load", "III.13.7.2.7.5.4", OTHER),
    Kind.ROUNDING: Caption("Rounding", "III.13.7", OTHER),
    Kind.SHORTFALL: Caption("Shortfall: paid, and charged to nobody", "III.13.7.3", UNPAID),
    Kind.UNALLOCATED: Caption("Unallocated: nobody to share it", "III.13.7", UNPAID),
}
OUTSIDE = frozenset(kind for kind, caption in CAPTIONS.items() if caption.part == UNPAID)
_ORDER = {kind: at for at, kind in enumerate(Kind)}


class Key(NamedTuple):
    """What a line is about, by which it is matched across versions. The month's own lines have no participant."""

    participant: str
    kind: Kind
    zone: str = ""
    resource: str = ""
    reference: str = ""

    @classmethod
    def of(cls, resource: Resource, kind: Kind, reference: str = "") -> "Key":
        return cls(resource.participant, kind, resource.zone, resource.id, reference)

    @property
    def order(self) -> tuple[object, ...]:
        return self.participant, _ORDER[self.kind], self.zone, len(self.resource), self.resource, self.reference


@dataclass(frozen=True, slots=True)
class Line:
    key: Key
    cents: int
    sheet: Sheet
    mw: Fraction | None
    rate: Fraction | None
    """$/kW-month."""


class Claim(NamedTuple):
    """A part in a shared amount."""

    key: Key
    weight: Fraction
    sheet: Sheet


class Ledger:
    def __init__(self, rules: SettlementRules) -> None:
        self.rules = rules
        self.lines: list[Line] = []
        self._rounded: list[tuple[int, Fraction]] = []

    def round(self, dollars: Fraction) -> int:
        """Cents of an amount whose other side is rounded separately, so that the rounding line makes up for it."""
        self._rounded.append((rounded := cents(dollars), dollars))
        return rounded

    def post(
        self, key: Key, amount: int, sheet: Sheet, mw: Fraction | None = None, rate: Fraction | None = None
    ) -> None:
        self.lines.append(Line(key, amount, sheet, mw, rate))

    def share(self, amount: int, claims: Mapping[str, Claim], pool: Sheet, about: Key, *, private: bool) -> None:
        """Split cents among the claims. `pool` is how the amount arose; `about` names it if nobody can take it."""
        weight, section = total(each.weight for each in claims.values()), CAPTIONS[about.kind].section
        if weight <= 0:
            if amount:
                pool.add("MW to share it by", weight, "MW", section=section)
                self.post(Key("", Kind.UNALLOCATED, about.zone, reference=about.kind), amount, pool)
            return
        dollars = Fraction(amount, 100)
        private = private or pool.too_few({each.key.participant for each in claims.values() if each.weight})
        pool.add("Amount to share", dollars, "$", section=section, private=private)
        pool.add("All the MW that share it", weight, "MW", section=section, private=private)
        pool.add("For each MW", each_mw := dollars / weight, "$/MW", section=section)
        shares = split(amount, {key: each.weight for key, each in claims.items()})
        for name, (key, mw, sheet) in claims.items():
            sheet.take(pool)
            sheet.add("Share, before the odd cents go to the largest remainders", each_mw * mw, "$", section=section)
            self.post(key, shares[name], sheet, mw)

    def close(self) -> None:
        """Add the rounding line. It is summed from each line's own rounding, so it cannot hide any other difference."""
        sheet, section = Sheet(self.rules), CAPTIONS[Kind.ROUNDING].section
        added = Fraction(sum(rounded for rounded, _ in self._rounded), 100) - total(each for _, each in self._rounded)
        sheet.add("Amounts rounded one by one", Fraction(len(self._rounded)), section=section)
        sheet.add("What rounding them added to credits, net of charges", added, "$", section=section)
        self.post(Key("", Kind.ROUNDING), -cents(added), sheet)
        self.lines.sort(key=lambda line: line.key.order)

    @property
    def credits(self) -> int:
        return sum(each.cents for each in self.lines if each.cents > 0 and each.key.kind not in OUTSIDE)

    @property
    def charges(self) -> int:
        return -sum(each.cents for each in self.lines if each.cents < 0 and each.key.kind not in OUTSIDE)
