from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, views
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import caller
from portal.cases.queues import READERS
from portal.core.api import VisibleViewSet
from portal.core.roles import require_role
from portal.notifications import feeds
from portal.notifications.models import Notification


class NotificationSerializer(serializers.ModelSerializer[Notification]):
    case = serializers.CharField(source="case.number", allow_null=True)

    class Meta:
        model = Notification
        fields = ["id", "case", "subject", "link", "text", "is_reminder", "created_at", "read"]


class NotificationViewSet(VisibleViewSet):
    model = Notification
    serializer_class = NotificationSerializer
    related = ("case",)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def read(self, request: Request, pk: str) -> Response:
        """Mark it as read."""
        Notification.objects.filter(pk=self.get_object().pk).update(read=True)
        return self.retrieve(request)

    @extend_schema(request=None, responses={204: None})
    @action(["POST"], detail=False, url_path="read-all")
    def read_all(self, request: Request) -> Response:
        self.visible().filter(read=False).update(read=True)
        return Response(status=status.HTTP_204_NO_CONTENT)


class FeedSerializer(serializers.Serializer[Any]):
    url = serializers.CharField()


class CalendarFeed(views.APIView):
    @extend_schema(request=None, responses=FeedSerializer)
    def put(self, request: Request) -> Response:
        """Make a private calendar address, which ends any earlier one."""
        require_role(request.user, READERS, "have a calendar")
        return Response({"url": request.build_absolute_uri(reverse("feed", args=[feeds.issue(caller(request))]))})

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        feeds.revoke(caller(request))
        return Response(status=status.HTTP_204_NO_CONTENT)
