"""A code from an authenticator app, which production asks of everyone but participants."""

from collections.abc import Callable
from typing import Any

from allauth.mfa import signals
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from portal.accounts import credentials
from portal.accounts.models import User
from portal.audit import log
from portal.core.roles import Role

ON_THE_WAY = ("mfa_activate_totp", "account_reauthenticate", "account_logout", "account_login", "set-password")


def required(user: Any) -> bool:
    return bool(settings.REQUIRE_SECOND_FACTOR and user.is_authenticated and user.role != Role.PARTICIPANT)


def enrolled(user: Any) -> bool:
    return bool(Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists())


class Adapter(DefaultMFAAdapter):  # type: ignore[misc]
    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not required(authenticator.user)


class Gate(MiddlewareMixin):
    """Until they have enrolled, a password opens nothing but the page that enrols them."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        route = request.resolver_match and request.resolver_match.url_name
        if route in ON_THE_WAY or not required(request.user) or enrolled(request.user):
            return None
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": "Set up your second factor first."}, status=403)
        return redirect("mfa_activate_totp")


@receiver(signals.authenticator_added)
def _added(request: HttpRequest, user: User, authenticator: Any, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        # Any other session got in on the password alone.
        credentials.end_sessions(user)
        update_session_auth_hash(request, user)
        log.record(user, "person.second-factor-added", user.username)


@receiver(signals.authenticator_removed)
def _removed(user: User, authenticator: Any, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        log.record(user, "person.second-factor-removed", user.username)


@receiver(signals.authenticator_reset)
def _codes_replaced(user: User, **_: Any) -> None:
    log.record(user, "person.recovery-codes-replaced", user.username)
