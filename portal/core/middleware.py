import logging
import sys
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from portal.core.errors import Unavailable

logger = logging.getLogger(__name__)

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def private_responses(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Keep pages out of caches, and let them load nothing from elsewhere."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.status_code >= 400 and request.path.startswith("/api/v1/") and "html" in response["Content-Type"]:
            # Django's own refusals, such as of a path that matches no route, are pages.
            response = JsonResponse({"detail": f"{response.reason_phrase}."}, status=response.status_code)
        response.headers.setdefault("Cache-Control", "private, no-store")
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


def _outage(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    if not isinstance(error, Unavailable | OperationalError | InterfaceError):
        return None
    logger.error("A request failed on an outage.", exc_info=error)
    detail = str(error) if isinstance(error, Unavailable) else "The database is not answering. Try again shortly."
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": detail}, status=503)
    # With no request, so that the page's own chrome does not ask the database.
    return HttpResponse(render_to_string("503.html", {"detail": detail}), status=503)


class Outages(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _outage(request, error)


def server_error(request: HttpRequest) -> HttpResponse:
    """`Outages` hears only of a view's errors, and sessions and idempotency keys are read before the view."""
    return _outage(request, sys.exception()) or defaults.server_error(request)
