"""A filing that its author has saved but not sent."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from typing import Any

from django.db import transaction

from portal.accounts.models import User
from portal.audit import log
from portal.cases import deadlines, evidence
from portal.cases.engine import as_text, check_open, create, describe, lock, move_named
from portal.cases.models import Attachment, Case
from portal.cases.workflow import Kind
from portal.core.errors import Conflict
from portal.core.forms import plain
from portal.core.roles import PARTICIPANTS, REGULATORS, require_role


def draft_version(case: Case) -> str:
    return hashlib.sha256(json.dumps(case.draft, sort_keys=True).encode()).hexdigest()[:16]


@transaction.atomic
def save_draft(
    user: User,
    case: Case,
    name: str,
    data: Mapping[str, Any] | None,
    files: evidence.Files = (),
    key: uuid.UUID | None = None,
    replaces: str = "",
) -> Case:
    """Keep a filing as typed, right or wrong, with its files. With no `data`, only add the files."""
    move = move_named(user, case.workflow, name)
    if not move.filing:
        raise Conflict("This move has no draft.")
    case = lock(user, case)
    if key and case.events.filter(key=key).exists():
        return case  # a second click on a form that is already submitted
    check_open(user, case, move)
    evidence.check(files)
    if data is not None:
        form = move.form(as_text(data), case=case, user=user)
        typed = plain({field.name: field.data for field in form})
        if replaces and replaces != draft_version(case) and typed != case.draft and case.draft:
            raise Conflict(
                "A different draft was saved after you opened this page. Yours is below, and is not saved. "
                "Open the case in another tab to read the other, or send this again to replace it."
            )
        case.draft = typed
        if case.opened_at is None:
            form.is_valid()
            describe(case, form.cleaned_data)
        deadlines.recompute(case)
    log.record(user, "draft.saved", case, files=[each.file_id for each in evidence.attach(case, None, files)])
    return case


@transaction.atomic
def start_draft(
    user: User,
    kind: Kind,
    data: Mapping[str, Any],
    files: evidence.Files = (),
    key: uuid.UUID | None = None,
    **subject: Any,
) -> Case:
    case = create(user, kind, key, subject)
    return case if case.opened_at else save_draft(user, case, kind.opening, data, files, key)


@transaction.atomic
def remove_from_draft(user: User, attachment: Attachment) -> None:
    require_role(user, PARTICIPANTS | REGULATORS, "change a draft")
    case = lock(user, attachment.case)
    if not Attachment.visible_to(user).filter(pk=attachment.pk, event=None).delete()[0]:
        raise Conflict(f"{attachment} has been submitted, so it stays on the record.")
    log.record(user, "draft.file-removed", case, files=[attachment.file_id])
