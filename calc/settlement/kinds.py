"""The words that settlement's inputs choose from."""

from enum import StrEnum


class ZoneKind(StrEnum):
    REST_OF_POOL = "rest-of-pool"
    IMPORT = "import-constrained"
    EXPORT = "export-constrained"


class ResourceKind(StrEnum):
    GENERATOR = "generator"
    IMPORT = "import"
    INTERMITTENT = "intermittent"
    SETTLEMENT_ONLY = "settlement-only"
    INTERMITTENT_SETTLEMENT_ONLY = "intermittent-settlement-only"
    ON_PEAK = "on-peak"
    SEASONAL_PEAK = "seasonal-peak"
    CRITICAL_PEAK = "critical-peak"
    REAL_TIME_RESPONSE = "real-time-response"
    EMERGENCY_GENERATION = "emergency-generation"


DISPATCHED = frozenset({ResourceKind.REAL_TIME_RESPONSE, ResourceKind.EMERGENCY_GENERATION})
DECLARED = frozenset({ResourceKind.SEASONAL_PEAK, ResourceKind.CRITICAL_PEAK})
"""Measured in the hours that the ISO declares for the kind."""
DEMAND = DISPATCHED | DECLARED | {ResourceKind.ON_PEAK}
SCORED = frozenset({ResourceKind.GENERATOR, ResourceKind.IMPORT, ResourceKind.SETTLEMENT_ONLY})
"""Subject to availability penalties, and eligible for the credits."""


class Commercial(StrEnum):
    YES = "yes"
    NO = "no"
    AUDITED = "audited"


class Source(StrEnum):
    AUCTION = "auction"
    SELF_SUPPLY = "self-supply"
    RECONFIGURATION = "reconfiguration"


class RightKind(StrEnum):
    UPGRADE = "upgrade"
    CASCO_BAY = "casco-bay"
    POOL_PLANNED = "pool-planned"


class Notice(StrEnum):
    REAL_TIME = "real-time"
    FORECAST_PEAK = "forecast-peak"


class Basis(StrEnum):
    """What an entered Demand Reduction Value is."""

    MEASURED = "measured"
    ESTIMATE = "estimate"
    ESTABLISHED = "established"
