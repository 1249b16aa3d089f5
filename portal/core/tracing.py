"""Ties each line of the log to the request or job that wrote it."""

import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.http import HttpRequest, HttpResponse

logger = logging.getLogger("portal.requests")
HEADER = "X-Request-ID"
PROBES = ("health", "ready", "metrics")
_ids: ContextVar[dict[str, str] | None] = ContextVar("ids", default=None)


@contextmanager
def within(**ids: str) -> Iterator[None]:
    token = _ids.set({**(_ids.get() or {}), **ids})
    try:
        yield
    finally:
        _ids.reset(token)


class Stamp(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        vars(record).update(_ids.get() or {})
        # A path can hold a feed's secret or a case's number, so the log names the route.
        if isinstance(request := vars(record).pop("request", None), HttpRequest):
            record.msg, record.args = record.getMessage().replace(request.path, _route(request)), ()
            record.request_id = getattr(request, "id", "")
        return True


def _route(request: HttpRequest) -> str:
    return (request.resolver_match and request.resolver_match.url_name) or "(none)"


def traced(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        given, started = request.headers.get(HEADER, ""), time.perf_counter()
        vars(request)["id"] = request_id = given if re.fullmatch(r"[\w-]{8,64}", given, re.ASCII) else uuid.uuid4().hex
        with within(request_id=request_id):
            response = get_response(request)
            if (route := _route(request)) not in PROBES:
                took = round(1000 * (time.perf_counter() - started))
                facts = {"method": request.method, "route": route, "status": response.status_code, "ms": took}
                logger.info("Answered.", extra=facts)
        response[HEADER] = request_id
        return response

    return middleware
