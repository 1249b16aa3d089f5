"""What people have written for a report: its commentary, and the register of recommendations."""

import hashlib
from collections import defaultdict

from django.db.models import Q

from portal.core import formats
from portal.reports.content import Cell, Commentary, Piece, Table, Words
from portal.reports.editions import EditionKind
from portal.reports.models import Passage, Publication, Recommendation, RecommendationStatus
from portal.reports.outline import RECOMMENDATIONS

Written = dict[str, list[Piece]]
STANDING = (RecommendationStatus.OPEN, RecommendationStatus.UNDER_WAY)


def _register(publication: Publication) -> list[Piece]:
    """One that is settled appears for the last time in the report of the period that settled it."""
    live = Q(status__in=STANDING) | Q(status_on__gte=publication.first_day)
    rows: list[list[Cell]] = []
    for each in Recommendation.objects.filter(live, external=publication.external):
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
