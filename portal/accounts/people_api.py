from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, views
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts import credentials, services
from portal.accounts.access import caller
from portal.accounts.forms import PersonForm
from portal.accounts.models import User
from portal.core.api import VisibleViewSet, fields_of


class PersonSerializer(serializers.ModelSerializer[User]):
    id = serializers.UUIDField(source="key", read_only=True)
    organisation_name = serializers.CharField(source="organisation.name", read_only=True)

    class Meta:
        model = User
        fields = ["id", *PersonForm.Meta.fields, "organisation_name"]


class Me(views.APIView):
    @extend_schema(responses=PersonSerializer)
    def get(self, request: Request) -> Response:
        """Whose token this is."""
        return Response(PersonSerializer(caller(request)).data)


class PersonViewSet(VisibleViewSet):
    """A company's administrator sees its people, and manages all but themselves."""

    model = User
    serializer_class = PersonSerializer
    lookup_field = "key"
    related = ("organisation",)

    def _managed(self, request: Request) -> User:
        person: User = self.get_object()
        if not credentials.may_manage(caller(request), person):
            self.permission_denied(request, "You do not manage this account.")
        return person

    def _save(self, request: Request, person: User | None) -> Any:
        now = self.get_serializer(person).data if person else {"is_active": True}
        form = PersonForm({**now, **fields_of(request)}, instance=person, manager=caller(request))
        return self.get_serializer(services.save(caller(request), form, "person")).data

    @extend_schema(responses={201: PersonSerializer})
    def create(self, request: Request) -> Response:
        if not credentials.roles_managed(caller(request)):
            self.permission_denied(request, "You manage no accounts.")
        return Response(self._save(request, None), status.HTTP_201_CREATED)

    def partial_update(self, request: Request, key: str) -> Response:
        return Response(self._save(request, self._managed(request)))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def invite(self, request: Request, key: str) -> Response:
        """Mail them a link that sets their password."""
        credentials.invite(caller(request), self._managed(request))
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="reset-second-factor")
    def reset(self, request: Request, key: str) -> Response:
        """This also ends their sessions, tokens and calendar feed."""
        credentials.reset_second_factor(caller(request), self._managed(request))
        return self.retrieve(request)
