"""Rendering a filing: a privileged PDF, a public one that is read back for leaks, and an annex of long tables."""

import re
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db import transaction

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
WORD = r"\w+"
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


def _leaks(pdf: bytes, auction: Auction) -> list[str]:
    import pypdfium2

    with closing(pypdfium2.PdfDocument(pdf)) as document:
        text = " ".join(" ".join(page.get_textpage().get_text_bounded() for page in document).split())
    # The directory does not know projects that are not yet built.
    names = {each.name for each in facts.Facts(auction).resources.values()}
    names |= {case.said("submit")["name"] for case in facts.cases(auction, "new-resource")}
    words = f" {' '.join(re.findall(WORD, text.casefold()))} "
    own = {name for name in names if name and f" {' '.join(re.findall(WORD, name.casefold()))} " in words}
    return sorted({*Identifiers().found_in(text), *own})


def render(auction: Auction, draft: Event) -> None:
    with transaction.atomic():
        log.take_turn()
        parts = _parts(auction, draft)
    title = f"{DRAFTS[draft.move]}, {auction}"
    context = {"title": title, "auction": auction, "at": draft.at, "version": VERSION, "demo": holds_demo()}
    files = {
        (f"{title}, {'public' if public else 'privileged'}.pdf", public): render_pdf(
            "auction/filing_pdf.html",
            context | {"public": public, "parts": [_shown(_redacted(each) if public else each) for each in parts]},
        )
        for public in (False, True)
    }
    if long := [each for each in parts if len(each.rows) > LONGEST_TABLE]:
        tabs = (Tab(it.title[:31], [Strong(it.headings), *it.rows], [30] * len(it.headings)) for it in long)
        files[f"{title}, privileged annex.xlsx", False] = workbook(title, MARKING, draft.at.replace(tzinfo=None), tabs)
    leaks = {name: _leaks(content, auction) for (name, public), content in files.items() if public}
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
