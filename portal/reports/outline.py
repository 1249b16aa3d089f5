"""Which sections and editions each kind of report has."""

from typing import NamedTuple

from portal.core.market import is_new_york, rules
from portal.reports.editions import BOARD, COMMISSION, ORDER, PUBLIC, EditionKind
from portal.reports.periods import Frequency


class Part(NamedTuple):
    title: str
    audience: EditionKind = PUBLIC


RECOMMENDATIONS = "recommendations"
ASSESSMENTS = {
    "iso-practices": Part("Assessment of the ISO's rules and practices"),
    "transmission": Part("Assessment of transmission providers"),
    "participants": Part("Assessment of participants' conduct"),
    "appendix-a": Part("Assessment of Appendix A and its administration"),
    "adjacent-markets": Part("Assessment of ties with transmission companies and adjacent markets"),
}
"""Every report of the external monitor has these five (III.A.17.3)."""
PARTS = {
    "summary": Part("Summary"),
    **ASSESSMENTS,
    "cost": Part("Energy cost"),
    "prices": Part("Prices and fuel"),
    "load": Part("Load"),
    "convergence": Part("Price convergence and virtual bids"),
    "competition": Part("Competition"),
    "mitigation": Part("Mitigation"),
    "withholding": Part("Withholding screens"),
    "capacity": Part("Capacity market"),
    "auction": Part("Forward Capacity Auction"),
    "other-markets": Part("Reserves, regulation, NCPC and FTRs"),
    "lbmps": Part("Zonal prices"),
    "enforcement": Part("Measures and penalties"),
    "cases": Part("Participants' cases"),
    "inquiries": Part("Inquiries and other proceedings", BOARD),
    RECOMMENDATIONS: Part("Recommendations"),
    "method": Part("Method and data coverage"),
    "annex": Part("Confidential annex for the Commission", COMMISSION),
}
ALWAYS = ("summary", "method")
_NEW_YORK = ("lbmps", "enforcement")
_SHARED = ("cases", "inquiries", RECOMMENDATIONS, "annex")
_MONTHLY = ("cost", "prices", "load", "convergence", "capacity", "lbmps")
_BASIS = {
    Frequency.MONTHLY: "III.A.17.2.1",
    Frequency.QUARTERLY: "III.A.17.2.2",
    Frequency.ANNUAL: "III.A.17.2.4",
    Frequency.AD_HOC: "III.A.17",
}


def optional() -> dict[str, str]:
    """The sections that this market's reports may have, besides those that they all have."""
    keys = (key for key in PARTS if key not in (*ALWAYS, *ASSESSMENTS))
    return {key: PARTS[key].title for key in keys if key in _SHARED or (key in _NEW_YORK) == is_new_york()}


def assessments() -> dict[str, Part]:
    return {} if is_new_york() else ASSESSMENTS


def sections(frequency: Frequency, *, external: bool = False, chosen: list[str] | None = None) -> list[str]:
    usual = [key for key in optional() if key in _MONTHLY or frequency != Frequency.MONTHLY]
    usual = [key for key in usual if key != "other-markets" or frequency != Frequency.QUARTERLY]
    wanted = {*ALWAYS, *(assessments() if external else ()), *(chosen or usual)}
    return [key for key in PARTS if key in wanted]


def editions(frequency: Frequency) -> tuple[EditionKind, ...]:
    return (PUBLIC,) if frequency == Frequency.MONTHLY else ORDER


def basis(frequency: Frequency, *, external: bool) -> str:
    section = "III.A.17.3" if external else _BASIS[frequency]
    return f"under {'' if is_new_york() else f'{section} of '}{rules().title}"
