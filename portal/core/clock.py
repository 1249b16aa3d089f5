"""The portal's present. The demo sets it back to tell its story through the real services."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime

from django.utils import timezone

from calc.clocks.hours import operating_day

_pretended: ContextVar[datetime | None] = ContextVar("pretended", default=None)


def now() -> datetime:
    return _pretended.get() or timezone.now()


def day_of(moment: datetime) -> date:
    return operating_day(moment)


def today() -> date:
    return operating_day(now())


@contextmanager
def set_to(moment: datetime) -> Iterator[None]:
    token = _pretended.set(moment)
    try:
        yield
    finally:
        _pretended.reset(token)
