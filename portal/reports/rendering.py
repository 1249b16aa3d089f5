"""From stored data to each edition's files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from calc import rulebooks
from portal import VERSION
from portal.accounts.models import holds_demo
from portal.core import clock, formats
from portal.core.pdf import render_pdf
from portal.marketdata.store import Snapshot
from portal.reports import differences, disclosure, leaks, outline, sections, sheets, wording
from portal.reports.content import Document, Piece, Section, Table, Text
from portal.reports.editions import PUBLIC, READERS, REDACTED, EditionKind
from portal.reports.models import Edition, Publication, Report, ReportState
from portal.reports.presenting import DEMO, PRIVILEGED, Presenter
from portal.reports.redaction import Redactor, numbered
from portal.reports.sections.scope import Scope

PRINTED_CHANGES = 40


class Rendered(NamedTuple):
    document: Document
    pdf: bytes
    sheet: bytes
    leaks: list[leaks.Leak]


def to_pdf(document: Document, presenter: Presenter | None = None) -> bytes:
    marks = [*PRIVILEGED * (document.edition != PUBLIC), *filter(None, (document.draft, DEMO * document.demo))]
    context = {
        "document": document,
        "marks": marks,
        "exhibits": [each for part in document.sections for each in part.pieces if getattr(each, "label", "")],
        "readers": READERS[document.edition],
        "parts": (presenter or Presenter(in_print=True)).sections(document.sections),
    }
    return render_pdf("reports/report_pdf.html", context)


class Draft:
    """One set of figures, from which every edition is cut. With no `report`, it is only a preview."""

    def __init__(self, publication: Publication, report: Report | None = None) -> None:
        self._publication, self._report, self._rules = publication, report, rulebooks.load()
        period, written = publication.period, wording.written(publication)
        computed = sections.build(Scope(period, self._rules, Snapshot()), publication.sections, written)
        self.whole, self.wording = [*wording.correction(report), *numbered(computed)], wording.digest(written)
        self.editions = outline.editions(period.frequency)
        fullest = next(each for each in self.editions if each in REDACTED)
        self._redactor = Redactor(self.whole, self._rules, disclosure.shown_before(publication), fullest)
        self.shown = self._redactor.record()
        self._presenter, self._known = Presenter(in_print=True), leaks.identifiers(period)

    def _changes(self, edition: EditionKind, now: Sequence[Section]) -> Piece:
        """Only what this edition's own readers could see in both versions."""
        released = Edition.objects.filter(report__publication=self._publication, report__state=ReportState.RELEASED)
        before = released.filter(kind=edition).order_by("report__version").values_list("document", flat=True).last()
        if not before:
            return Text("The figures of the earlier version are in its PDF.")
        if not (rows := differences.changes(Document.of(before).sections, now)):
            return Text("No figure or wording in this edition has changed.")
        headings, source = ["Section", "Place", "Was", "Now"], "the two versions of this edition."
        return Table("Changes from the version before", headings, rows, printed=PRINTED_CHANGES, source=source)

    def document(self, edition: EditionKind) -> Document:
        publication, period, cut = self._publication, self._publication.period, self._redactor.cut(edition)
        if cut[0].key == wording.CHANGES:
            cut[0] = replace(cut[0], pieces=[*cut[0].pieces, self._changes(edition, cut[1:])])
        version = self._report.version if self._report else publication.version + 1
        basis = outline.basis(period.frequency, external=publication.external)
        return Document(
            title=publication.title,
            kind=f"{period.frequency.label} report",
            dates=formats.day_range(*period.span),
            office=publication.office,
            basis=f"{basis}, with imm-portal {VERSION}",
            edition=edition,
            version=version,
            prepared=clock.today(),
            stem=publication.stem(version, edition),
            demo=holds_demo(),
            sections=cut,
            draft="" if self._report else "DRAFT: not released",
        )

    def render(self, edition: EditionKind) -> Rendered:
        document = self.document(edition)
        pdf, sheet = to_pdf(document, self._presenter), sheets.workbook(document)
        return Rendered(document, pdf, sheet, leaks.Check(edition, self.whole, self._known).of(document, pdf, sheet))
