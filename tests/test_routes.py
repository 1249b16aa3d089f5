"""Every route, as every role, a rival company and a stranger."""

import io
from unittest.mock import MagicMock

import pytest
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from portal.audit.models import Entry
from tests.cases.support import move, submit
from tests.routes import ANYONE, MONITORS, OWNER, SIGNED_IN, expectations, world  # noqa: F401
from tests.support import body

# Each secret, and the only people in whose answers it may appear.
SECRETS = {
    "Alpha Power": OWNER | {"administrator"},
    "Asset 51002": OWNER,
    "Same-day gas was scarce": OWNER,
    "Looks inflated": MONITORS,
    "Suspected withholding": MONITORS,
    "Unsent thoughts": {"participant"},
}


def route_names(patterns):
    for each in patterns:
        yield from route_names(each.url_patterns) if isinstance(each, URLResolver) else [each.name]


def let_in(response):
    """A complaint about the contents shows that the door itself was open."""
    assert response.status_code < 500
    sent_to_sign_in = response.status_code == 302 and response.url.startswith("/accounts/login/")
    return not sent_to_sign_in and response.status_code not in (401, 403, 404, 405)


METHODS = {
    **dict.fromkeys(("api-case-draft", "api-recommendation-detail", "api-calendar-feed"), "put"),
    **dict.fromkeys(("api-case-file", "api-passage-detail", "api-saved-view-detail"), "delete"),
    "api-person-detail": "patch",
}


def check_sending(client, name, url, who, senders):
    method = getattr(client, METHODS.get(name, "post"))
    changes = Entry.objects.exclude(action__in=("downloaded", "exported")).exclude(topic="session")
    with transaction.atomic():
        before = changes.count()
        opened, changed = let_in(method(url)), changes.count() > before
        transaction.set_rollback(True)
    assert not changed or who in (senders or ()), f"{who} changed something at {url}"
    # A page with no senders only reads, whatever the method.
    assert senders is None or opened == (who in senders), f"sending to {url} as {who}"


def check_reading(client, name, url, who, readers):
    """Returns the secrets that the answer holds."""
    response = client.get(url)
    assert let_in(response) == (who in readers), f"{url} gave {who} {response.status_code}"
    if (
        name.endswith("-list")
        and name not in ("api-report-list", "api-publication-list", "api-person-list")
        and who in SIGNED_IN - OWNER
    ):
        # Each reader has a notice of the release, and the state one more, of the draft shared with it.
        own = {"api-notification-list": {"rival": 1, "commission": 1, "board": 1, "state": 2}}
        own |= {"api-level-list": {"rival": 1}, "api-resource-list": {"rival": 1}, "api-share-list": {"state": 1}}
        assert response.json()["count"] == own.get(name, {}).get(who, 0), f"{url} as {who}"
    text = body(response).decode(errors="replace")
    secrets = {secret for secret in SECRETS if secret in text}
    assert all(who in SECRETS[secret] for secret in secrets), f"{url} shows {who} {secrets}"
    return secrets


@pytest.mark.once
def test_every_route_as_everyone(world, browse):  # noqa: F811
    table = expectations(world)
    assert sorted(route_names(get_resolver().url_patterns)) == sorted(table), "each route needs an expectation"
    for who in sorted(ANYONE):
        client, shown = browse(who), set()
        # Signing out comes last, for it ends the session.
        for name in sorted(table, key=lambda name: name == "account_logout"):
            for arguments, readers, senders in table[name]:
                url = reverse(name, kwargs=arguments)
                shown |= check_reading(client, name, url, who, readers)
                check_sending(client, name, url, who, senders)
        assert shown == {secret for secret, knowers in SECRETS.items() if who in knowers}


def test_lists_take_no_more_queries_as_they_grow(people, browse):
    client = browse("supervisor")

    def queries():
        with CaptureQueriesContext(connection) as captured:
            for url in ("/", "/cases/", "/api/v1/cases/", "/resources/", "/audit/", "/notices/", "/search/?q=gas"):
                client.get(url)
        return len(captured)

    move(people.analyst, submit(people.participant), "assign", {"assignee": "analyst"})
    few = queries()
    for person in (people.rival, people.third):
        move(people.analyst, submit(person), "assign", {"assignee": "supervisor"})
    assert queries() == few


def test_the_schema_is_valid_and_complete():
    schema = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=schema)
    assert "/api/v1/cases/{number}/moves/{name}/" in schema.getvalue()


# For each page at which a participant or a regulator can send something, the route that does it in the API.
IN_THE_API = {
    "calculator": "api-calculator",
    "case-move": "api-case-move",
    "case-new": "api-case-list",
    "cases": "api-saved-view-list",
    "check-offer": "api-offer-check",
    "feed-settings": "api-calendar-feed",
    "fuel-sheet": "api-fuel-sheet",
    "invoice": "api-invoice-dispute",
    "notifications": "api-notification-read-all",
}
CREDENTIALS = {"account", "account_login", "account_change_password", "account_reauthenticate"}


def test_outsiders_can_send_through_the_api_whatever_they_can_on_a_page():
    table, outsiders = expectations(MagicMock()), {"participant", "commission", "state", "board", "neutral"}
    senders = {
        name: outsiders.intersection(x for *_, people in entries for x in people or ())
        for name, entries in table.items()
    }
    pages = {name for name, people in senders.items() if people and not name.startswith("api-")} - CREDENTIALS
    assert pages == IN_THE_API.keys()
    assert [name for name, route in IN_THE_API.items() if senders[name] - senders[route]] == []
