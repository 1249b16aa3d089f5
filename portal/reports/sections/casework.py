"""Cases, and the monitor's own deadlines."""

from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal

from django.db.models import QuerySet

from portal.cases.kinds import KINDS
from portal.cases.models import Case, Deadline, Event, Side
from portal.core import clock
from portal.reports.content import Figure, Figures, Piece, Table, Text
from portal.reports.editions import STAKEHOLDER
from portal.reports.sections.scope import Entry, Scope, Tally, ratio

SOURCE = "the monitor's case records."
# A kind in neither list is not counted. Referrals are non-public, so not even the Board's edition counts them.
REQUESTS = (
    *("fuel-price", "dual-fuel", "consultation", "cost-recovery", "section-205", "adr"),
    *("push-level", "reliability-agreement", "cost-of-service"),
    *(
        f"nyiso-{each}"
        for each in ("going-forward", "floor-exemption", "unit-net-cone", "control", "projection", "make-whole")
    ),
)
# Bids to leave the capacity market are here because even their number would tell rivals something before an auction.
INQUIRIES = (
    *("correction", "investigation", "data-request", "measure", "regulator-request"),
    *("default-offer", "formal-warning", "congestion-area", "de-list-bid", "new-resource", "rationing-limit"),
    *("nyiso-sanction", "nyiso-measure", "nyiso-virtual-limit", "nyiso-removal"),
)
OUTCOMES = {"met": "met", "carried-over": "met", "late": "late", "overdue": "overdue"}
TIMELINESS = {"met": "Met", "late": "Done late", "overdue": "Still overdue"}


def _cases(scope: Scope, kinds: Collection[str]) -> QuerySet[Case]:
    cases = Case.visible_to(scope.viewer) if scope.viewer else Case.objects.all()
    return cases.filter(kind__in=kinds, opened_at__isnull=False, external_draft=False)


def _opened(scope: Scope, measure: str, kinds: Collection[str]) -> Tally:
    rows = _cases(scope, kinds).filter(opened_at__date__range=scope.period.span)
    opened = rows.values_list("opened_at", "kind", "organisation")
    return Tally(measure, (Entry(clock.day_of(at), kind, str(who), 1) for at, kind, who in opened if at))


def _deadlines(scope: Scope, measure: str, kinds: Collection[str]) -> Tally:
    """One that stopped, or still runs, was neither met nor missed."""
    owed = Deadline.objects.filter(owed_by=Side.MONITOR, optional=False, due_at__date__range=scope.period.span)
    owed = owed.filter(case__in=_cases(scope, kinds)).select_related("case").defer("steps")
    entries = (
        Entry(clock.day_of(each.due_at), OUTCOMES[each.status], str(each.case.organisation_id), 1)
        for each in owed
        if each.due_at and each.status in OUTCOMES
    )
    return Tally(measure, entries)


def headline(scope: Scope) -> list[Figure]:
    if not _cases(scope, REQUESTS).filter(opened_at__date__lte=scope.period.last).exists():
        return []
    return [Figure("Participants' cases opened", _opened(scope, "cases", REQUESTS).sum(scope.period), sums=True)]


def _recovery(scope: Scope, opened: Tally) -> list[Figure]:
    period, requests = scope.period, _cases(scope, ["cost-recovery"])
    responses = list(
        Event.objects.filter(case__in=requests, move="issue", at__date__range=period.span).select_related("case")
    )
    entries = [Entry(clock.day_of(each.at), "any", str(each.case.organisation_id), 1) for each in responses]
    amounts = [
        x._replace(amount=Decimal(each.values["additional"])) for x, each in zip(entries, responses, strict=True)
    ]
    # Requests received less those answered is a group too.
    waiting = Counter(each.who for each in opened.entries if each.part == "cost-recovery")
    waiting.subtract(each.who for each in entries)
    return [
        Figure("Cost recovery requests received", opened.sum(period, "cost-recovery")),
        Figure("Written responses issued", Tally("responses", entries).sum(period, groups=[waiting])),
        Figure(
            "Additional cost recovery granted",
            Tally("recovery", amounts, 1, 2).sum(period, unit="$", audience=STAKEHOLDER),
        ),
    ]


def _tables(scope: Scope, opened: Tally, kinds: Collection[str], deadlines: Tally) -> Iterator[Piece]:
    period, titles = scope.period, {kind: KINDS[kind].title for kind in kinds if kind in KINDS}
    yield Table("Cases opened, by kind", ["Kind", "Cases"], opened.rows(period, titles), total=True, source=SOURCE)
    if not deadlines.entries:
        yield Text("None of the monitor's deadlines in these cases fell in the period.", audience=STAKEHOLDER)
        return
    met, due = deadlines.sum(period, "met"), deadlines.sum(period)
    share = ratio(100 * (met.value or 0), due.value or 0, 1, "%", facts=[*met.facts, *due.facts], audience=STAKEHOLDER)
    yield Figures([Figure("Share of the monitor's own deadlines that it met", share)])
    rows, caption = deadlines.rows(period, TIMELINESS), "The monitor's own deadlines that fell in the period"
    yield Table(caption, ["Outcome", "Deadlines"], rows, total=True, source=SOURCE, audience=STAKEHOLDER)


def build(scope: Scope) -> Iterator[Piece]:
    opened, deadlines = _opened(scope, "cases", REQUESTS), _deadlines(scope, "deadlines", REQUESTS)
    recovery = _recovery(scope, opened)
    if not (opened.entries or deadlines.entries or recovery[1].number.value):
        yield Text("No participant's case was opened, answered or due in this period.")
        return
    yield Text("These count what was received, issued or due in the period, whatever Operating Day it concerns.")
    if "cost-recovery" in KINDS:
        yield Figures(recovery)
    yield from _tables(scope, opened, REQUESTS, deadlines)


def inquiries(scope: Scope) -> Iterator[Piece]:
    opened, deadlines = _opened(scope, "inquiries", INQUIRIES), _deadlines(scope, "inquiry-deadlines", INQUIRIES)
    if opened.entries or deadlines.entries:
        yield from _tables(scope, opened, INQUIRIES, deadlines)
    else:
        yield Text("No such case was opened or due in this period.")
