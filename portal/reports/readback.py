"""Takes every piece of text out of a finished PDF or spreadsheet, each with the name of its place."""

import ctypes
import io
import zipfile
from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import pypdfium2
import pypdfium2.raw as pdfium

from portal.files.text import opened

Parts = Iterator[tuple[str, str]]
HEAD, FOOT = 68, 56  # points of each page that hold its running head and foot


def _descriptions(element: Any) -> Iterator[str]:
    if size := pdfium.FPDF_StructElement_GetAltText(element, None, 0):
        text = ctypes.create_string_buffer(size)
        pdfium.FPDF_StructElement_GetAltText(element, text, size)
        yield text.raw.decode("utf-16-le", errors="replace")
    for at in range(pdfium.FPDF_StructElement_CountChildren(element)):
        if child := pdfium.FPDF_StructElement_GetChildAtIndex(element, at):
            yield from _descriptions(child)


def _spoken(page: pypdfium2.PdfPage) -> str:
    """What a screen reader is told of the page's pictures."""
    if not (tree := pdfium.FPDF_StructTree_GetForPage(page)):
        return ""
    try:
        tops = (
            pdfium.FPDF_StructTree_GetChildAtIndex(tree, at) for at in range(pdfium.FPDF_StructTree_CountChildren(tree))
        )
        return " ".join(text for top in tops if top for text in _descriptions(top))
    finally:
        pdfium.FPDF_StructTree_Close(tree)


def pdf_parts(pdf: bytes) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """Its parts, and then each two pages run together, for whatever a page break divides."""
    with opened(pdf) as document:
        parts, bodies = [("the PDF's properties", " | ".join(document.get_metadata_dict().values()))], []
        parts += [("a bookmark", mark.get_title()) for mark in document.get_toc()]
        for number, page in enumerate(document, 1):
            text = page.get_textpage()
            parts += [
                (f"page {number}", text.get_text_bounded()),
                (f"a chart's description on page {number}", _spoken(page)),
            ]
            bodies.append(text.get_text_bounded(bottom=FOOT, top=page.get_height() - HEAD))
    return parts, [(f"pages {at} and {at + 1}", "\n".join(pair)) for at, pair in enumerate(pairwise(bodies), 1)]


def sheet_parts(workbook: bytes) -> Parts:
    """A cell that holds a number is a quantity, and is left out. Ids are only ever written as text."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:

        def part(name: str) -> Element:
            return fromstring(archive.read(name))  # noqa: S314  (the portal wrote it)

        for name in ("docProps/core.xml", "docProps/app.xml"):
            yield "the spreadsheet's properties", " | ".join(part(name).itertext())
        strings = ["".join(each.itertext()) for each in part("xl/sharedStrings.xml")]
        for at, tab in enumerate(part("xl/workbook.xml").iterfind(".//{*}sheet"), 1):
            where, sheet = f"sheet “{tab.attrib['name']}”", part(f"xl/worksheets/sheet{at}.xml")
            yield f"the name of {where}", tab.attrib["name"]
            for margins in sheet.iterfind("{*}headerFooter"):
                yield f"the header of {where}", " ".join(margins.itertext()).replace("&C", " ")
            for cell in sheet.iterfind(".//{*}c[@t='s']"):
                yield f"cell {cell.attrib['r']} of {where}", strings[int(cell[0].text or 0)]
