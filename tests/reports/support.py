import io
from datetime import date

import fastexcel

from calc import rulebooks
from portal.accounts.models import Organisation, Resource
from portal.core import clock
from portal.files import store
from portal.marketdata.store import Snapshot
from portal.mitigation.models import AppliedMitigation
from portal.reports import approval, differences, outline, periods, sections, services, writing
from portal.reports.editions import EditionKind
from portal.reports.forms import PassageForm
from portal.reports.models import Passage
from portal.reports.redaction import Redactor, numbered
from portal.reports.sections.scope import Scope
from tests.support import pdf_text, work

RULES = rulebooks.load()
MARKING = "CUI//PRIV CONTAINS PRIVILEGED INFORMATION - DO NOT RELEASE"


def cut(edition, period="2025Q1", keys=None):
    period = periods.parse(period)
    whole = sections.build(Scope(period, RULES, Snapshot()), keys or outline.sections(period.frequency))
    return Redactor(numbered(whole), RULES).cut(EditionKind(edition))


def figures(edition, period="2025Q1", keys=None):
    """Each figure and cell by its place, as in "Caption: Row, Column"."""
    return {str(place): text for place, text in differences.entries(cut(edition, period, keys)).items()}


def brief(user, *chosen, first=date(2025, 1, 1), last=date(2025, 3, 31), subject="A short study"):
    """An ad hoc report has four editions, and few enough pages to be quick."""
    return services.open_ad_hoc(user, subject, first, last, chosen)


def write(user, publication, text, section="summary", heading="", audience="public"):
    said = {"section": section, "heading": heading, "text": text, "audience": audience}
    return writing.save_passage(user, PassageForm(said, Passage(publication=publication)))


def prepared(user, publication, correction=""):
    if isinstance(publication, str):
        report = services.prepare(user, publication, correction)
    else:
        report = services.prepare_draft(user, publication, correction)
    work()
    report.refresh_from_db()
    assert report.job.state == "done", report.job.error
    return report


def released(report, author, approver):
    approval.submit(author, report)
    approval.approve(approver, report)
    approval.release(approver, report)
    return report


def text_of(report, kind):
    return pdf_text(store.read(report.editions.get(kind=kind).file))


def cells_of(content):
    book = fastexcel.read_excel(io.BytesIO(content).getvalue())
    sheets = (book.load_sheet(name, header_row=None, dtypes="string").to_polars() for name in book.sheet_names)
    return [[cell for cell in row if cell is not None] for sheet in sheets for row in sheet.rows()]


def mitigated(lead, day, hours, kind="general-energy"):
    company = Organisation.objects.get_or_create(market_id=str(lead), defaults={"name": f"Company No{lead}"})[0]
    asset = f"6{Resource.objects.count():04}"
    keys = [str(hour) for hour in range(1, hours + 1)]
    return AppliedMitigation.objects.create(
        day=day,
        resource=Resource.objects.create(market_id=asset, name=f"Asset {asset}"),
        organisation=company,
        hours_ending=keys,
        types={key: [kind] for key in keys},
        confirmed_at=clock.now(),
    )
