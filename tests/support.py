"""Market files and shortcuts for tests. The files are written by hand here, not by the product's own writers."""

from datetime import date, datetime
from pathlib import Path

import pypdfium2
import pytest
from django.core.files.base import ContentFile

from calc.clocks.hours import EASTERN
from portal.core.errors import Refused
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.services import start_import
from portal.mitigation.services import start_run

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real market files are not beside the checkout")

HOURS = range(1, 25)
HEADER = ",".join(
    [
        "H,Day,Trading Interval,Masked Lead Participant ID,Masked Asset ID,Economic Maximum,Unit Status",
        *(f"Segment {n} Price,Segment {n} MW" for n in range(1, 11)),
    ]
)


def eastern(*parts):
    return datetime(*parts, tzinfo=EASTERN)


def offer(day, hour, lead, asset, *blocks, maximum=None, status="ECONOMIC"):
    cells = [cell for block in blocks for cell in block]
    maximum = sum(mw for _, mw in blocks) if maximum is None else maximum
    return ",".join(
        map(str, ["D", f"{day:%m/%d/%Y}", hour, lead, asset, maximum, status, *cells, *[""] * (20 - len(cells))])
    )


def offer_report(rows, market="Real-Time"):
    rows = list(rows)
    return "\n".join(
        [f'"C","{market} Energy Market Historical Offer Report"', HEADER, *rows, f'"T","{len(rows)} lines"', ""]
    )


def _plain(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def prices(rows):
    return _plain("date,hour_ending,location,da_lmp,rt_lmp", rows)


def system(rows):
    return _plain("date,hour_ending,load_mw,net_import_mw,reserve_mw", rows)


def fuel(rows):
    return _plain("date,index,price,unit", rows)


def work():
    """Do what a worker would: run every queued job."""
    while job := Job.objects.filter(state="queued").last():
        runner.run(job.pk, may_retry=False)


def finish(job):
    work()
    job.refresh_from_db()
    if job.refused:
        raise Refused(job.error)
    assert job.state == "done", job.error
    return job.result


def load(*texts):
    return finish(start_import(None, [ContentFile(text.encode(), f"file{n}.csv") for n, text in enumerate(texts, 1)]))


def screen(first, last=None):
    return finish(start_run(None, first, last or first))["days"]


QUIET, TIGHT, AFTER = date(2025, 3, 3), date(2025, 3, 4), date(2025, 3, 5)


def paper_market(price=250, marked_up=range(10, 25), loads=None, days=(QUIET, TIGHT, AFTER)):
    """A market to work on paper.

    Alpha (100) has asset 51001, 500 MW at $20, and 51002, 300 MW at $50. Six others have 100 MW each at $33.33.
    So 1,400 MW is offered, Alpha is pivotal above 600 MW of load, and 51002 sets the price above 1,100 MW.
    On the tight day 51002 offers `price` in the `marked_up` hours; its reference is $50 and its threshold $150.
    By default that day's load is 700 MW in hours 9 to 14 and 1,200 MW in hour 12, which gives six pivotal hours,
    five conduct failures (10 to 14) and four mitigated hours (12 to 15).
    """
    loads = {(TIGHT, hour): 1200 if hour == 12 else 700 for hour in range(9, 15)} if loads is None else loads
    hours = [(day, hour) for day in days for hour in HOURS]
    rows = []
    for day, hour in hours:
        rows.append(offer(day, hour, 100, 51001, (20, 500)))
        rows.append(offer(day, hour, 100, 51002, (price if day == TIGHT and hour in marked_up else 50, 300)))
        rows += [offer(day, hour, 200 + n, 52000 + n, (33.33, 100)) for n in range(6)]
    return (
        offer_report(rows),
        prices((day, hour, ".H.INTERNAL_HUB", 55, 60) for day, hour in hours),
        system((day, hour, loads.get((day, hour), 500), 0, 0) for day, hour in hours),
    )


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def pdf_pages(content):
    return [" ".join(page.get_textpage().get_text_bounded().split()) for page in pypdfium2.PdfDocument(content)]


def pdf_text(content):
    return " ".join(pdf_pages(content))
