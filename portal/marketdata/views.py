from uuid import UUID

from dateutil.relativedelta import relativedelta
from django import forms
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path

from portal.accounts.access import SignedIn, only
from portal.core import clock
from portal.core.forms import FilesField
from portal.core.pages import form_page, month_asked, page_of, posted
from portal.core.roles import MONITORS, STAFF
from portal.files import store as files
from portal.marketdata import coverage, markets, services
from portal.marketdata.models import Upload

MONTH = relativedelta(months=1)


class UploadForm(forms.Form):
    files = FilesField(label="Files", help_text="CSV, Excel or zip; one or many. The header tells each layout.")  # type: ignore[assignment]


@only(MONITORS)
def index(request: SignedIn) -> HttpResponse:
    extents = coverage.extents(request.user)
    latest = max((each.days[-1] for each in extents if each.dataset.hourly and each.days), default=clock.today())
    month = month_asked(request, latest)
    held = [each.dataset for each in extents if each.days and each.dataset.grain != "standing"]
    context = {
        "held": [each for each in extents if each.days],
        "absent": [each.dataset for each in extents if not each.days],
        "month": month,
        "earlier": month - MONTH,
        "later": month + MONTH,
        "covers": coverage.between(request.user, held, month, month + relativedelta(day=31)),
    }
    return render(request, "marketdata/coverage.html", context)


@only(STAFF)
def upload(request: SignedIn) -> HttpResponse:
    form = UploadForm(posted(request), request.FILES or None)

    def start() -> HttpResponse:
        return redirect(services.start_import(request.user, form.cleaned_data["files"]))

    return form_page(request, form, start, "marketdata/upload.html", groups=markets.groups())


@only(MONITORS)
def uploads(request: SignedIn) -> HttpResponse:
    rows = Upload.visible_to(request.user).select_related("imported_by")
    return render(request, "marketdata/uploads.html", {"page": page_of(request, rows)})


def original(request: SignedIn, pk: UUID) -> HttpResponseBase:
    found = Upload.visible_or_404(request.user, pk=pk)
    return files.download(request.user, found.file, found.name, topic="market-data", subject=found)


@only(MONITORS)
def template(request: SignedIn, name: str) -> HttpResponse:
    if (text := markets.templates().get(name)) is None:
        raise Http404
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return HttpResponse(text, "text/csv; charset=utf-8", headers=headers)


urlpatterns = [
    path("market-data/", index, name="market-data"),
    path("market-data/upload/", upload, name="market-data-upload"),
    path("market-data/files/", uploads, name="uploads"),
    path("market-data/files/<uuid:pk>/", original, name="upload-file"),
    path("market-data/templates/<slug:name>.csv", template, name="market-data-template"),
]
