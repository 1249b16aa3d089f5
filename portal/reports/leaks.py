"""Reads a finished PDF back, and looks in it for anything that identifies a company."""

from collections.abc import Iterator
from contextlib import closing

import pypdfium2

from portal.cases.identifiers import Identifiers


def _parts(pdf: bytes) -> Iterator[tuple[str, str]]:
    with closing(pypdfium2.PdfDocument(pdf)) as document:
        yield "the file's properties", " ".join(document.get_metadata_dict().values())
        yield "the bookmarks", " ".join(mark.get_title() for mark in document.get_toc())
        for number, page in enumerate(document, 1):
            yield f"page {number}", page.get_textpage().get_text_bounded()


def find(pdf: bytes, hidden: Identifiers) -> list[str]:
    return [f"“{hit}” is in {place}." for place, text in _parts(pdf) for hit in hidden.found_in(text)]
