"""Small files in each container and published layout, written without the product's own writers."""

import io
import zipfile
from datetime import UTC, datetime

import xlsxwriter
from django.core.files.base import ContentFile

from portal.marketdata import readers
from portal.marketdata.datasets import DATASETS
from portal.marketdata.services import start_import
from portal.marketdata.store import Snapshot
from tests.support import finish

LMP_HEADINGS = (
    "Date,Hour Ending,Location ID,Location Name,Location Type,"
    "Locational Marginal Price,Energy Component,Congestion Component,Marginal Loss Component"
)
FTR_HEADINGS = (
    "Auction Name,Customer ID,Customer Name,Source Location ID,Source Location Name,Source Location Type,"
    "Sink Location ID,Sink Location Name,Sink Location Type,Buy/Sell,ClassType,Award FTR MW,Award FTR Price"
)


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def read(content, name="file.csv"):
    return readers.read(name, as_bytes(content))


def frame(content, name="file.csv"):
    (reading,) = read(content, name).readings
    return reading.frame


def send(files):
    """Import files, given by name."""
    return finish(start_import(None, [ContentFile(as_bytes(content), name) for name, content in files.items()]))


def on_file(name, first, last=None):
    return Snapshot().between(DATASETS[name], first, last or first)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def tagged(title, headings, rows):
    units = ",".join(["String"] * len(headings.split(",")))
    return lines(f'"C","{title}"', f"H,{headings}", f"H,{units}", *(f"D,{row}" for row in rows), f"T,{len(rows)} lines")


def lmp_report(rows, title="Day-Ahead Energy Market Hourly LMP Report"):
    """Each row has a date, an hour, a location, its price and its congestion."""
    rows = [f'"{day}","{hour}","1","{name}","NODE",{lmp},0.0,{part},0.0' for day, hour, name, lmp, part in rows]
    return tagged(title, LMP_HEADINGS, rows)


def ftr_results(*rows):
    """Each row has an auction, a side, a class, MW and a price."""
    path = "77,Example Trading,4000,.H.INTERNAL_HUB,HUB,901,LD.TEST  13.8,NETWORK NODE"
    return tagged("Monthly FTR Auction Results", FTR_HEADINGS, [row.replace(",", f",{path},", 1) for row in rows])


def scc_rows(day, *assets):
    """Each asset has an ID, a name and a lead."""
    headings = ["Asset ID", "Generator Name", "Intermittent", "Load Zone", "Fuel Type", "Resource ID", "LP ID"]
    seasons = ["Summer Claimed Capability", None, None, "Winter Claimed Capability"]
    return [
        ["SCC Values as of", None, day, None, None, None, "Lead Participant", *seasons],
        headings + ["Establish value (MW)", "SCC (MW)", "SCC Effective Date"] * 2,
        *(
            [n, name, "Non-intermittent", "NEMA ", "NG", 9, lead, 1, 95.5, day, 2, 101.25, day]
            for n, name, lead in assets
        ),
    ]


def scc_report(day, *assets):
    retired = scc_rows(day, (999, "OLD MILL", 1))
    return workbook({"Summary": [["A list"]], "SCC_Report_Current": scc_rows(day, *assets), "Retired": retired})


def workbook(sheets, finish=None, **options):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if finish:
            finish(book, sheet)
    return stream.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()
