from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.http import urlsafe_base64_decode

from portal.accounts import services
from portal.accounts.access import SignedIn, only
from portal.accounts.forms import PersonForm
from portal.accounts.models import DIRECTORY, User
from portal.accounts.views.editing import edit_page, searched
from portal.audit import log
from portal.core.pages import posted

MANAGERS = frozenset(role for role in DIRECTORY if role in services.MANAGES)


@only(DIRECTORY)
def index(request: SignedIn) -> HttpResponse:
    people = User.visible_to(request.user).select_related("organisation")
    context = searched(request, people, "username", "name", "organisation__name")
    return render(request, "accounts/people.html", {**context, "may_edit": request.user.role in MANAGERS})


@only(DIRECTORY)
def detail(request: SignedIn, key: UUID) -> HttpResponse:
    person = User.visible_or_404(request.user, key=key)
    context: dict[str, Any] = {"person": person, "may_edit": services.may_manage(request.user, person)}
    if request.method == "POST":
        context["link"] = request.build_absolute_uri(services.password_link(request.user, person))
    return render(request, "accounts/person.html", context)


@only(MANAGERS)
def edit(request: SignedIn, key: UUID | None = None) -> HttpResponse:
    person = User.visible_or_404(request.user, key=key) if key else None
    if person and not services.may_manage(request.user, person):
        raise PermissionDenied("You do not manage this account. Ask an administrator other than its holder.")
    return edit_page(request, PersonForm(posted(request), instance=person, manager=request.user), "person")


def account(request: SignedIn) -> HttpResponse:
    user, token = request.user, None
    if request.method == "POST" and "revoke" in request.POST:
        services.revoke_token(user, request.POST["revoke"])
        messages.success(request, "The token no longer works.")
        return redirect("account")
    if request.method == "POST":
        token = services.issue_token(user, user)
    return render(request, "accounts/account.html", {"token": token, "tokens": services.tokens_of(user)})


class SetPassword(PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    success_url = reverse_lazy("account_login")

    def get_user(self, uidb64: str) -> User | None:
        try:
            return User.objects.filter(key=urlsafe_base64_decode(uidb64).decode(), is_active=True).first()
        except (ValueError, ValidationError):
            return None

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        log.record(form.user, "person.password-set", form.user.username)
        messages.success(self.request, f"Your password is set. Sign in as {form.user.username}.")
        return response
