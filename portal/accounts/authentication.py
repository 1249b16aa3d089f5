"""Who a request is from. Demo people are refused outside demo mode, at every door."""

import time
from typing import Any

import knox.auth
from allauth.account import app_settings as allauth_settings
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied

from portal.accounts import tokens


class PasswordBackend(ModelBackend):
    def user_can_authenticate(self, user: Any) -> bool:
        return bool(user.may_sign_in)


class TokenAuthentication(knox.auth.TokenAuthentication):  # type: ignore[misc]
    def authenticate(self, request: Any) -> Any:
        found = super().authenticate(request)
        if found and (refusal := tokens.refusal(found[1], request.method, request.path_info)):
            raise PermissionDenied(refusal)
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)

    def validate_user(self, auth_token: Any) -> tuple[Any, Any]:
        if not auth_token.user.may_sign_in:
            raise AuthenticationFailed("This token's owner may not sign in.")
        return auth_token.user, auth_token


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "`Token <your token>`"}


class ClosedSignUp(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, **kwargs: Any) -> bool:
        """Not of someone who has only just signed in, or who has neither a password nor a code to give."""
        records, user = get_authentication_records(self.request, self.request.user), self.request.user
        fresh = records and time.time() - records[-1]["at"] < allauth_settings.REAUTHENTICATION_TIMEOUT
        able = user.has_usable_password() or user.authenticator_set.exists()
        return bool(able and not fresh and super().is_reauthentication_required(**kwargs))

    def add_message(self, *args: Any, **kwargs: Any) -> None:
        """Keep only news: the page's header already says who is signed in."""
        if "logged_in" not in str(args[2:3]):
            super().add_message(*args, **kwargs)
