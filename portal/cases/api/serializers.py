from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.cases import display, engine, starting
from portal.cases.models import Attachment, Case, Deadline, Event


class AttachmentSerializer(serializers.ModelSerializer[Attachment]):
    sha256 = serializers.CharField(source="file_id")
    size = serializers.IntegerField(source="file.size")

    class Meta:
        model = Attachment
        fields = ["id", "name", "size", "sha256", "scan"]


class EventSerializer(serializers.ModelSerializer[Event]):
    by = serializers.SerializerMethodField()
    attachments = AttachmentSerializer(many=True)

    class Meta:
        model = Event
        fields = ["id", "move", "at", "by", "internal", "receipt", "values", "steps", "attachments"]

    def get_by(self, event: Event) -> str:
        return display.sender(self.context["request"].user, event)


class DeadlineSerializer(serializers.ModelSerializer[Deadline]):
    status = serializers.CharField()

    class Meta:
        model = Deadline
        fields = [
            "clock",
            "about",
            "section",
            "owed_by",
            "optional",
            "trigger",
            "due_at",
            "carries_to",
            "met_at",
            "status",
            "note",
            "steps",
        ]


class CaseSerializer(serializers.ModelSerializer[Case]):
    id = serializers.CharField(source="number")
    state = serializers.SerializerMethodField()

    class Meta:
        model = Case
        fields = ["id", "kind", "title", "state", "closed", "organisation", "resource", "day", "opened_at"]

    def get_state(self, case: Case) -> str:
        return case.state_for(self.user)

    @property
    def user(self) -> Any:
        return self.context["request"].user


class CaseDetailSerializer(CaseSerializer):
    deadlines = DeadlineSerializer(many=True)
    timeline = serializers.SerializerMethodField()
    moves = serializers.SerializerMethodField()
    seen = serializers.SerializerMethodField()
    draft = serializers.SerializerMethodField()
    draft_files = serializers.SerializerMethodField()
    related = serializers.SerializerMethodField()
    can_start = serializers.SerializerMethodField()

    class Meta(CaseSerializer.Meta):
        fields = [
            *CaseSerializer.Meta.fields,
            "deadlines",
            "timeline",
            "moves",
            "seen",
            "draft",
            "draft_files",
            "related",
            "can_start",
        ]

    def get_related(self, case: Case) -> list[str]:
        return [each.number for each in display.related(self.user, case)]

    def get_can_start(self, case: Case) -> list[str]:
        """The kinds that the caller can start with this case as `parent`."""
        return [kind.name for kind, reason in starting.next_steps(self.user, case) if not reason]

    @extend_schema_field(EventSerializer(many=True))
    def get_timeline(self, case: Case) -> Any:
        return EventSerializer(display.timeline(self.user, case), many=True, context=self.context).data

    def get_moves(self, case: Case) -> dict[str, list[str]]:
        """The moves open to the caller, each with the fields of its `values`."""
        moves = engine.moves_for(self.user, case).items()
        return {name: list(move.form.base_fields) for name, move in moves if not move.bar(case, self.user)}

    def get_seen(self, case: Case) -> str:
        return engine.seen_by(self.user, case)

    def get_draft(self, case: Case) -> dict[str, Any]:
        return dict(case.draft) if case.organisation_id == self.user.organisation_id else {}

    @extend_schema_field(AttachmentSerializer(many=True))
    def get_draft_files(self, case: Case) -> Any:
        return AttachmentSerializer(display.draft_files(self.user, case), many=True).data


class ValuesSerializer(serializers.Serializer[Any]):
    values = serializers.DictField(default=dict, help_text="The fields of the move's form.")


class NewCaseSerializer(ValuesSerializer):
    kind = serializers.CharField()
    parent = serializers.CharField(required=False, help_text="The case that gives rise to it.")  # type: ignore[assignment]
    finding = serializers.UUIDField(required=False, help_text="For an investigation.")
    flag = serializers.UUIDField(required=False, help_text="For an investigation.")
    applied = serializers.UUIDField(required=False, help_text="For a correction: the applied mitigation.")
    key = serializers.UUIDField(required=False, help_text="Your own UUID. Sending it again repeats nothing.")


class MoveSerializer(ValuesSerializer):
    key = serializers.UUIDField(required=False, help_text="Your own UUID. Sending it again repeats nothing.")
    seen = serializers.CharField(default="", help_text="The case's `seen`; the move is refused if it has changed.")
