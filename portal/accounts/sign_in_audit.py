"""Signing in and out is audited like any other change."""

from typing import Any

from allauth.account.signals import password_changed
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.dispatch import receiver

from portal.accounts.models import User
from portal.audit import log


@receiver(user_logged_in)
def _signed_in(user: User, **_: Any) -> None:
    log.record(user, "session.signed-in", user.username)


@receiver(user_logged_out)
def _signed_out(user: User | None, **_: Any) -> None:
    if user:
        log.record(user, "session.signed-out", user.username)


@receiver(user_login_failed)
def _refused(credentials: dict[str, Any], **_: Any) -> None:
    # An unknown name may be a password typed into the wrong box, so it is not kept.
    user = User.objects.filter(username__iexact=credentials.get("username", "")).first()
    log.record(None, "session.refused", user.username if user else "(unknown name)")


@receiver(password_changed)
def _password_changed(user: User, **_: Any) -> None:
    log.record(user, "person.password-changed", user.username)
