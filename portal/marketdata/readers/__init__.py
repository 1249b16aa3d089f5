"""Files to typed tables. A reader checks one file by itself, and stores nothing."""

from portal.marketdata import layouts
from portal.marketdata.readers import offer_report, plain, sheet
from portal.marketdata.readers.table import Reading


def read(name: str, content: bytes) -> Reading:
    text = sheet.decode(name, content)
    if empty := offer_report.read_if_empty(name, text):
        return empty
    cells = sheet.split(name, text)
    return offer_report.read(cells) if cells.layout is layouts.OFFER_REPORT else plain.read(cells)
