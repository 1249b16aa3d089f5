import pytest
from django.core.files.storage import default_storage

from portal.audit import log
from portal.audit.models import Entry
from portal.files import store

pytestmark = pytest.mark.django_db


def forge():
    entry = Entry.objects.get(pk=2)
    entry.actor = "someone else"
    entry.digest = entry.expected_digest()
    entry.save()


@pytest.mark.parametrize(
    ("tamper", "problem"),
    [
        (lambda: Entry.objects.filter(pk=2).update(detail="{}"), "Audit entry 2 was altered."),
        (lambda: Entry.objects.filter(pk=2).delete(), "Audit entries 2 to 2 are missing."),
        (
            lambda: Entry.objects.filter(pk=3).delete(),
            "The audit log should end at entry 3, but its end was removed or altered.",
        ),
        (forge, "Audit entry 3 does not follow from the one before it."),
    ],
)
def test_tampering_shows(tamper, problem):
    for number in range(3):
        log.record(None, "test.made", "é\x00", number=number)
    assert list(log.problems()) == []
    tamper()
    assert list(log.problems()) == [problem]


def test_an_altered_or_lost_file_shows():
    file = store.keep(b"original")
    assert list(store.problems()) == []
    with default_storage.open(file.path, "wb") as stream:
        stream.write(b"changed")
    assert "was altered" in next(store.problems())
    default_storage.delete(file.path)
    assert "is missing" in next(store.problems())


def test_an_administrator_sees_only_changes_of_access(people):
    log.record(None, "case.open", "IN-1")
    log.record(None, "person.created", "someone")
    assert [each.subject for each in Entry.visible_to(people.administrator)] == ["someone"]
