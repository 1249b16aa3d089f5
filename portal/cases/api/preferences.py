"""Saved views, and the holidays."""

from typing import Any

from django.http import QueryDict
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, views
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import caller
from portal.cases.models import SavedView
from portal.cases.queues import READERS, QueueForm
from portal.cases.views.holidays import listed
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import require_role


class SavedViewSerializer(serializers.ModelSerializer[SavedView]):
    class Meta:
        model = SavedView
        fields = ["id", "name", "query"]


class SavedViewViewSet(VisibleViewSet):
    """Your names for sets of filters. `query` is a query string for the list of cases."""

    model = SavedView
    serializer_class = SavedViewSerializer

    @extend_schema(responses={201: SavedViewSerializer})
    def create(self, request: Request) -> Response:
        require_role(user := caller(request), READERS, "save a view")
        (sent := SavedViewSerializer(data=fields_of(request))).is_valid(raise_exception=True)
        cleaned(QueueForm(user, QueryDict(query := sent.validated_data.get("query", ""))))
        saved, _ = SavedView.objects.update_or_create(
            person=user, name=sent.validated_data["name"], defaults={"query": query}
        )
        return Response(SavedViewSerializer(saved).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, pk: str) -> Response:
        self.get_object().delete()
        return Response(status=status.HTTP_204_NO_CONTENT)


class HolidaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    name = serializers.CharField()


class Holidays(views.APIView):
    @extend_schema(responses=HolidaySerializer(many=True))
    def get(self, request: Request) -> Response:
        """The weekdays of this year and the next that are not Business Days."""
        return Response([{"day": str(day), "name": name} for day, name, _ in listed() if name])
