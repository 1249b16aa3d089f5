import os
from types import SimpleNamespace

import pytest
from django.core.cache import cache
from django.test import Client
from hypothesis import settings

from portal.accounts.models import EMPLOYERS, Organisation, User
from portal.core.roles import Role
from tests.cases.stage import NOW, Stage
from tests.installation import Installation

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

PASSWORD = "correct horse battery"


@pytest.fixture
def people(db):
    """One person in each role, a second supervisor, and people of two more companies."""
    cache.clear()
    companies = {
        "participant": Organisation.objects.create(name="Alpha Power", market_id="100"),
        "rival": Organisation.objects.create(name="Beta Generation", market_id="200"),
        "third": Organisation.objects.create(name="Gamma Energy", market_id="201"),
    }
    roles = {role.value: role for role in Role}
    roles |= {"rival": Role.PARTICIPANT, "third": Role.PARTICIPANT, "supervisor2": Role.SUPERVISOR}
    found = {}
    for name, role in roles.items():
        kind = EMPLOYERS[role][0]
        employer = companies.get(name) or Organisation.objects.get_or_create(kind=kind, name=f"Test {kind}")[0]
        found[name] = User(
            username=name, name=f"Test {name}", email=f"{name}@example.invalid", role=role, organisation=employer
        )
        found[name].set_password(PASSWORD)
        found[name].save()
    return SimpleNamespace(**found)


@pytest.fixture
def browse(people):
    """`browse("analyst")` is a client signed in as that person; `browse("stranger")` is not signed in."""

    def signed_in(name):
        client = Client()
        if name != "stranger":
            client.force_login(getattr(people, name))
        return client

    return signed_in


@pytest.fixture
def stage(people, time_machine):
    time_machine.move_to(NOW.timestamp(), tick=True)
    return Stage(people, time_machine)


@pytest.fixture
def installation(tmp_path):
    with Installation(tmp_path) as fresh:
        yield fresh


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, a missing browser or server is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") and any(map(item.get_closest_marker, ("browser", "services"))):
        report.outcome, report.longrepr = "failed", f"It was skipped: {report.longrepr}"
    return report
