"""Rendering a filing: a privileged PDF, a public one that is read back for leaks, and annexes of long tables."""

from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db import transaction

from calc.auction.triggers import TECHNOLOGIES
from portal import VERSION
from portal.accounts.models import holds_demo
from portal.auction import contents, facts, runs
from portal.auction.contents import Part
from portal.auction.models import Auction, AuctionCase, Filing
from portal.audit import log
from portal.cases.identifiers import Identifiers
from portal.cases.models import Event
from portal.core import formats
from portal.core.errors import Refused
from portal.core.pdf import render_pdf
from portal.core.spreadsheets import Strong, Tab, workbook
from portal.files import store

DRAFTS = {"draft-information": "Informational filing", "draft-results": "Results filing"}
LONGEST_TABLE = 200  # a PDF takes about 7 s for each 1,000 rows
MARKING = "CUI//PRIV: CONTAINS PRIVILEGED INFORMATION - DO NOT RELEASE"


def _parts(auction: Auction, draft: Event) -> list[Part]:
    if draft.move == "draft-information":
        return list(contents.informational(auction, draft.values))
    if auction.adopted is None:
        raise Refused(f"The results of {auction} were reopened. Prepare the filing once they are adopted again.")
    return list(contents.results(auction, auction.adopted, draft.values))


def digest(auction: Auction, draft: Event) -> str:
    return runs.digest(_parts(auction, draft))


def _redacted(part: Part) -> Part:
    """The template is given nothing that the public may not read."""
    if not part.public:
        return Part(part.title, part.section, "This part is privileged, and is left out of the public version.")
    return replace(part, rows=part.rows if part.public_rows is None else part.public_rows, public_rows=None)


def _shown(part: Part) -> dict[str, Any]:
    numeric = [any(isinstance(row[at], Decimal) for row in part.rows) for at in range(len(part.headings))]
    rows = [
        [
            (cell if isinstance(cell, str) else formats.figure(cell, 3), right)
            for cell, right in zip(row, numeric, strict=True)
        ]
        for row in part.rows[: LONGEST_TABLE + 1]
    ]
    return {
        "part": part,
        "columns": list(zip(part.headings, numeric, strict=True)),
        "rows": rows,
        "annexed": len(rows) > LONGEST_TABLE,
    }


def _leaks(pdf: bytes, parts: list[Part], auction: Auction) -> list[str]:
    """In the public PDF, or in the tables of its annex."""
    import pypdfium2

    with closing(pypdfium2.PdfDocument(pdf)) as document:
        texts = [page.get_textpage().get_text_bounded() for page in document]
    texts += [cell for part in _long(parts) for row in part.rows for cell in row if isinstance(cell, str)]
    # The directory does not know projects that are not yet built.
    given = facts.Facts(auction).whole
    names = {each.name for each in given.resources}
    known = Identifiers(names | {case.said("submit")["name"] for case in facts.cases(auction, "new-resource")})
    # A resource named for a technology or a zone is in every filing, and no new draft could take it out.
    usual = [*TECHNOLOGIES.values(), *(x.id for x in given.zones), *(x.id for x in given.interfaces)]
    usual += [words for part in parts for words in (part.title, *part.headings)]
    return sorted({*known.found_in(" ".join(texts))} - {name for words in usual for name in known.found_in(words)})


def _long(parts: list[Part]) -> list[Part]:
    return [each for each in parts if len(each.rows) > LONGEST_TABLE]


def render(auction: Auction, draft: Event) -> None:
    with transaction.atomic():
        log.take_turn()
        parts = _parts(auction, draft)
    title = f"{DRAFTS[draft.move]}, {auction}"
    context = {"title": title, "auction": auction, "at": draft.at, "version": VERSION, "demo": holds_demo()}
    files, leaks = {}, {}
    for public, told in ((False, parts), (True, list(map(_redacted, parts)))):
        name = f"{title}, {'public' if public else 'privileged'}"
        pdf = render_pdf("auction/filing_pdf.html", context | {"public": public, "parts": list(map(_shown, told))})
        files[f"{name}.pdf", public] = pdf
        if tabs := [Tab(it.title[:31], [Strong(it.headings), *it.rows], [30] * len(it.headings)) for it in _long(told)]:
            marking = "" if public else MARKING
            files[f"{name} annex.xlsx", public] = workbook(title, marking, draft.at.replace(tzinfo=None), tabs)
        if public:
            leaks[f"{name}.pdf"] = _leaks(pdf, told, auction)
    concerned = list(AuctionCase.objects.filter(auction=auction).values_list("case__organisation", flat=True))
    with transaction.atomic():
        log.take_turn()
        if Filing.objects.filter(draft=draft).exists():
            return
        for (name, public), content in files.items():
            filing = Filing(auction=auction, draft=draft, public=public, name=name, file=store.keep(content))
            filing.digest, filing.leaks = runs.digest(parts), leaks.get(name, [])
            filing.concern(*() if public else concerned)
            filing.save()
            log.record(None, "auction.filing-rendered", filing, sha256=filing.file_id)
