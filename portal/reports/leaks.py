"""Looks in an edition's finished files for anything that its readers must not be told."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.cases.identifiers import Identifiers, Phrases
from portal.marketdata import datasets as data
from portal.marketdata.store import Snapshot, load
from portal.reports import differences, marking, readback, redaction
from portal.reports.content import Document, Section
from portal.reports.editions import BOARD, COMMISSION, REDACTED, EditionKind, reaches
from portal.reports.models import Alias
from portal.reports.periods import Period

QUOTED = 60


class Leak(NamedTuple):
    found: str
    place: str
    around: str
    passage: bool
    """It is a confidential passage, and so cannot be a coincidence."""

    def __str__(self) -> str:
        return f"{'The confidential passage ' * self.passage}“{self.found}” is in {self.place}."


def identifiers(period: Period | None = None) -> Identifiers:
    """With those that only the market files know: capacity resources, and the period's traders."""
    snapshot, names, ids = Snapshot(), set(Alias.objects.values_list("text", flat=True)), set[str]()
    wanted = [
        (data.RESOURCES, ["asset", "name"], FIRST_DAY, LAST_DAY),
        (data.CAPACITY_RESOURCES, ["resource", "name"], FIRST_DAY, LAST_DAY),
    ]
    if period:
        wanted += [(each, ["participant"], *period.span) for each in (data.VIRTUAL_BIDS, data.MARKET_TOTALS)]
    for dataset, columns, first, last in wanted:
        for partition in snapshot.partitions(dataset, first, last):
            for column in load(partition, columns):
                (names if column.name == "name" else ids).update(column.drop_nulls().unique())
    return Identifiers(sorted(names), ids)


class Check:
    """What one edition must not hold."""

    def __init__(self, edition: EditionKind, whole: Sequence[Section], known: Identifiers) -> None:
        self._edition, self._known, self._meant, secrets = edition, known, set[str](), []
        for text, audience, is_prose in redaction.written(whole):
            if edition in REDACTED:
                secrets += marking.secrets(text)
            if not reaches(audience, edition):
                secrets += [text] * (is_prose and not marking.too_short(text))
            elif edition == BOARD:
                # A writer may name a company to the Board, in words that go no further.
                meant = [text] if audience == BOARD else [run.text for run in marking.runs(text) if run.marked]
                self._meant.update(found for each in meant for found in known.found_in(each))
        self._passages = Phrases(secrets)

    def _in(self, parts: Iterable[tuple[str, str]]) -> list[Leak]:
        found: dict[tuple[str, str], Leak] = {}
        for place, text in parts:
            for phrases in (self._known, self._passages):
                for hit in phrases.hits(text):
                    passage = phrases is self._passages
                    if passage or hit.found not in self._meant:
                        quoted = " ".join(hit.found.split())
                        quoted = quoted if len(quoted) <= QUOTED else f"{quoted[:QUOTED]}…"
                        found.setdefault((quoted, place), Leak(quoted, place, hit.around, passage))
        return list(found.values())

    def of(self, document: Document, pdf: bytes, sheet: bytes | None = None) -> list[Leak]:
        if self._edition == COMMISSION:
            return []
        parts, across_pages = readback.pdf_parts(pdf)
        leaks = self._in([("the file's name", document.stem), *parts, *(readback.sheet_parts(sheet) if sheet else ())])
        # What the files were made from is read too, in case a typeface or the layout garbles a word.
        source = (
            (f"the section “{place.section}”", text) for place, text in differences.entries(document.sections).items()
        )
        for more in (across_pages, source):
            seen = {each.found for each in leaks}
            leaks += [each for each in self._in(more) if each.found not in seen]
        return leaks
