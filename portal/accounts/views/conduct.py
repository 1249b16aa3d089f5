from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import conduct
from portal.accounts.access import SignedIn, only
from portal.accounts.forms import CompanyField
from portal.accounts.models import Attestation, User, Wall
from portal.core import clock
from portal.core.forms import ProseField
from portal.core.pages import form_page, posted
from portal.core.roles import MONITORS, SUPERVISORS, has_role


class AttestationForm(forms.Form):
    disclosures = ProseField(label="Interests or ties that a supervisor should know of", required=False)
    signature = forms.CharField(label="Type your full name to sign", max_length=200)


class WallForm(forms.Form):
    person = forms.ModelChoiceField(User.objects.filter(role__in=MONITORS, is_active=True), to_field_name="username")
    organisation = CompanyField(label="Company")
    reason = ProseField(label="Reason")


@only(MONITORS)
def index(request: SignedIn) -> HttpResponse:
    user = request.user
    people = User.objects.filter(role__in=MONITORS, is_active=True).annotate(signed=Max("attestations__signed_at"))
    context = {
        "people": people if has_role(user, SUPERVISORS) else people.filter(pk=user.pk),
        "renew_before": clock.now() - conduct.RENEWAL,
        "attestations": Attestation.visible_to(user).select_related("person"),
        "walls": Wall.visible_to(user).select_related("person", "organisation", "raised_by"),
    }
    return render(request, "accounts/conduct.html", context)


@only(MONITORS)
def attest(request: SignedIn) -> HttpResponse:
    form = AttestationForm(posted(request))

    def sign() -> HttpResponse:
        conduct.attest(request.user, **form.cleaned_data)
        messages.success(request, "Your attestation is on record.")
        return redirect("conduct")

    return form_page(request, form, sign, "accounts/attest.html", statements=conduct.statements_for(request.user))


@only(SUPERVISORS)
def raise_wall(request: SignedIn) -> HttpResponse:
    form = WallForm(posted(request))

    def save() -> HttpResponse:
        conduct.raise_wall(request.user, **form.cleaned_data)
        return redirect("conduct")

    intro = "The person will see no case that concerns the company, and is taken off any that they hold."
    return form_page(request, form, save, title="Wall a person off", intro=intro, button="Raise the wall")


@only(SUPERVISORS)
def lift_wall(request: SignedIn, pk: UUID) -> HttpResponse:
    wall = Wall.visible_or_404(request.user, pk=pk)

    def lift() -> HttpResponse:
        conduct.lift_wall(request.user, wall)
        return redirect("conduct")

    return form_page(request, forms.Form(posted(request)), lift, title=f"Lift the wall: {wall}", button="Lift the wall")
