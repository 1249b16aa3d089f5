"""The kinds of flag."""

from enum import StrEnum


class Kind(StrEnum):
    WITHHOLDING = "physical-withholding"
    PORTFOLIO = "portfolio-withholding"
    PARAMETERS = "parameter-limits"
    UNDER_BIDDING = "load-under-bidding"
    DIVERGENCE = "price-divergence"
    FTR_CAP = "ftr-cap"

    @property
    def label(self) -> str:
        return _ABOUT[self][0]

    @property
    def section(self) -> str:
        return _ABOUT[self][1]


_ABOUT = {
    Kind.WITHHOLDING: ("Physical withholding", "III.A.4.2.1"),
    Kind.PORTFOLIO: ("Portfolio withholding", "III.A.4.2.1(b)"),
    Kind.PARAMETERS: ("Parameter limits", "III.A.6"),
    Kind.UNDER_BIDDING: ("Load under-bidding", "III.A.10(c)"),
    Kind.DIVERGENCE: ("Price divergence", "III.A.11.3"),
    Kind.FTR_CAP: ("Cap on FTR revenues", "III.A.12"),
}
