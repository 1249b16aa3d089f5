"""Finds anything that identifies a company in a text."""

import re
import unicodedata
from collections.abc import Iterator

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts.models import COMPANIES, Organisation, Resource

# A shorter id could be any count or day of the month, so it is a hit only after a word like "asset".
BARE_ID_DIGITS = 4
ID_LABELS = ("participant", "asset", "resource", "unit", "id")
# By its shape, so that the check says nothing of which cases exist.
CASE_NUMBER = re.compile(r"\b[A-Z][A-Z2]-\s*[2-9B-DF-HJKMNP-TV-XZ]{4}-\s*[2-9B-DF-HJKMNP-TV-XZ]{4}\b", re.IGNORECASE)

Words = tuple[str, ...]


def _words(text: str) -> Words:
    """Case, punctuation and line breaks aside. A number keeps its separators, so 20,721 MW is not the id 20721."""
    return tuple(re.findall(r"\d+(?:[.,]\d+)+|\w+", unicodedata.normalize("NFKC", text).casefold()))


def _spellings(market_id: str) -> Iterator[str]:
    yield from (f"{label} {market_id}" for label in ID_LABELS)
    is_year = market_id.isdecimal() and FIRST_DAY.year <= int(market_id) <= LAST_DAY.year
    if len(market_id) >= BARE_ID_DIGITS and not is_year:
        yield market_id


class Identifiers:
    def __init__(self) -> None:
        companies = Organisation.objects.filter(kind__in=COMPANIES).values_list("name", "market_id")
        texts = []
        for name, market_id in [*companies, *Resource.objects.values_list("name", "market_id")]:
            texts += [name, *(_spellings(market_id) if market_id else ())]
        self._known = {_words(text): text for text in texts if _words(text)}

    def found_in(self, text: str) -> list[str]:
        said, lengths = _words(text), {len(each) for each in self._known}
        phrases = {said[start : start + length] for length in lengths for start in range(len(said))}
        numbers = {number.upper() for number in CASE_NUMBER.findall(text)}
        return sorted({self._known[phrase] for phrase in phrases & self._known.keys()} | numbers)
