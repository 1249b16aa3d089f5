"""ISO New England's daily reports of hourly LMPs, day-ahead and final real-time."""

from calc.energy.kinds import Market
from portal.marketdata.columns import normal
from portal.marketdata.datasets import PRICES
from portal.marketdata.readers import report, table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile

MARKETS = {
    **dict.fromkeys(("dayahead", "dalmp"), Market.DAY_AHEAD),
    **dict.fromkeys(("realtime", "lmprt"), Market.REAL_TIME),
}
COLUMNS = {Market.DAY_AHEAD: {"lmp": "da_lmp", "congestion": "da_congestion"}, Market.REAL_TIME: {"lmp": "rt_lmp"}}


def read(sheet: Sheet) -> Contents:
    comments = report.comments(sheet)
    if "prelim" in normal(comments + sheet.source.name):
        problem = "this is a preliminary report, whose prices the ISO may yet correct. Send the final one."
        raise BadFile(sheet.file, problem)
    market = report.market(sheet.source, comments, MARKETS)
    if sheet.cells.is_empty():
        return report.nothing(sheet.source, PRICES)
    frame = table.typed(sheet, PRICES.key, order=report.date_order(sheet, comments))
    prices = reading(sheet.file, PRICES, frame.rename(COLUMNS[market]))
    return Contents(frame.height, [prices], report.short_days(frame, "prices"), read_as=market.value)
