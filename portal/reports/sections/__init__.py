"""Each section is computed from stored data, whole. `redaction` then decides who sees what."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from portal.core.market import is_new_york
from portal.reports.content import Figure, Piece, Section, Text
from portal.reports.outline import ASSESSMENTS, PARTS, RECOMMENDATIONS
from portal.reports.sections import (
    annex,
    auction,
    capacity,
    casework,
    competition,
    convergence,
    cost,
    load,
    method,
    mitigation,
    new_york,
    other_markets,
    prices,
    summary,
    withholding,
)
from portal.reports.sections.scope import Scope

BUILDERS: dict[str, Callable[[Scope], Iterable[Piece]]] = {
    "cost": cost.build,
    "prices": prices.build,
    "load": load.build,
    "convergence": convergence.build,
    "competition": competition.build,
    "mitigation": mitigation.build,
    "withholding": withholding.build,
    "capacity": capacity.build,
    "auction": auction.build,
    "lbmps": new_york.prices,
    "enforcement": new_york.enforcement,
    "other-markets": other_markets.build,
    "cases": casework.build,
    "inquiries": casework.inquiries,
    "method": method.build,
    "annex": lambda scope: (new_york.annex if is_new_york() else annex.build)(scope),
}
HEADLINES: dict[str, Callable[[Scope], list[Figure]]] = {
    "prices": prices.headline,
    "lbmps": new_york.price_headline,
    "convergence": convergence.headline,
    "cost": cost.headline,
    "load": load.headline,
    "competition": competition.headline,
    "mitigation": mitigation.headline,
    "capacity": capacity.headline,
    "cases": casework.headline,
}


def build(
    scope: Scope,
    keys: Sequence[str],
    written: Mapping[str, Sequence[Piece]] | None = None,
    summarised: Sequence[str] = (),
) -> list[Section]:
    """What people wrote for a section comes before its figures. The summary is of `summarised`, or else of `keys`."""
    headlines = [each for key, each in HEADLINES.items() if key in (summarised or keys)]
    builders = dict(BUILDERS)
    builders["summary"] = lambda scope: summary.build(scope, headlines)
    empty = {
        RECOMMENDATIONS: "No recommendation is on the register.",
        **dict.fromkeys(ASSESSMENTS, "This is not written yet."),
    }
    sections = []
    for key in keys:
        pieces = [*(written or {}).get(key, ()), *(builders[key](scope) if key in builders else ())]
        sections.append(Section(key, PARTS[key].title, pieces or [Text(empty[key])], PARTS[key].audience))
    return sections
