"""What every API view shares."""

from collections.abc import Mapping
from typing import Any, ClassVar

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers, status, views, viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error

from calc.registry import BadInput
from portal.core.errors import Conflict, InvalidForm, Refused, Unavailable
from portal.core.forms import DayField, MonthField
from portal.core.visibility import Guarded


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InvalidForm):
        fields = {name: list(messages) for name, messages in error.form.errors.items()}
        return Response({"detail": str(error), "fields": fields}, status.HTTP_400_BAD_REQUEST)
    if isinstance(error, Unavailable):
        return Response({"detail": str(error)}, status.HTTP_503_SERVICE_UNAVAILABLE)
    if isinstance(error, ValidationError):
        return Response(
            {"detail": "Some fields are not sound.", "fields": as_serializer_error(error)}, error.status_code
        )
    if isinstance(error, Refused | BadInput):
        code = status.HTTP_409_CONFLICT if isinstance(error, Conflict) else status.HTTP_400_BAD_REQUEST
        return Response({"detail": str(error)}, code)
    return views.exception_handler(error, context)


@extend_schema_field({"type": "string", "pattern": r"^\d{4}-\d{2}$"})
class MonthText(serializers.DateField):
    format = "%Y-%m"


def fields_of(request: Request) -> Mapping[str, Any]:
    if not isinstance(request.data, Mapping):
        raise Refused("Send a JSON object of named fields.")
    return request.data


class VisibleViewSet(viewsets.ReadOnlyModelViewSet[Any]):
    """Lists and fetches only what the caller may see."""

    model: ClassVar[type[Guarded]]
    related: ClassVar[tuple[str, ...]] = ()
    prefetched: ClassVar[tuple[str, ...]] = ()
    day_field: ClassVar[str] = ""
    """If set, `?day=YYYY-MM-DD` filters on it."""

    month_field: ClassVar[str] = ""
    """The same for `?month=YYYY-MM`."""

    def visible(self) -> QuerySet[Any]:
        return self.model.visible_to(getattr(self.request, "user", None))

    def get_queryset(self) -> QuerySet[Any]:
        rows = self.visible().prefetch_related(*self.prefetched)
        if self.month_field and self.request and (month := self.request.query_params.get("month")):
            rows = rows.filter(**{self.month_field: MonthField.parse(month)})
        if self.day_field and self.request and (day := self.request.query_params.get("day")):
            rows = rows.filter(**{self.day_field: DayField.parse(day)})
        return rows.select_related(*self.related) if self.related else rows
