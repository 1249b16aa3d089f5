"""Which sections and editions each kind of report has."""

from typing import NamedTuple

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
    "other-markets": Part("Reserves, regulation, NCPC and FTRs"),
    "cases": Part("Participants' cases"),
    "inquiries": Part("The monitor's inquiries", BOARD),
    RECOMMENDATIONS: Part("Recommendations"),
    "method": Part("Method and data coverage"),
    "annex": Part("Confidential annex for the Commission", COMMISSION),
}
ALWAYS = ("summary", "method")
OPTIONAL = {key: part.title for key, part in PARTS.items() if key not in (*ALWAYS, *ASSESSMENTS)}
_CHOSEN = {
    Frequency.MONTHLY: ("cost", "prices", "load", "convergence", "capacity"),
    Frequency.QUARTERLY: tuple(key for key in OPTIONAL if key != "other-markets"),
}
_BASIS = {
    Frequency.MONTHLY: "III.A.17.2.1",
    Frequency.QUARTERLY: "III.A.17.2.2",
    Frequency.ANNUAL: "III.A.17.2.4",
    Frequency.AD_HOC: "III.A.17",
}


def sections(frequency: Frequency, *, external: bool = False, chosen: list[str] | None = None) -> list[str]:
    usual = _CHOSEN.get(frequency, tuple(OPTIONAL))
    wanted = {*ALWAYS, *(ASSESSMENTS if external else ()), *(chosen or usual)}
    return [key for key in PARTS if key in wanted]


def editions(frequency: Frequency) -> tuple[EditionKind, ...]:
    return (PUBLIC,) if frequency == Frequency.MONTHLY else ORDER


def basis(frequency: Frequency, *, external: bool) -> str:
    return "III.A.17.3" if external else _BASIS[frequency]
