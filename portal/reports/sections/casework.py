"""Case counts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal

from portal.cases.kinds import KINDS
from portal.cases.models import Case, Deadline, Event, Side
from portal.core import formats
from portal.reports.content import Figure, Figures, Section, Shares, Table, Text
from portal.reports.editions import CONFIDENTIAL, UNREDACTED
from portal.reports.periods import Period

# Referrals of violations are non-public, so not even the Board's edition counts them.
COUNTED = (
    "fuel-price",
    "dual-fuel",
    "consultation",
    "cost-recovery",
    "section-205",
    "adr",
    "correction",
    "investigation",
    "measure",
    "regulator-request",
)


def _shares(cases: Sequence[Case] | set[Case]) -> Shares:
    return Counter(case.organisation_id for case in cases)


def cases(period: Period) -> Section:
    span = (period.first, period.last)
    opened = list(Case.objects.filter(opened_at__date__range=span, kind__in=COUNTED).only("kind", "organisation"))
    received = {case for case in opened if case.kind == "cost-recovery"}
    responses = Event.objects.filter(case__kind="cost-recovery", move="issue", at__date__range=span).select_related(
        "case"
    )
    answered = {event.case for event in responses}
    clocks = Deadline.objects.filter(case__in=answered, owed_by=Side.MONITOR).select_related("case")
    on_time = {clock.case for clock in clocks if clock.status == "met"}
    granted: dict[object, Decimal] = defaultdict(Decimal)
    for event in responses:
        granted[event.case.organisation_id] += Decimal(event.values["additional"])

    # Requests received less those answered is a group too, and so are the late answers.
    answers = [_shares(answered), _shares(received ^ answered)]
    figures = [
        Figure("Cost recovery requests received", f"{len(received):,}", groups=[_shares(received)]),
        Figure("Written responses issued", f"{len(answered):,}", groups=answers),
        Figure(
            "Responses issued within the monitor's deadline",
            f"{len(on_time):,}",
            groups=[_shares(on_time), *answers, _shares(answered - on_time)],
            audience=CONFIDENTIAL,
        ),
        Figure(
            "Additional cost recovery granted",
            formats.money(sum(granted.values(), Decimal(0))),
            groups=[granted],
            audience=CONFIDENTIAL,
        ),
    ]
    intro = (
        f"These count what was received or issued from {formats.day_range(*span)}, whatever Operating Day it concerns."
    )
    counts = Counter(case.kind for case in opened)
    rows = [[KINDS[kind].title, f"{counts[kind]:,}"] for kind in COUNTED]
    table = Table("Cases opened, by kind", ["Kind", "Cases"], rows, audience=UNREDACTED)
    return Section("Cases", [Text(intro), Figures(figures), table])
