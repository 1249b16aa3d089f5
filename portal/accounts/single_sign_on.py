"""OpenID Connect. It vouches for people who have an account already, and creates none."""

from functools import wraps
from typing import Any

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from portal.accounts.access import View
from portal.accounts.models import User
from portal.audit import log
from portal.core.errors import Unavailable


def reaching(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            return view(request, **kwargs)
        except OSError as error:
            raise Unavailable("Single sign-on is not answering. Try again, or sign in with a password.") from error

    return guarded


def _invited(login: Any) -> User | None:
    """The one person with the verified address, unless they are known by another subject already."""
    addresses = [each.email for each in login.email_addresses if each.verified]
    people = list(User.objects.filter(email__iexact=addresses[0], is_active=True)) if addresses else []
    return people[0] if len(people) == 1 and not people[0].socialaccount_set.exists() else None  # type: ignore[attr-defined]


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest, sociallogin: Any) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        sociallogin.state["process"] = "login"  # and never "connect", which would tie any subject to a live session
        person = sociallogin.user if sociallogin.is_existing else _invited(sociallogin)
        if person is None or not person.may_sign_in:
            log.record(None, "session.refused", person.username if person else "(unknown to single sign-on)")
            raise ImmediateHttpResponse(render(request, "socialaccount/authentication_error.html", status=403))
        if not sociallogin.is_existing:
            sociallogin.user = sociallogin.account.user = person
            sociallogin.account.save()
            log.record(person, "person.single-sign-on-linked", person.username, subject=sociallogin.account.uid)
