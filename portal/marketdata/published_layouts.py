"""The columns that the portal takes from ISO New England's and the EIA's files, the offer report aside."""

from portal.marketdata.columns import Column, Layout

_DATE = Column("Date", "day", "day")
_HOUR = Column("Hour Ending", "hour", "hour")

LMP_REPORT = Layout(
    "lmp-report",
    "ISO New England hourly LMP report",
    (
        _DATE,
        _HOUR,
        Column("Location Name", "location", "location"),
        Column("Locational Marginal Price", "lmp", "price"),
        Column("Congestion Component", "congestion", "price", needed=False, blank=True),
    ),
    tagged=True,
)
LOAD_REPORT = Layout(
    "load-report",
    "ISO New England hourly system load report",
    (_DATE, _HOUR, Column("Total Load", "load", "mw", negative=False)),
    tagged=True,
)
# Read to six places, since the row of a clock change may be an average.
HOURLY = Layout(
    "hourly-workbook",
    "ISO New England hourly workbook",
    (
        _DATE,
        Column("Hr_End", "hour", "hour", aliases=("Hour",)),
        Column("RT_Demand", "load", "fuel", blank=True, negative=False, aliases=("DEMAND",)),
        Column("DA_LMP", "da_lmp", "fuel", blank=True),
        Column("RT_LMP", "rt_lmp", "fuel", blank=True),
        Column("DA_CC", "da_congestion", "fuel", needed=False, blank=True),
    ),
)
SCC_REPORT = Layout(
    "scc-report",
    "ISO New England Seasonal Claimed Capability report",
    (
        Column("Asset ID", "asset", "id"),
        Column("Generator Name", "name", "text"),
        Column("Intermittent", "intermittent", "text", blank=True, choices=("Intermittent", "Non-intermittent")),
        Column("Load Zone", "zone", "location", blank=True),
        Column("Fuel Type", "fuel", "text", blank=True),
        Column("Resource ID", "resource", "id", blank=True),
        Column("LP ID", "participant", "id"),
        Column("SCC (MW)", "summer", "mw", blank=True, negative=False, under="Summer"),
        Column("SCC (MW)", "winter", "mw", blank=True, negative=False, under="Winter"),
        Column("SCC Effective Date", "effective", "text", needed=False, blank=True, under="Summer"),
    ),
)
FTR_RESULTS = Layout(
    "ftr-results",
    "ISO New England monthly FTR auction results",
    (
        Column("Auction Name", "auction", "text"),
        Column("Customer ID", "participant", "id"),
        Column("Source Location ID", "source_id", "id"),
        Column("Source Location Name", "source", "location"),
        Column("Sink Location ID", "sink_id", "id"),
        Column("Sink Location Name", "sink", "location"),
        Column("Buy/Sell", "side", "text", choices=("BUY", "SELL")),
        Column("ClassType", "class", "text", choices=("on-peak", "off-peak")),
        Column("Award FTR MW", "mw", "mw", negative=False),
        Column("Award FTR Price", "price", "price"),
    ),
    tagged=True,
)
# The row of series keys serves as the header, since the titles below it are reworded from time to time.
EIA = Layout(
    "eia-prices",
    "EIA daily spot prices",
    (
        Column("Sourcekey", "day", "day"),
        Column("RNGWHHD", "henry-hub", "fuel", needed=False, blank=True),
        Column("EER_EPD2DXL0_PF4_Y35NY_DPG", "ny-harbor-ulsd", "fuel", needed=False, blank=True),
    ),
)

PUBLISHED = (LMP_REPORT, LOAD_REPORT, HOURLY, SCC_REPORT, FTR_RESULTS, EIA)
