"""The one visibility rule: each model says who may see its rows, and by default nobody may."""

import uuid
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.http import Http404

from portal.core.roles import Viewer


class Guarded(models.Model):
    class Meta:
        abstract = True

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        """A filter for the rows that `viewer` may see; True for all, False for none."""
        return False

    @classmethod
    def visible_to(cls, user: Any) -> models.QuerySet[Self]:
        """The rows that a person, or a `Viewer`, may see."""
        rule = cls.visibility(user if isinstance(user, Viewer) else Viewer.of(user))
        rows = cls._default_manager.all()
        return rows.filter(rule) if isinstance(rule, models.Q) else rows if rule else rows.none()

    @classmethod
    def visible_or_404(cls, user: Any, **lookup: Any) -> Self:
        try:
            found = cls.visible_to(user).filter(**lookup).first()
        except (ValidationError, ValueError):
            found = None
        if found is None:
            raise Http404
        return found


class Record(Guarded):
    """Has a random id, because a serial one would tell its reader how many others there are."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)

    class Meta:
        abstract = True
