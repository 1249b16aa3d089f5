"""What is found, what is penalised and what is imposed, in Attachment H's words."""

from typing import NamedTuple

MARKETS = {"day-ahead": "Day-Ahead Market", "real-time": "Real-Time Market", "capacity": "In-City capacity market"}


class Conduct(NamedTuple):
    title: str
    section: str
    calculator: str
    market: str = ""
    """Blank if it can be either energy market."""
    mmu: bool = False
    """The Market Monitoring Unit reviews the determination."""

    @property
    def whole_party(self) -> bool:
        """Its formula covers all of the party's resources, so a second case would charge them again."""
        return self.calculator in (
            "nyiso-fuel-day-ahead",
            "nyiso-fuel-real-time",
            "nyiso-raised-bid",
            "nyiso-special-case-penalty",
        )


CONDUCT = {
    "physical": Conduct("Physical withholding", "23.4.3.2(i)", "nyiso-penalty"),
    "economic": Conduct("Economic withholding", "23.4.1", "nyiso-penalty"),
    "parameters": Conduct("Unjustifiable change of operating parameters", "23.4.3.2(iii)", "nyiso-penalty"),
    "load": Conduct("Load bought at the Penalty Level", "23.4.3.2(iv)", "nyiso-penalty", "real-time"),
    "dispatch": Conduct("Failure to follow dispatch", "23.4.3.3.2", "nyiso-dispatch-penalty", "real-time"),
    "fuel-day-ahead": Conduct(
        "Inaccurate fuel information, day-ahead", "23.4.3.3.3", "nyiso-fuel-day-ahead", "day-ahead", mmu=True
    ),
    "fuel-real-time": Conduct(
        "Inaccurate fuel information, real time", "23.4.3.3.3", "nyiso-fuel-real-time", "real-time", mmu=True
    ),
    # The Market Monitoring Unit is heard on the revocation, which must come first.
    "raised-bid": Conduct("Raised real-time bid with Virtual Load", "23.4.3.3.4", "nyiso-raised-bid", "real-time"),
    "not-offered": Conduct("Mitigated UCAP not offered", "23.4.5.4.2", "nyiso-must-offer-penalty", "capacity"),
    "external-sale": Conduct(
        "External sale of Mitigated UCAP", "23.4.5.4.2", "nyiso-external-sale-penalty", "capacity"
    ),
    "retirement": Conduct("Retirement or de-rate", "23.4.5.6", "nyiso-retirement-penalty", "capacity", mmu=True),
    "special-case": Conduct(
        "Special Case Resource below its floor", "23.4.5.7.5", "nyiso-special-case-penalty", "capacity"
    ),
}


class MeasureType(NamedTuple):
    title: str
    section: str
    subject: str
    """Whether it is laid on a resource or in a zone."""
    terms: tuple[str, ...] = ()


MEASURES = {
    "default-bid": MeasureType("Default bid", "23.4.2", "resource", ("component", "market", "level")),
    "load-bid": MeasureType(
        "Load bid measure", "23.4.4", "zone", ("allowance_percent", "premium_percent", "operational_problem")
    ),
    "virtual-limit": MeasureType("Limit on Virtual Bids", "23.4.6", "zone", ("side", "limit_mw")),
    "raised-bid": MeasureType("No raised real-time bids", "23.4.7.3", "resource"),
    "offer-cap": MeasureType("Capacity offer cap", "23.4.5.2", "resource", ("capacity_price",)),
    "offer-floor": MeasureType("Capacity Offer Floor", "23.4.5.7", "resource", ("capacity_price",)),
}


class FindingKind(NamedTuple):
    title: str
    section: str
    measure: str = ""
    conduct: str = ""
    """The measure, and the sanction, that it can lead to."""


FINDINGS = {
    "default-bid": FindingKind("Default bid warranted", "23.4.2", "default-bid", "economic"),
    "conduct": FindingKind("Bid fails the conduct test", "23.4.2", "default-bid", "economic"),
    "load-deviation": FindingKind("Eight-week price deviation", "23.4.4.2"),
    "under-bidding": FindingKind("Load under-bid", "23.4.4.2.4", "load-bid"),
    "penalty-level": FindingKind("Penalty Level payment", "23.4.4.3", conduct="load"),
    "virtual-deviation": FindingKind("Four-week price deviation", "23.4.6.2"),
    "virtual-bidding": FindingKind("Virtual Bids widen the deviation", "23.4.6.2.3", "virtual-limit"),
    "raised-bid": FindingKind("Raised real-time bid with Virtual Load", "23.4.7.2", "raised-bid", "raised-bid"),
    "breach": FindingKind("Bid beyond a measure in force", "23.4"),
    "above-cap": FindingKind("Capacity offered above its cap", "23.4.5.2", "offer-cap"),
    "below-floor": FindingKind("Capacity offered below its floor", "23.4.5.7", "offer-floor"),
    "outside-auction": FindingKind("Floored capacity sold outside the auction", "23.4.5.7.1", "offer-floor"),
    "ineligible": FindingKind("Special Case Resource without its data", "23.4.5.7.5"),
    **{
        name: FindingKind(each.title, each.section, conduct=name)
        for name, each in CONDUCT.items()
        if each.market == "capacity"
    },
}

DETERMINATIONS = {
    "going-forward": "Going-Forward Costs",
    "floor-exemption": "Exemption from the Offer Floor",
    "unit-net-cone": "Unit Net CONE",
    "control": "Control rebutted",
    "removal": "Retirement or de-rate justified",
}
