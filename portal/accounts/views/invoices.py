from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import services
from portal.accounts.access import SignedIn, only
from portal.accounts.forms import InvoiceForm, ReceiptForm
from portal.accounts.models import Invoice
from portal.accounts.views.editing import edit_page, searched
from portal.core.pages import form_page, posted
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, has_role, require_role


@only(MONITORS | PARTICIPANTS)
def index(request: SignedIn) -> HttpResponse:
    invoices = Invoice.visible_to(request.user).select_related("organisation")
    return render(request, "accounts/invoices.html", searched(request, invoices, "number", "organisation__name"))


def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    """Here the company disputes the day of receipt, and staff rule on the dispute."""
    invoice = Invoice.visible_or_404(request.user, pk=pk)
    if request.method == "POST":
        require_role(request.user, STAFF | PARTICIPANTS, "dispute or rule on a receipt")
    rules = has_role(request.user, STAFF)
    form = ReceiptForm(posted(request), initial={"received_on": invoice.disputed_receipt if rules else None})

    def act() -> HttpResponse:
        (services.rule_on_dispute if rules else services.dispute_receipt)(request.user, invoice, **form.cleaned_data)
        messages.success(request, "Ruling recorded." if rules else "The monitor has your dispute.")
        return redirect(invoice)

    return form_page(request, form, act, "accounts/invoice.html", invoice=invoice)


@only(STAFF)
def edit(request: SignedIn, pk: UUID | None = None) -> HttpResponse:
    invoice = Invoice.visible_or_404(request.user, pk=pk) if pk else None
    return edit_page(request, InvoiceForm(posted(request), instance=invoice), "invoice")
