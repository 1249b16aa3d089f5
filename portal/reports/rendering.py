from collections.abc import Iterable, Iterator

from calc import rulebooks
from portal import VERSION
from portal.accounts.models import holds_demo
from portal.cases.identifiers import Identifiers
from portal.core import clock
from portal.core.pdf import render_pdf
from portal.reports import content, leaks, sections
from portal.reports.editions import CONFIDENTIAL, READERS, EditionKind
from portal.reports.models import Report
from portal.reports.periods import Period


def compute(period: Period) -> list[content.Section]:
    whole = sections.build(period, rulebooks.load())
    content.guard_against(whole, list(Report.released_over(period).values_list("make_up", flat=True)))
    return whole


def render(
    period: Period, whole: list[content.Section], editions: Iterable[EditionKind], version: int | None
) -> Iterator[tuple[EditionKind, bytes, list[str]]]:
    """Each edition's PDF, from one set of figures, and what it gives away. With no `version`, it is marked a draft."""
    rules = rulebooks.load()
    hidden = Identifiers()
    shared = {"period": period, "version": version, "prepared": clock.now(), "rulebook": rules, "software": VERSION}
    for edition in editions:
        context = {
            **shared,
            "edition": edition,
            "readers": READERS[edition],
            "privileged": edition in CONFIDENTIAL,
            "sections": content.cut(whole, edition, rules),
            "demo": holds_demo(),
        }
        pdf = render_pdf("reports/report_pdf.html", context)
        # Only the Commission is told names, so even the Board's edition is checked.
        yield edition, pdf, [] if edition == EditionKind.COMMISSION else leaks.find(pdf, hidden)
