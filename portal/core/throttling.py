from typing import Any

from django.conf import settings
from rest_framework.throttling import UserRateThrottle


class PerPerson(UserRateThrottle):
    """Over all of a person's tokens and sessions, on every web host."""

    def get_rate(self) -> Any:
        return f"{settings.API_RATE}/minute"
