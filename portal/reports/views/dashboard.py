"""The reports' figures, unredacted, for any range of days."""

from datetime import date

from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import render

from calc import rulebooks
from calc.clocks.hours import DAY
from portal.accounts.access import SignedIn, only
from portal.core import clock
from portal.core.market import is_new_york
from portal.core.roles import MONITORS, Viewer
from portal.marketdata.datasets import PRICES
from portal.marketdata.models import Partition
from portal.marketdata.nyiso.datasets import PRICES as LBMPS
from portal.reports import outline, periods
from portal.reports.forms import RangeForm
from portal.reports.presenting import Presenter
from portal.reports.redaction import numbered

USUAL_DAYS = 30


def _latest() -> dict[str, date]:
    on_file = Partition.objects.filter(dataset__in=(PRICES.name, LBMPS.name), period__lt=clock.today())
    last = on_file.aggregate(last=Max("period"))["last"] or clock.today() - DAY
    return {"first_day": last - (USUAL_DAYS - 1) * DAY, "last_day": last}


@only(MONITORS)
def dashboard(request: SignedIn) -> HttpResponse:
    # Polars must stay out of the parent that forks workers.
    from portal.marketdata.store import Snapshot
    from portal.reports import sections
    from portal.reports.sections.scope import Scope

    form = RangeForm(request.GET if {"first_day", "last_day"} & request.GET.keys() else _latest())
    keys = ["summary", *(key for key in outline.optional() if key in sections.BUILDERS and key != "annex"), "method"]
    chosen = next((key for key in keys if key == request.GET.get("section")), keys[0])
    context = {"form": form, "chosen": chosen, "choices": {key: outline.PARTS[key].title for key in keys}}
    if form.is_valid():
        period = periods.between(form.cleaned_data["first_day"], form.cleaned_data["last_day"])
        scope = Scope(period, rulebooks.load(), Snapshot(), Viewer.of(request.user))
        shown = sections.build(
            scope,
            ["summary", "lbmps" if is_new_york() else "prices"] if chosen == "summary" else [chosen],
            summarised=keys,
        )
        context |= {"period": period, "parts": Presenter(in_print=False).sections(numbered(shown))}
    return render(request, "reports/dashboard.html", context, status=400 if form.errors else 200)
