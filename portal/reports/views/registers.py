"""The register of recommendations, and the other names that the leak check looks for."""

from uuid import UUID

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import SignedIn, only
from portal.core.pages import form_page, page_of, posted
from portal.core.roles import MONITORS, SUPERVISORS
from portal.reports import offices, writing
from portal.reports.forms import AliasForm, RecommendationForm
from portal.reports.models import Alias, Recommendation


@only(MONITORS)
def recommendations(request: SignedIn) -> HttpResponse:
    page = page_of(request, Recommendation.visible_to(request.user).order_by("-made_on", "id"))
    return render(
        request, "reports/recommendations.html", {"page": page, "external": offices.is_external(request.user)}
    )


@only(MONITORS)
def recommendation(request: SignedIn, pk: UUID | None = None) -> HttpResponse:
    found = Recommendation.visible_or_404(request.user, pk=pk) if pk else None
    if found and found.external != offices.is_external(request.user):
        raise Http404
    form = RecommendationForm(posted(request), instance=found)

    def save() -> HttpResponse:
        writing.save_recommendation(request.user, form)
        return redirect("recommendations")

    return form_page(request, form, save, title=f"{'Change' if found else 'Add'} a recommendation", button="Save")


@only(MONITORS)
def aliases(request: SignedIn) -> HttpResponse:
    form = AliasForm(posted(request))

    def add() -> HttpResponse:
        writing.add_alias(request.user, form)
        return redirect("aliases")

    return form_page(request, form, add, "reports/aliases.html", page=page_of(request, Alias.visible_to(request.user)))


@only(SUPERVISORS)
def remove_alias(request: SignedIn, pk: UUID) -> HttpResponse:
    alias = Alias.visible_or_404(request.user, pk=pk)

    def remove() -> HttpResponse:
        writing.remove_alias(request.user, alias)
        return redirect("aliases")

    return form_page(
        request, forms.Form(posted(request)), remove, title=f"Stop checking for “{alias}”", button="Remove"
    )
