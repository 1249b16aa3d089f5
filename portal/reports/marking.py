"""Confidential passages, which a writer marks [[like this]]."""

import re
from typing import NamedTuple

from django import forms

BLANK = "[Withheld: confidential]"
_MARKED = re.compile(r"\[\[(.*?)\]\](?!\])", re.DOTALL)
SHORTEST = 4  # letters and digits; anything shorter is on every page
SENTENCE_WORDS = 6


class Run(NamedTuple):
    text: str
    marked: bool


def validate(text: str) -> None:
    """A mark that is not closed would send the passage out in the clear."""
    if any("[[" in run.text or "]]" in run.text for run in runs(text)):
        raise forms.ValidationError("A confidential passage is not marked at both ends. Put [[ before it and ]] after.")


def runs(text: str) -> list[Run]:
    return [Run(part, bool(at % 2)) for at, part in enumerate(_MARKED.split(text)) if part]


def blanked(text: str) -> str:
    return _MARKED.sub(BLANK, text)


def too_short(text: str) -> bool:
    return sum(map(str.isalnum, text)) < SHORTEST


def secrets(text: str) -> list[str]:
    """What to look for in a redacted file: each passage, and each longer sentence of it."""
    found = []
    for mark in _MARKED.finditer(text):
        passage = mark[1]
        if too_short(passage) and any(map(str.isalnum, passage)):
            passage = " ".join([*text[: mark.start()].split()[-2:], passage, *text[mark.end() :].split()[:2]])
        sentences = re.split(r"(?<=[.!?])\s+|\n\s*\n", passage)
        found += [passage, *(each for each in sentences if len(each.split()) >= SENTENCE_WORDS)]
    return [each for each in dict.fromkeys(found) if not too_short(each)]
