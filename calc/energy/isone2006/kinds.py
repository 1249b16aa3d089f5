"""The grounds on which the 2006 text reviews an offer, and the parts of an offer."""

from enum import StrEnum

ENERGY = "energy"
"""The blocks, as one component of an offer. Each fee and each parameter is another."""


class Ground(StrEnum):
    GENERAL = "general-threshold"
    CONSTRAINED = "constrained-area"
    PUSH = "push"
    UNECONOMIC = "uneconomic-production"
    AGREEMENT = "reliability-agreement"

    @property
    def label(self) -> str:
        return _ABOUT[self][0]

    @property
    def section(self) -> str:
        return _ABOUT[self][1]


_ABOUT = {
    Ground.GENERAL: ("General thresholds", "III.A.5.3.1"),
    Ground.CONSTRAINED: ("Constrained area thresholds", "III.A.5.3.3"),
    Ground.PUSH: ("Offer above a PUSH level", "III.A.5.2.1"),
    Ground.UNECONOMIC: ("Uneconomic production", "III.A.5.4"),
    Ground.AGREEMENT: ("Offer above a stipulated cost", "Exhibit 2, 3.2.4"),
}
