"""Files to typed tables. A reader checks one file by itself, and stores nothing."""

import re
from collections.abc import Callable
from contextlib import suppress

from django.conf import settings

from portal.core.market import is_new_york
from portal.marketdata import capacity_layouts, layouts, plain_layouts
from portal.marketdata import published_layouts as published
from portal.marketdata.columns import normal
from portal.marketdata.datasets import FTRS, PRICES, SYSTEM, Dataset
from portal.marketdata.readers import (
    capacity,
    clean,
    eia,
    ftr_results,
    header,
    hourly_workbook,
    lmp_report,
    offer_report,
    plain,
    report,
    scc_report,
    sheet,
    system_load,
    workbook,
)
from portal.marketdata.readers.contents import Contents
from portal.marketdata.readers.source import BadFile, Source, decode

READERS: dict[str, Callable[[sheet.Sheet], Contents]] = {
    **{layout.name: plain.read for layout in plain_layouts.PLAIN},
    **{layout.name: capacity.read for layout in capacity_layouts.CAPACITY},
    layouts.OFFER_REPORT.name: offer_report.read,
    published.LMP_REPORT.name: lmp_report.read,
    published.LOAD_REPORT.name: system_load.read_report,
    published.HOURLY.name: hourly_workbook.read,
    published.SCC_REPORT.name: scc_report.read,
    published.FTR_RESULTS.name: ftr_results.read,
    published.EIA.name: eia.read,
}
REPORT_WORDS = {"lmp": PRICES, "sysload": SYSTEM, "systemload": SYSTEM, "systemdemand": SYSTEM, "ftrauction": FTRS}


def _subject_of_notice(source: Source) -> Dataset:
    words = normal(source.text + source.name)
    named = (dataset for word, dataset in REPORT_WORDS.items() if word in words)
    return next(named, None) or report.market(source, source.text, offer_report.MARKETS)


def _read_source(source: Source) -> Contents:
    if is_new_york():
        from portal.marketdata.nyiso import reading  # which is itself built on this package

        return reading.read(source)
    if report.is_notice_of_no_data(source.text):
        return report.nothing(source, _subject_of_notice(source))
    if source.tab is None and re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', source.text):
        return system_load.read_json(source)
    found = header.find(source, layouts.LAYOUTS)
    reader = READERS[found.layout.name]
    if quick := clean.split(source, found):
        with suppress(BadFile):
            return reader(quick)
    cells = sheet.split(source, found)
    if cells.cells.is_empty() and not found.layout.tagged and found.layout is not published.EIA:
        raise BadFile(source.place, "it has a header but no data. Add rows under the header.")
    return reader(cells)


def _read_workbook(file: str, content: bytes) -> Contents:
    """Every sheet that has a known layout."""
    book = workbook.Workbook(file, content, settings.MAX_WORKBOOK_BYTES)
    # The SCC report's other sheets have like headings, but list what is retired or is not a generator.
    tabs = [tab for tab in book.tabs if normal(tab) == normal(scc_report.TAB)] or book.tabs
    parts: dict[str, Contents] = {}
    passed_over: BadFile = BadFile(file, "all its sheets are hidden. Show the one to import.")
    for source in filter(None, map(book.sheet, tabs)):
        try:
            parts[source.tab or ""] = _read_source(source)
        except header.NoHeader as error:
            passed_over = error
    if not parts:
        raise passed_over
    notes = list(dict.fromkeys(note for part in parts.values() for note in part.notes))
    if unread := [f"“{tab}”" for tab in book.tabs if tab not in parts]:
        notes.append(f"Sheets not read: {', '.join(unread)}.")
    readings = [each for part in parts.values() for each in part.readings]
    read_as = next(iter(parts.values())).read_as if len(parts) == 1 else ""
    return Contents(sum(part.rows for part in parts.values()), readings, notes, read_as)


def read(file: str, content: bytes) -> Contents:
    """A text file or a workbook. `archive.members` gives those of a zip."""
    return _read_workbook(file, content) if workbook.is_workbook(content) else _read_source(decode(file, content))
