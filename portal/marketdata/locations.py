"""One name for the Hub and for each load zone, however a file spells it."""

from portal.marketdata.columns import normal
from portal.marketdata.datasets import HUB

REST_OF_POOL = "REST-OF-POOL"
_SPELLINGS = {
    HUB: ("4000", "Hub", "Internal Hub", "Mass Hub"),
    ".Z.MAINE": ("4001", "ME", "Maine"),
    ".Z.NEWHAMPSHIRE": ("4002", "NH", "New Hampshire"),
    ".Z.VERMONT": ("4003", "VT", "Vermont"),
    ".Z.CONNECTICUT": ("4004", "CT", "Connecticut"),
    ".Z.RHODEISLAND": ("4005", "RI", "Rhode Island"),
    ".Z.SEMASS": ("4006", "SEMA", "SEMASS", "Southeast Mass", "Southeast Massachusetts"),
    ".Z.WCMASS": (
        "4007",
        "WCMA",
        "WCMASS",
        "West/Central Mass",
        "West/Central Mass (WCMA)",
        "West/Central Massachusetts",
    ),
    ".Z.NEMASSBOST": ("4008", "NEMA", "NEMASS", "NEMASSBOST", "NEMA/Boston", "Northeast Massachusetts"),
}
KNOWN = {normal(spelling): name for name, spellings in _SPELLINGS.items() for spelling in (name, *spellings)}
_NAMES = KNOWN | {normal(REST_OF_POOL): REST_OF_POOL}


_TITLES = dict(
    zip(
        _SPELLINGS,
        ("Hub", "Maine", "New Hampshire", "Vermont", "Connecticut", "Rhode Island", "SEMA", "WCMA", "NEMA/Boston"),
        strict=True,
    )
) | {REST_OF_POOL: "Rest-of-Pool"}


def title(name: str) -> str:
    """As people write it. `standard` turns it back."""
    return _TITLES.get(name, name)


def standard(name: str) -> str:
    """Any other name stays as it is, in upper case."""
    # Punctuation counts in a number: 400.1 is not Maine.
    return _NAMES.get(name if name[:1].isdigit() else normal(name), name.upper())
