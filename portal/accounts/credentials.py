"""Inviting a person, and taking their means of entry away."""

from typing import Any

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import PermissionDenied
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import F
from django.dispatch import Signal
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from knox.models import AuthToken

from portal.accounts.models import User
from portal.audit import log
from portal.core.errors import Refused, Unavailable
from portal.core.roles import PARTICIPANTS, Role

# Nobody hands out, or takes over, an account that can see or approve more than their own.
MANAGES: dict[str, frozenset[Role]] = {
    Role.ADMINISTRATOR: frozenset(Role),
    Role.SUPERVISOR: frozenset({Role.PARTICIPANT, Role.NEUTRAL, Role.COMMISSION, Role.STATE, Role.BOARD}),
    Role.ANALYST: PARTICIPANTS,
}

shut_out = Signal()
"""Sent with `person`, inside the transaction that ends their sessions and tokens."""


class Links(PasswordResetTokenGenerator):
    """A link ends with the person's sessions, so one made for them as they were cannot open what they have become."""

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)}:{user.session_epoch}"


def roles_managed(user: User) -> frozenset[Role]:
    return PARTICIPANTS if user.administers_company else MANAGES.get(user.role, frozenset())


def may_manage(user: User, person: User) -> bool:
    elsewhere = user.administers_company and person.organisation_id != user.organisation_id
    return person.pk != user.pk and person.role in roles_managed(user) and not elsewhere


def _require(user: User | None, person: User) -> None:
    if user and not may_manage(user, person):
        raise PermissionDenied("You do not manage this person's account.")


def password_link(user: User | None, person: User) -> str:
    """A path that lets its holder set the person's password, once, within three days."""
    _require(user, person)
    log.record(user, "person.password-link-made", person.username)
    uid = urlsafe_base64_encode(str(person.key).encode())
    return reverse("set-password", args=[uid, Links().make_token(person)])


def invite(user: User, person: User) -> None:
    _require(user, person)
    if not (person.email and person.is_active):
        raise Refused("An invitation needs an active account with an email address. Change the person first.")
    body = (
        f"You have an account, {person.username}, at the market monitor's portal. "
        f"This link sets its password, once, within three days:\n\n{settings.ORIGIN}{password_link(user, person)}\n"
    )
    try:
        send_mail("Your account at the market monitor's portal", body, None, [person.email])
    except OSError as error:
        raise Unavailable(
            f"The invitation was not sent, because the mail server failed ({error}). Try again."
        ) from None
    log.record(user, "person.invited", person.username, email=person.email)


def end_sessions(person: User) -> None:
    User.objects.filter(pk=person.pk).update(session_epoch=F("session_epoch") + 1)
    person.refresh_from_db(fields=["session_epoch"])


@transaction.atomic
def revoke_all(person: User) -> None:
    """For good: reactivating the account brings none of them back."""
    end_sessions(person)
    AuthToken.objects.filter(user=person).delete()
    SocialAccount.objects.filter(user=person).delete()
    shut_out.send(User, person=person)


@transaction.atomic
def reset_second_factor(user: User | None, person: User) -> None:
    _require(user, person)
    Authenticator.objects.filter(user=person).delete()
    revoke_all(person)
    log.record(user, "person.second-factor-reset", person.username)
