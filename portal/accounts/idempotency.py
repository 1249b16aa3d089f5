"""A request that is sent again with its `Idempotency-Key` acts once, and gets the same answer."""

import hashlib
import re
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from rest_framework.exceptions import APIException

from portal.accounts.authentication import TokenAuthentication
from portal.accounts.models import Answer
from portal.core import clock, locks

HEADER = "Idempotency-Key"


def _fingerprint(request: HttpRequest) -> str:
    """A multipart body is read by its parts, since its boundary differs from one sending to the next."""
    digest = hashlib.sha256(request.get_full_path().encode())
    if request.content_type != "multipart/form-data":
        digest.update(request.body)
        return digest.hexdigest()
    digest.update(repr(sorted(request.POST.lists())).encode())
    for name, files in sorted(request.FILES.lists()):
        for file in files:
            digest.update(repr((name, file.name, file.size)).encode())
            for chunk in file.chunks():
                digest.update(chunk)
            file.seek(0)
    return digest.hexdigest()


def _refusal(detail: str, status: int) -> HttpResponse:
    return JsonResponse({"detail": detail}, status=status)


def once(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        key = request.headers.get(HEADER)
        if key is None or request.method != "POST" or not request.path.startswith("/api/v1/"):
            return get_response(request)
        try:
            who: Any = TokenAuthentication().authenticate(request)
        except APIException:
            return get_response(request)  # which refuses it in the API's own words
        if who is None or not re.fullmatch(r"[!-~]{1,200}", key):
            return _refusal(f"{HEADER} needs a token, and up to 200 printable characters without spaces.", 400)
        fingerprint = _fingerprint(request)
        # The answer is kept in the change's own transaction, so there is never one without the other.
        with transaction.atomic():
            locks.hold(f"answer {who[0].pk} {key}")
            if earlier := Answer.objects.filter(person=who[0], key=key).first():
                if earlier.fingerprint != fingerprint:
                    return _refusal(f"This {HEADER} was used for a different request. Send a new one.", 409)
                headers = {"Idempotent-Replay": "true", **({"Location": earlier.location} if earlier.location else {})}
                return HttpResponse(earlier.body, "application/json", earlier.status, headers=headers)
            response = get_response(request)
            if response.status_code >= 500:
                transaction.set_rollback(True)
            elif response.status_code < 300:
                said = {"status": response.status_code, "body": response.content.decode()}
                said["location"] = response.get("Location", "")
                Answer.objects.create(person=who[0], key=key, fingerprint=fingerprint, at=clock.now(), **said)
        return response

    return middleware
