"""Role checks for pages. A page that is not for your role does not exist for you."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, cast

from django.http import Http404, HttpRequest, HttpResponseBase
from rest_framework.request import Request

from portal.accounts.models import User
from portal.core.roles import Role, has_role

View = Callable[..., HttpResponseBase]


class SignedIn(HttpRequest):
    """A request that the login middleware has let through."""

    user: User


def caller(request: Request) -> User:
    return cast(User, request.user)


def only(roles: Collection[Role]) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
            if not has_role(request.user, roles):
                raise Http404
            return view(request, **kwargs)

        return checked

    return decorate
