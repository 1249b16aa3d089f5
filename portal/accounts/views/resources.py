from uuid import UUID

from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import ownership
from portal.accounts.access import SignedIn, only
from portal.accounts.forms import OwnerForm, ResourceForm
from portal.accounts.models import Ownership, Resource
from portal.accounts.views.editing import edit_page, searched
from portal.core.pages import form_page, posted
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF


@only(MONITORS | PARTICIPANTS)
def index(request: SignedIn) -> HttpResponse:
    periods = Prefetch("ownerships", Ownership.visible_to(request.user).select_related("organisation"), "periods")
    resources = Resource.visible_to(request.user).prefetch_related(periods)
    return render(request, "accounts/resources.html", searched(request, resources, "name", "market_id"))


def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    resource = Resource.visible_or_404(request.user, pk=pk)
    periods = Ownership.visible_to(request.user).filter(resource=resource).select_related("organisation")
    return render(request, "accounts/resource.html", {"resource": resource, "periods": periods})


@only(STAFF)
def edit(request: SignedIn, pk: UUID | None = None) -> HttpResponse:
    resource = Resource.visible_or_404(request.user, pk=pk) if pk else None
    return edit_page(request, ResourceForm(posted(request), instance=resource), "resource")


@only(STAFF)
def record_owner(request: SignedIn, pk: UUID) -> HttpResponse:
    resource = Resource.visible_or_404(request.user, pk=pk)
    form = OwnerForm(posted(request))

    def save() -> HttpResponse:
        values = form.cleaned_data
        ownership.record_owner(request.user, resource, values["organisation"], values["first_day"], values["last_day"])
        messages.success(request, "Ownership recorded.")
        return redirect(resource)

    intro = "This takes the days that you give from whoever holds them now. Each owner sees only its own period."
    return form_page(request, form, save, title=f"Record an owner of {resource}", intro=intro, button="Record owner")
