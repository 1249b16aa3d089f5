"""What people have written for a report: its commentary, and the register of recommendations."""

import hashlib
from collections import defaultdict

from django.db.models import Q, QuerySet

from portal.accounts.models import User
from portal.core import formats
from portal.reports.content import Cell, Commentary, Piece, Section, Table, Words
from portal.reports.editions import EditionKind
from portal.reports.models import Passage, Publication, Recommendation, RecommendationStatus, Report
from portal.reports.outline import PARTS, RECOMMENDATIONS

Written = dict[str, list[Piece]]
CHANGES = "changes"
STANDING = (RecommendationStatus.OPEN, RecommendationStatus.UNDER_WAY)


def _listed(publication: Publication) -> QuerySet[Recommendation]:
    """One that is settled appears for the last time in the report of the period that settled it."""
    live = Q(status__in=STANDING) | Q(status_on__gte=publication.first_day)
    rows = Recommendation.objects.filter(live, external=publication.external)
    return rows if RECOMMENDATIONS in publication.sections else rows.none()


def had_a_hand(user: User, publication: Publication) -> bool:
    titled = bool(publication.subject) and publication.opened_by_id == user.pk
    return titled or any(each.filter(writers=user).exists() for each in (publication.passages, _listed(publication)))


def _register(publication: Publication) -> list[Piece]:
    rows: list[list[Cell]] = []
    for each in _listed(publication):
        status = f"{each.get_status_display()}, since {formats.day(each.status_on)}"
        cells = (each.text, formats.day(each.made_on), each.get_priority_display(), status)
        rows.append([Words(text, EditionKind(each.audience)) for text in cells])
    headings, source = (
        ["Recommendation", "First made", "Priority", "Status"],
        "the monitor's register, as it now stands.",
    )
    return [Table("Register of recommendations", headings, rows, source=source)] if rows else []


def written(publication: Publication) -> Written:
    found: Written = defaultdict(list)
    # An unsaved publication stands for a period that nobody has written about.
    for each in Passage.objects.filter(publication=publication.pk):
        found[each.section].append(Commentary(each.heading, each.text, audience=EditionKind(each.audience)))
    found[RECOMMENDATIONS] += _register(publication)
    return {key: found[key] for key in publication.sections}


def correction(report: Report | None) -> list[Section]:
    if report is None or not report.correction:
        return []
    return [Section(CHANGES, f"What changed in version {report.version}", [Commentary("", report.correction)])]


def of_report(report: Report) -> list[Section]:
    parts = (Section(key, "", pieces, PARTS[key].audience) for key, pieces in written(report.publication).items())
    return [*correction(report), *parts]


def digest(wording: Written) -> str:
    said = [
        (key, each.heading, each.text, each.audience.value)
        if isinstance(each, Commentary)
        else [(str(x), x.audience.value) for x in each.cells() if isinstance(x, Words)]
        for key, pieces in wording.items()
        for each in pieces
        if isinstance(each, Commentary | Table)
    ]
    return hashlib.sha256(repr(said).encode()).hexdigest()
