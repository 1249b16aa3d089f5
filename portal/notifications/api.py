from rest_framework import serializers

from portal.core.api import VisibleViewSet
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
