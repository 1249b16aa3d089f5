"""The inputs on file, and the form that enters one row."""

from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from calc.settlement import months
from portal.accounts.access import SignedIn, only
from portal.capacity import entry
from portal.core import clock
from portal.core.pages import form_page, month_asked, page_of, posted
from portal.core.roles import MONITORS, STAFF
from portal.marketdata.capacity_layouts import LAYOUT_OF
from portal.marketdata.columns import PLACES, Layout
from portal.marketdata.datasets import DATASETS


def _layout(name: str) -> Layout:
    if name not in LAYOUT_OF:
        raise Http404
    return LAYOUT_OF[name]


@only(MONITORS)
def index(request: SignedIn) -> HttpResponse:
    from portal.capacity import browsing  # Polars must stay out of the parent that forks workers

    month = month_asked(request, months.shift(clock.today().replace(day=1), -1))
    context = {"month": month, "earlier": months.shift(month, -1), "later": months.shift(month, 1)}
    return render(request, "capacity/inputs.html", context | {"kinds": browsing.counts(month)})


@only(MONITORS)
def rows(request: SignedIn, name: str) -> HttpResponse:
    from portal.capacity import browsing

    layout, query = _layout(name), request.GET.get("q", "").strip()
    month = month_asked(request, clock.today()) if request.GET.get("month") else None
    found = browsing.matching(layout, month, query)
    page = page_of(request, range(found.height))
    shown = found[page.start_index() - 1 : page.end_index()].iter_rows(named=True) if found.height else ()
    cells = [{each.heading: entry.spell(each, row[each.name]) for each in layout.columns} for row in shown]
    columns = [each for each in layout.columns if each.needed or any(row[each.heading] for row in cells)]
    context = {
        "layout": layout,
        "month": month,
        "query": query,
        "page": page,
        "columns": [(entry.label(each), each.kind in PLACES) for each in columns],
        "rows": [([(row[each.heading], each.kind in PLACES) for each in columns], urlencode(row)) for row in cells],
    }
    return render(request, "capacity/input_rows.html", context)


@only(STAFF)
def enter(request: SignedIn, name: str) -> HttpResponse:
    layout = _layout(name)
    form = entry.RowForm(layout, posted(request), request.GET.dict())
    key = [entry.label(each) for each in layout.columns if each.name in ("day", *DATASETS[name].key)]
    intro = f"{layout.about} Saving replaces any row that has the same: {', '.join(key)}."

    def save() -> HttpResponse:
        form.save(request.user)
        messages.success(request, "The row is saved. Earlier versions are kept.")
        return redirect("capacity-input", name)

    return form_page(request, form, save, title=f"{layout.title}: enter a row", intro=intro, button="Save")
