from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calc.registry import parse_json
from portal.accounts.access import caller
from portal.cases import engine
from portal.cases.kinds import KINDS
from portal.cases.models import Attachment, Case
from portal.cases.serializers import (
    CaseDetailSerializer,
    CaseSerializer,
    EventSerializer,
    MoveSerializer,
    NewCaseSerializer,
    ValuesSerializer,
)
from portal.cases.views.reading import send_attachment
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import Refused
from portal.core.parsers import ExactJSONParser
from portal.core.roles import has_role
from portal.mitigation.models import Finding

FILE = OpenApiParameter("file", OpenApiTypes.UUID, OpenApiParameter.PATH)


def _sent(request: Request, shape: type[serializers.Serializer[Any]]) -> dict[str, Any]:
    """The body. To send `files` too, use multipart, with `values` as JSON text."""
    data = dict(fields_of(request).items())
    if isinstance(data.get("values"), str):
        data["values"] = parse_json(data["values"].encode(errors="replace"))
    body = shape(data=data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


class CaseViewSet(VisibleViewSet):
    model = Case
    lookup_field = "number"
    lookup_value_regex = "[A-Za-z0-9-]+"
    parser_classes = [ExactJSONParser, parsers.MultiPartParser]

    def get_serializer_class(self) -> type[CaseSerializer]:
        return CaseSerializer if self.action == "list" else CaseDetailSerializer

    def _show(self, case: Case, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=case.pk)).data, code)

    @extend_schema(request=NewCaseSerializer, responses={201: CaseDetailSerializer})
    def create(self, request: Request) -> Response:
        """Start a case. A participant's starts as a draft, to be sent with the `submit` move."""
        user = caller(request)
        kinds = {name: kind for name, kind in KINDS.items() if has_role(user, kind.moves[kind.opening].by)}
        if not kinds:
            self.permission_denied(request, "Your role starts no cases.")
        sent, files = _sent(request, NewCaseSerializer), request.FILES.getlist("files")
        if sent["kind"] not in kinds:
            raise Refused(f"You cannot start a case of that kind. Choose from: {', '.join(kinds)}.")
        kind, key = kinds[sent["kind"]], sent.get("key")
        if kind.moves[kind.opening].filing:
            case = engine.start_draft(user, kind, sent["values"], files, key)
        else:
            subject = {"finding": Finding.visible_or_404(user, pk=sent["finding"])} if "finding" in sent else {}
            case = engine.open_case(user, kind, sent["values"], files, key, **subject).case
        return self._show(case, status.HTTP_201_CREATED)

    @extend_schema(request=ValuesSerializer)
    @action(["PUT"], detail=True)
    def draft(self, request: Request, number: str) -> Response:
        """Replace the draft's values, if any are sent, and add any files."""
        case, values = self.get_object(), _sent(request, ValuesSerializer)["values"]
        files = request.FILES.getlist("files")
        return self._show(engine.save_draft(caller(request), case, case.workflow.opening, values or None, files))

    @extend_schema(request=MoveSerializer, responses={201: EventSerializer})
    @action(["POST"], detail=True, url_path="moves/(?P<name>[a-z-]+)")
    def move(self, request: Request, number: str, name: str) -> Response:
        """Make one of the case's `moves`. A filing with no `values` sends the saved draft."""
        user, case = caller(request), self.get_object()
        filing, sent = engine.move_named(user, case.workflow, name).filing, _sent(request, MoveSerializer)
        values = sent["values"] or (case.draft if filing else {})
        files = request.FILES.getlist("files")
        event = engine.make_move(user, case, name, values, files, key=sent.get("key"), seen=sent["seen"])
        return Response(EventSerializer(event, context={"request": request}).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[FILE], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True, url_path="files/(?P<file>[0-9a-f-]+)")
    def file(self, request: Request, number: str, file: str) -> HttpResponseBase:
        return send_attachment(request.user, number, file)

    @extend_schema(parameters=[FILE], responses={204: None})
    @file.mapping.delete
    def remove_file(self, request: Request, number: str, file: str) -> Response:
        """Take a file out of the draft."""
        engine.remove_from_draft(caller(request), Attachment.visible_or_404(request.user, case__number=number, pk=file))
        return Response(status=status.HTTP_204_NO_CONTENT)
