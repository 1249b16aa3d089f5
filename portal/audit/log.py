"""The hash-chained audit log."""

import json
from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.utils import timezone

from portal.audit.models import GENESIS, Entry, Head
from portal.core.confinement import Subject
from portal.core.forms import plain


def take_turn() -> Head:
    """Lock the chain's head until commit. Whatever changes cases does this first, so such changes cannot deadlock."""
    return Head.objects.select_for_update().get_or_create(pk=1)[0]


def record(actor: Any, event: str, subject: object, /, **detail: Any) -> Entry:
    """Append `topic.action`. An `actor` of None is the portal itself, or its command line.

    Call this inside the change's transaction. The entry is hidden from whoever its `subject` is hidden from.
    """
    topic, _, action = event.partition(".")
    with transaction.atomic():
        head = take_turn()
        entry = Entry(
            sequence=head.sequence + 1,
            at=timezone.now(),
            actor="(system)" if actor is None else actor.get_username() or "(public)",
            topic=topic,
            action=action,
            subject=plain(str(subject))[:200],
            detail=json.dumps(plain(detail), sort_keys=True, ensure_ascii=False),
            previous=head.digest,
            **(subject.confinement if isinstance(subject, Subject) else {}),
        )
        entry.digest = entry.expected_digest()
        entry.save(force_insert=True)
        head.sequence, head.digest = entry.sequence, entry.digest
        head.save()
    return entry


def current_head() -> Head:
    return Head.objects.first() or Head()


def problems() -> Iterator[str]:
    """Every break in the chain."""
    head = current_head()
    sequence, digest = 0, GENESIS
    # Entries that arrive during the check are past this head, and left to the next one.
    entries = Entry.objects.filter(sequence__lte=head.sequence).order_by("sequence")
    for entry in entries.iterator():
        if entry.sequence != sequence + 1:
            yield f"Audit entries {sequence + 1} to {entry.sequence - 1} are missing."
        elif entry.previous != digest:
            yield f"Audit entry {entry.sequence} does not follow from the one before it."
        if entry.digest != entry.expected_digest():
            yield f"Audit entry {entry.sequence} was altered."
        sequence, digest = entry.sequence, entry.digest
    if (sequence, digest) != (head.sequence, head.digest):
        yield f"The audit log should end at entry {head.sequence}, but its end was removed or altered."
    newest = Entry.objects.values_list("sequence", flat=True).first() or 0
    if newest > current_head().sequence:
        yield f"Audit entry {newest} lies past the end of the chain."
