from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from calc.screens.kinds import Kind
from portal.core.errors import Refused
from portal.mitigation.api import RESOURCE_DAY, LatestViewSet
from portal.screens.daily import FLAG, MEASURES
from portal.screens.models import Flag, Measures


class FlagSerializer(serializers.ModelSerializer[Flag]):
    class Meta:
        model = Flag
        fields = [*RESOURCE_DAY, "screened", *FLAG]


class MeasuresSerializer(serializers.ModelSerializer[Measures]):
    class Meta:
        model = Measures
        fields = ["id", "day", "screened", *MEASURES]


class FlagViewSet(LatestViewSet):
    """The flags of each day's latest screening. `?day=` and `?kind=` narrow the list."""

    model = Flag
    serializer_class = FlagSerializer

    def get_queryset(self) -> QuerySet[Any]:
        rows, kind = super().get_queryset(), self.request and self.request.query_params.get("kind")
        if kind and kind not in list(Kind):
            raise Refused(f"There is no such kind of flag. Choose from: {', '.join(Kind)}.")
        return rows.filter(kind=kind) if kind else rows


class MeasuresViewSet(LatestViewSet):
    model = Measures
    serializer_class = MeasuresSerializer
