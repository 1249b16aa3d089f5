from datetime import timedelta
from urllib.parse import urlsplit

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from portal.accounts import tokens
from portal.accounts.models import User
from portal.audit.models import Entry
from tests.conftest import PASSWORD


def signs_in(username, password=PASSWORD):
    return Client().post("/accounts/login/", {"login": username, "password": password}).status_code == 302


def status_with(token):
    return Client().get("/api/v1/cases/", headers={"Authorization": f"Token {token}"}).status_code


def test_signing_in_is_audited_and_a_mistyped_name_is_not_kept(people):
    assert [signs_in("analyst"), signs_in("analyst", "wrong"), signs_in("my secret")] == [True, False, False]
    logged = Entry.objects.filter(topic="session").values_list("action", "subject")
    assert list(logged) == [("refused", "(unknown name)"), ("refused", "analyst"), ("signed-in", "analyst")]


def test_guessing_is_cut_off(people):
    for _ in range(5):
        signs_in("analyst", "wrong")
    assert not signs_in("analyst")


def test_a_token_works_until_it_is_revoked_or_expires(people, browse):
    client = browse("rival")
    first, second = (client.post("/account/").context["token"] for _ in range(2))
    assert [status_with(each) for each in (first, "0" * 64, "é")] == [200, 401, 401]
    browse("participant").post("/account/", {"revoke": second[:15]})
    client.post("/account/", {"revoke": first[:15]})
    assert (status_with(first), status_with(second)) == (401, 200)
    with time_machine.travel(timezone.now() + timedelta(days=90)):
        assert status_with(second) == 401


@pytest.mark.parametrize("change", [{"is_active": False}, {"is_demo": True}])
def test_a_deactivated_or_demo_person_is_refused_at_every_door(people, browse, settings, change):
    client, token = browse("analyst"), tokens.issue(None, people.analyst)
    User.objects.filter(username="analyst").update(**change)
    assert (signs_in("analyst"), status_with(token), client.get("/").status_code) == (False, 401, 302)
    assert "demo-password" not in Client().get("/accounts/login/").text
    settings.DEMO = True
    assert signs_in("analyst") == ("is_demo" in change)


def test_staff_add_a_person_who_sets_a_password_once(people, browse):
    client = browse("analyst")
    values = {
        "username": "newcomer",
        "name": "N",
        "role": "participant",
        "organisation": people.rival.organisation_id,
        "is_active": "on",
    }
    link = urlsplit(client.post(client.post("/people/new/", values).url).context["link"]).path
    stranger, password = Client(), "a long enough phrase"
    stranger.post(stranger.get(link).url, {"new_password1": password, "new_password2": password})
    assert signs_in("newcomer", password)
    assert "has been used" in Client().get(link).text
    assert "taken" in client.post("/people/new/", values | {"username": "NEWCOMER"}).text


def test_nobody_grants_or_takes_over_more_than_they_have(people, browse):
    client = browse("analyst")
    values = {"username": "x", "name": "X", "role": "supervisor", "organisation": people.analyst.organisation_id}
    assert client.post("/people/new/", values).status_code == 400
    assert client.post(people.supervisor.get_absolute_url()).status_code == 403
    admin = browse("administrator")
    assert admin.post(f"{people.administrator.get_absolute_url()}edit/", values).status_code == 403
    assert (
        "choose an organisation of the kind"
        in admin.post("/people/new/", values | {"organisation": people.rival.organisation_id}).text
    )
