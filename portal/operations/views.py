"""Probes for a load balancer, and metrics."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import path
from django.utils.crypto import constant_time_compare

from portal.files import store
from portal.jobs.models import Sweep

logger = logging.getLogger(__name__)


def _broker() -> None:
    from portal.jobs.worker import app

    with app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)


def _state(name: str, probe: Callable[[], object]) -> str:
    try:
        probe()
    except Exception as error:
        logger.warning("The %s is not ready: %s", name, error)
        return "down"
    return "ok"


@login_not_required
def ready(request: HttpRequest) -> HttpResponse:
    """A submission needs the database and the file store. It does not need the broker."""
    probes = {"database": Sweep.objects.exists, "files": store.probe, "broker": _broker}
    states = {name: _state(name, probe) for name, probe in probes.items()}
    return JsonResponse(states, status=200 if states["database"] == states["files"] == "ok" else 503)


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    from portal.operations.metrics import text

    token = settings.METRICS_TOKEN
    if not (token and constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}")):
        raise Http404
    return HttpResponse(text(), "text/plain; version=0.0.4; charset=utf-8")


urlpatterns = [path("readyz", ready, name="ready"), path("metrics", metrics, name="metrics")]
