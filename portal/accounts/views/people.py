from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.http import urlsafe_base64_decode

from portal.accounts import credentials, second_factor, tokens
from portal.accounts.access import SignedIn
from portal.accounts.forms import PersonForm, TokenForm
from portal.accounts.models import DIRECTORY, User
from portal.accounts.views.editing import edit_page, searched
from portal.audit import log
from portal.core.errors import Refused
from portal.core.pages import posted


def _directory(request: SignedIn) -> None:
    if not (request.user.role in DIRECTORY or request.user.administers_company):
        raise Http404


def index(request: SignedIn) -> HttpResponse:
    _directory(request)
    people = User.visible_to(request.user).select_related("organisation")
    context = searched(request, people, "username", "name", "organisation__name")
    return render(
        request, "accounts/people.html", {**context, "may_edit": bool(credentials.roles_managed(request.user))}
    )


def _act(request: SignedIn, person: User) -> HttpResponse:
    try:
        if "reset" in request.POST:
            credentials.reset_second_factor(request.user, person)
            messages.success(request, "Their second factor is removed, and their sessions, tokens and feed are ended.")
        else:
            credentials.invite(request.user, person)
            messages.success(request, f"A link that sets their password has been mailed to {person.email}.")
    except Refused as error:
        messages.error(request, str(error))
    return redirect(person)


def detail(request: SignedIn, key: UUID) -> HttpResponse:
    _directory(request)
    user, person = request.user, User.visible_or_404(request.user, key=key)
    context = {
        "person": person,
        "may_edit": credentials.may_manage(user, person),
        "enrolled": second_factor.enrolled(person),
    }
    if request.method == "POST":
        # A company's administrator never sees a colleague's link.
        if user.administers_company or {"invite", "reset"} & request.POST.keys():
            return _act(request, person)
        context["link"] = request.build_absolute_uri(credentials.password_link(user, person))
    return render(request, "accounts/person.html", context)


def edit(request: SignedIn, key: UUID | None = None) -> HttpResponse:
    if not credentials.roles_managed(request.user):
        raise Http404
    person = User.visible_or_404(request.user, key=key) if key else None
    if person and not credentials.may_manage(request.user, person):
        raise PermissionDenied("You do not manage this account. Ask an administrator other than its holder.")
    offered = {} if person else {"role": request.GET.get("role"), "organisation": request.user.organisation_id}
    return edit_page(
        request, PersonForm(posted(request), instance=person, initial=offered, manager=request.user), "person"
    )


def account(request: SignedIn) -> HttpResponse:
    user, form = request.user, TokenForm(posted(request))
    if "revoke" in request.POST:
        tokens.revoke(user, request.POST["revoke"])
        messages.success(request, "The token no longer works.")
        return redirect("account")
    token = tokens.issue(user, user, **form.cleaned_data) if form.is_valid() else None
    context = {"token": token, "tokens": tokens.of(user), "form": TokenForm() if token else form}
    context |= {"enrolled": second_factor.enrolled(user), "required": second_factor.required(user)}
    return render(request, "accounts/account.html", context, status=400 if form.errors else 200)


class SetPassword(PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    success_url = reverse_lazy("account_login")
    token_generator = credentials.Links()

    def get_user(self, uidb64: str) -> User | None:
        try:
            return User.objects.filter(key=urlsafe_base64_decode(uidb64).decode(), is_active=True).first()
        except (ValueError, ValidationError):
            return None

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        credentials.revoke_all(form.user)  # whoever had the old password may have made a token
        log.record(form.user, "person.password-set", form.user.username)
        messages.success(self.request, f"Your password is set. Sign in as {form.user.username}.")
        return response
