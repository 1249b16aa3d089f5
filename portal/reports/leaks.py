"""Reads a finished PDF back, and looks in it for anything that identifies a company."""

import re
import unicodedata
from collections.abc import Iterator

import pypdfium2

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts.models import COMPANIES, Organisation, Resource
from portal.cases.models import Case

# A shorter id could be any count or day of the month, so it is a hit only after a word like "asset".
BARE_ID_DIGITS = 4
ID_LABELS = ("participant", "asset", "resource", "unit", "id")

Words = tuple[str, ...]


def words(text: str) -> Words:
    """Case, punctuation and line breaks aside. A number keeps its separators, so 20,721 MW is not the id 20721."""
    return tuple(re.findall(r"\d+(?:[.,]\d+)+|\w+", unicodedata.normalize("NFKC", text).casefold()))


def _spellings(market_id: str) -> Iterator[str]:
    yield from (f"{label} {market_id}" for label in ID_LABELS)
    is_year = market_id.isdecimal() and FIRST_DAY.year <= int(market_id) <= LAST_DAY.year
    if len(market_id) >= BARE_ID_DIGITS and not is_year:
        yield market_id


def secrets() -> dict[Words, str]:
    companies = Organisation.objects.filter(kind__in=COMPANIES).values_list("name", "market_id")
    texts = list(Case.objects.values_list("number", flat=True))
    for name, market_id in [*companies, *Resource.objects.values_list("name", "market_id")]:
        texts += [name, *(_spellings(market_id) if market_id else ())]
    return {words(text): text for text in texts if words(text)}


def _parts(pdf: bytes) -> Iterator[tuple[str, str]]:
    document = pypdfium2.PdfDocument(pdf)
    try:
        yield "the file's properties", " ".join(document.get_metadata_dict().values())
        yield "the bookmarks", " ".join(mark.get_title() for mark in document.get_toc())
        for number, page in enumerate(document, 1):
            yield f"page {number}", page.get_textpage().get_text_bounded()
    finally:
        document.close()


def find(pdf: bytes, hidden: dict[Words, str]) -> list[str]:
    lengths, hits = {len(each) for each in hidden}, []
    for place, text in _parts(pdf):
        said = words(text)
        phrases = {said[start : start + length] for length in lengths for start in range(len(said))}
        hits += sorted(f"“{hidden[phrase]}” is in {place}." for phrase in phrases & hidden.keys())
    return hits
