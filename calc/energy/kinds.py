"""The markets, the types of mitigation, and the reasons for a commitment."""

from enum import StrEnum


class Market(StrEnum):
    DAY_AHEAD = "day-ahead"
    REAL_TIME = "real-time"


class Type(StrEnum):
    """The seven of III.A.5.5."""

    GENERAL_ENERGY = "general-energy"
    CONSTRAINED_ENERGY = "constrained-area-energy"
    MANUAL_DISPATCH = "manual-dispatch-energy"
    GENERAL_COMMITMENT = "general-commitment"
    CONSTRAINED_COMMITMENT = "constrained-area-commitment"
    RELIABILITY_COMMITMENT = "reliability-commitment"
    FEES = "start-up-and-no-load"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def section(self) -> str:
        return f"III.A.5.5.{list(Type).index(self) + 1}"


_LABELS = {
    Type.GENERAL_ENERGY: "General threshold energy",
    Type.CONSTRAINED_ENERGY: "Constrained area energy",
    Type.MANUAL_DISPATCH: "Manual dispatch energy",
    Type.GENERAL_COMMITMENT: "General threshold commitment",
    Type.CONSTRAINED_COMMITMENT: "Constrained area commitment",
    Type.RELIABILITY_COMMITMENT: "Reliability commitment",
    Type.FEES: "Start-Up Fee and No-Load Fee",
}

RELIABILITY_REASONS = {
    "first-contingency": "local first contingency",
    "second-contingency": "local second contingency",
    "voltage": "VAR or voltage support",
    "distribution": "Special Constraint Resource service",
    "dual-fuel-audit": "a dual fuel audit",
    "other-manual": "a reason other than load and reserves",
}
"""Those of III.A.5.5.6.1."""
FLAGGING_REASONS = ("second-contingency", "voltage", "distribution")
"""Those that make a flagged day under III.A.7.2.2(d)."""
REASONS = ("economic", *RELIABILITY_REASONS)
