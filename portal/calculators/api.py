from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from calc.calculators import CALCULATORS
from calc.registry import Calculator
from portal.calculators.views import named


class CalculatorSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    about = serializers.CharField()
    section = serializers.CharField()
    input = serializers.SerializerMethodField()
    result = serializers.SerializerMethodField()

    def get_input(self, calculator: Calculator) -> dict[str, Any]:
        return calculator.input.model_json_schema()

    def get_result(self, calculator: Calculator) -> dict[str, Any]:
        return calculator.result.model_json_schema(mode="serialization")


class CalculatorList(views.APIView):
    @extend_schema(operation_id="calculators_list", responses=CalculatorSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Every calculator, with the JSON schemas of its input and result."""
        return Response(CalculatorSerializer(list(CALCULATORS.values()), many=True).data)


class CalculatorDetail(views.APIView):
    @extend_schema(responses=CalculatorSerializer)
    def get(self, request: Request, name: str) -> Response:
        return Response(CalculatorSerializer(named(name)).data)

    @extend_schema(operation_id="calculators_run", request=OpenApiTypes.OBJECT, responses=OpenApiTypes.OBJECT)
    def post(self, request: Request, name: str) -> Response:
        """The `result` and its `steps`. A list of inputs gives a list."""
        return Response(named(name).answer(request.data))
