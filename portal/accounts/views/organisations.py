from uuid import UUID

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render

from portal.accounts.access import SignedIn, only
from portal.accounts.forms import AffiliationForm, OrganisationForm
from portal.accounts.models import COMPANIES, DIRECTORY, Affiliation, Organisation, Ownership, User
from portal.accounts.views.editing import edit_page, searched
from portal.core.pages import posted
from portal.core.roles import STAFF, Role, has_role

EDITORS = STAFF | {Role.ADMINISTRATOR}


@only(DIRECTORY)
def index(request: SignedIn) -> HttpResponse:
    context = searched(request, Organisation.visible_to(request.user), "name", "market_id")
    return render(request, "accounts/organisations.html", {**context, "may_edit": has_role(request.user, EDITORS)})


@only(DIRECTORY)
def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    user = request.user
    organisation = Organisation.visible_or_404(user, pk=pk)
    affiliations = Affiliation.visible_to(user).filter(Q(organisation=organisation) | Q(affiliate=organisation))
    context = {
        "organisation": organisation,
        "is_company": organisation.kind in COMPANIES,
        "people": User.visible_to(user).filter(organisation=organisation),
        "affiliations": affiliations.select_related("organisation", "affiliate"),
        "ownerships": Ownership.visible_to(user).filter(organisation=organisation).select_related("resource"),
        "may_edit": has_role(user, EDITORS),
    }
    return render(request, "accounts/organisation.html", context)


@only(EDITORS)
def edit(request: SignedIn, pk: UUID | None = None) -> HttpResponse:
    organisation = Organisation.visible_or_404(request.user, pk=pk) if pk else None
    return edit_page(request, OrganisationForm(posted(request), instance=organisation), "organisation")


@only(EDITORS)
def add_affiliate(request: SignedIn, pk: UUID) -> HttpResponse:
    new = Affiliation(organisation=Organisation.visible_or_404(request.user, pk=pk, kind__in=COMPANIES))
    return edit_page(request, AffiliationForm(posted(request), instance=new), "affiliation")


@only(EDITORS)
def edit_affiliation(request: SignedIn, pk: UUID) -> HttpResponse:
    affiliation = Affiliation.visible_or_404(request.user, pk=pk)
    return edit_page(request, AffiliationForm(posted(request), instance=affiliation), "affiliation")
