"""Finds anything that identifies a company in a text."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts.models import COMPANIES, Organisation, Resource
from portal.audit.models import Entry

# A shorter id could be any count or day of the month, so it is a hit only after a word like "asset".
BARE_ID_DIGITS = 4
ID_LABELS = ("participant", "asset", "resource", "unit", "id", "company", "generator")
# By its shape, so that the check says nothing of which cases exist.
_DASH, _GROUP = r"\s*[-\u2010-\u2015\x02\ufffe]\s*", "[2-9B-DF-HJKMNP-TV-XZ]{4}"
# With spaces for its hyphens it needs a letter in a group, or "in 2345 6789" would be one.
_SPACED = rf"\s+(?![\d\s]{{9}}){_GROUP}\s+{_GROUP}"
CASE_NUMBER = re.compile(rf"\b[A-Z][A-Z2](?:{_DASH}{_GROUP}{_DASH}{_GROUP}|{_SPACED})\b", re.IGNORECASE)
_LISTED = re.compile(
    rf"\b({'|'.join(ID_LABELS)}|companie)s?\W+(?:(?:ids?|nos?|numbers?)\W+)?(\d+(?:(?:,\s+|,?\s+(?:and|or)\s+)\d+)*)(?![.,]?\d)",
    re.IGNORECASE,
)
_PLAIN = str.maketrans(
    {"&": " and ", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "đ": "d"}
)
_UNSPACED = r"\u2e80-\u9fff\u0e00-\u0e7f"  # scripts that put no space between words
LEGAL_FORM = re.compile(
    r"([\s,]+(inc|incorporated|corp|corporation|co|company|ltd|limited|l\.?l\.?c|l\.?l?\.?p|plc)\.?)+$", re.IGNORECASE
)
# A number keeps its separators, so 20,721 MW is not the id 20721.
_WORD = re.compile(rf"\d{{1,3}}(?:,\d{{3}})+(?:\.\d+)?(?!\d)|\d+\.\d+|[{_UNSPACED}]|[^\W_{_UNSPACED}]+")
_UNIT = re.compile(r"[ \xa0]?(%|[kMG]Wh?\b|MMBtu\b|hours\b|dollars\b)")
CONTEXT = 40


class Hit(NamedTuple):
    found: str
    around: str


def _readable(text: str) -> str:
    """Without accents, ligatures, or characters that take no room."""
    return "".join(
        x for x in unicodedata.normalize("NFKD", text).translate(_PLAIN) if unicodedata.category(x) not in ("Mn", "Cf")
    )


class _Letters:
    """A text's words run together, so that neither a line break nor a hyphen can part a name."""

    def __init__(self, text: str) -> None:
        self.text, parts, at = _readable(text), list[str](), 0
        self.starts, self.ends = dict[int, int](), dict[int, int]()
        for word in _WORD.finditer(self.text):
            if parts and parts[-1][-1].isdigit() and word[0][0].isdigit():
                parts.append(" ")  # two columns of figures are not one number
                at += 1
            parts.append(word[0].casefold())
            self.starts[at] = word.start()
            at += len(parts[-1])
            self.ends[at] = word.end()
        self.run = "".join(parts)


def _hit(found: str, text: str, start: int, end: int) -> Hit:
    around = text[max(0, start - CONTEXT) : end + CONTEXT]
    return Hit(found, " ".join("".join(x if x.isprintable() else " " for x in around).split()))


class Phrases:
    """Finds whole phrases, whatever their case, punctuation and line breaks."""

    def __init__(self, phrases: Iterable[str]) -> None:
        self._known = {run: phrase for phrase in phrases if (run := _Letters(phrase).run)}
        self._lengths: dict[str, set[int]] = defaultdict(set)
        for run in self._known:
            self._lengths[run[0]].add(len(run))

    def hits(self, text: str) -> Iterator[Hit]:
        said = _Letters(text)
        for at, start in said.starts.items():
            for length in self._lengths.get(said.run[at], ()):
                end = said.ends.get(at + length)
                found = end and self._known.get(said.run[at : at + length])
                if end and found and not self._coincides(found, said.text, start, end):
                    yield _hit(found, said.text, start, end)

    def _coincides(self, found: str, text: str, start: int, end: int) -> bool:
        return False


def _spellings(market_id: str) -> Iterator[str]:
    yield from (f"{label} {market_id}" for label in ID_LABELS)
    is_year = market_id.isdecimal() and FIRST_DAY.year <= int(market_id) <= LAST_DAY.year
    if len(market_id) >= BARE_ID_DIGITS and not is_year:
        yield market_id


def _former(companies: set[str]) -> Iterator[tuple[str, ...]]:
    """Names and ids that the directory has had."""
    entries = Entry.objects.filter(topic__in=("organisation", "resource"), action="changed")
    for topic, detail in entries.values_list("topic", "detail"):
        said = json.loads(detail)
        if topic == "resource" or said["id"] in companies:
            yield tuple(said["changes"].get(name, [""])[0] or "" for name in ("name", "market_id"))


class Identifiers(Phrases):
    def __init__(self, names: Iterable[str] = (), ids: Iterable[str] = ()) -> None:
        """The directory's names and ids, past and present, and any others given."""
        companies = list(Organisation.objects.filter(kind__in=COMPANIES).values_list("name", "market_id", "pk"))
        known = [
            *(each[:2] for each in companies),
            *Resource.objects.values_list("name", "market_id"),
            *_former({str(each[2]) for each in companies}),
        ]
        names, ids = [*names, *(each[0] for each in known)], {*ids, *(each[1] for each in known)} - {""}
        short = (LEGAL_FORM.sub("", name) for name in names)
        spelled = (text for each in sorted(ids) for text in _spellings(each))
        # A name that is only a number is looked for as an id is.
        numbers = (text for name in names if name.isdecimal() for text in _spellings(name))
        self._ids = ids
        super().__init__([*spelled, *numbers, *(each for each in (*short, *names) if not each.isdecimal())])

    def _coincides(self, found: str, text: str, start: int, end: int) -> bool:
        """A number with a unit is a quantity."""
        return found.isdecimal() and (text[start - 1 : start] == "$" or bool(_UNIT.match(text, end)))

    def hits(self, text: str) -> Iterator[Hit]:
        yield from super().hits(text)
        for listed in _LISTED.finditer(text := _readable(text)):
            label = listed[1].casefold().replace("companie", "company")
            for each in self._ids.intersection(re.findall(r"\d+", listed[2])):
                if not _UNIT.match(text, listed.end()):
                    yield _hit(f"{label} {each}", text, *listed.span())
        for number in CASE_NUMBER.finditer(text):
            yield _hit(re.sub(r"\W+", "-", number[0]).upper(), text, *number.span())

    def found_in(self, text: str) -> list[str]:
        return sorted({hit.found for hit in self.hits(text)})
