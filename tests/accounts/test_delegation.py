"""Company administrators, invitations, and the limits on tokens."""

import json
import re
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.test import Client
from django.utils import timezone

from portal.accounts import credentials, tokens
from portal.accounts.models import Answer, User
from portal.cases.models import Case
from portal.notifications import feeds
from portal.operations.jobs import forget_old_answers
from tests.accounts.test_access import signs_in, status_with
from tests.cases.support import request_values

JSON = "application/json"


def bearer(person, **scope):
    return Client(headers={"Authorization": f"Token {tokens.issue(None, person, **scope)}"})


@pytest.fixture
def chief(people):
    people.participant.manages_people = True
    people.participant.save()
    return people.participant


def test_a_company_invites_its_own_people_and_gives_no_more_than_it_has(people, chief, browse, mailoutbox):
    client, api = browse("participant"), bearer(chief)
    own = {"username": "new", "name": "N", "email": "new@example.invalid", "role": "participant", "is_active": True}
    own["organisation"] = str(chief.organisation_id)
    for name, value in (("role", "analyst"), ("organisation", str(people.rival.organisation_id)), ("email", "")):
        assert list(api.post("/api/v1/people/", {**own, name: value}, JSON).json()["fields"]) == [name]
    assert "Beta Generation" not in client.get("/people/new/").text
    page = client.post("/people/new/", own).url
    assert "/accounts/password/" not in client.post(page, follow=True).text
    [link] = re.findall(r"/accounts/password/\S+", mailoutbox[0].body)
    stranger, password = Client(), "a long enough phrase"
    stranger.post(stranger.get(link).url, {"new_password1": password, "new_password2": password})
    assert (mailoutbox[0].to, signs_in("new", password)) == (["new@example.invalid"], True)

    assert [each["username"] for each in api.get("/api/v1/people/").json()["results"]] == ["new", "participant"]
    for person, status in ((people.rival, 404), (people.analyst, 404), (chief, 403)):
        assert api.patch(f"/api/v1/people/{person.key}/", {"name": "X"}, JSON).status_code == status
        assert client.post(f"{person.get_absolute_url()}edit/", own).status_code == status
    assert bearer(User.objects.get(username="new")).post("/api/v1/people/", own, JSON).status_code == 403
    assert Client().get("/accounts/signup/").status_code in (302, 404)


def test_a_company_cannot_redirect_a_colleagues_links_or_take_anothers_address(people, chief):
    new = User(username="new", name="N", role="participant", organisation=chief.organisation)
    new.set_unusable_password()
    new.save()

    def readdress(email, by=chief):
        return bearer(by).patch(f"/api/v1/people/{new.key}/", {"email": email}, JSON)

    assert "Another account" in readdress("SUPERVISOR@example.invalid").text
    assert readdress("new@example.invalid").status_code == 200
    User.objects.filter(pk=new.pk).update(password=chief.password)
    assert "only the monitor" in readdress("mine@example.invalid").text
    assert readdress("new@example.invalid").status_code == 200
    assert readdress("moved@example.invalid", people.analyst).status_code == 200


@pytest.mark.parametrize("sent", [{"manages_people": "no"}, {"is_active": "0"}, {"is_active": None}, {"name": ["x"]}])
def test_a_value_of_the_wrong_type_is_not_guessed_at(people, sent):
    answer = bearer(people.analyst).patch(f"/api/v1/people/{people.rival.key}/", sent, JSON)
    assert (answer.status_code, list(answer.json()["fields"])) == (400, list(sent))


def test_a_link_ends_with_the_persons_standing_and_its_use_ends_their_tokens(people):
    early, stranger = credentials.password_link(people.analyst, people.rival), Client()
    for active in (False, True):
        bearer(people.analyst).patch(f"/api/v1/people/{people.rival.key}/", {"is_active": active}, JSON)
    assert not stranger.get(early, follow=True).context["validlink"]
    people.rival.refresh_from_db()
    token, link = tokens.issue(None, people.rival), credentials.password_link(people.analyst, people.rival)
    stranger.post(stranger.get(link).url, dict.fromkeys(("new_password1", "new_password2"), "a long enough phrase"))
    assert (signs_in("rival", "a long enough phrase"), status_with(token)) == (True, 401)


def test_a_replayed_answer_still_says_where_its_job_is(people):
    client = bearer(people.analyst)
    first, again = (
        client.post("/api/v1/imports/", {"files": ContentFile(b"x", "a.csv")}, headers={"Idempotency-Key": "one"})
        for _ in range(2)
    )
    assert (again.status_code, again["Location"], again["Idempotent-Replay"]) == (202, first["Location"], "true")


def test_a_failed_invitation_says_so(people, browse, settings):
    from tests.installation import free_port

    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    assert "was not sent" in browse("analyst").post(people.rival.get_absolute_url(), {"invite": ""}, follow=True).text


def test_deactivation_ends_sessions_tokens_and_feeds_for_good(people, browse):
    client, token, feed = browse("rival"), tokens.issue(None, people.rival), feeds.issue(people.rival)

    def open_doors():
        return [status_with(token), Client().get(f"/calendar/feed/{feed}.ics").status_code, client.get("/").status_code]

    manager = bearer(people.analyst)
    manager.patch(f"/api/v1/people/{people.rival.key}/", {"name": "Renamed"}, JSON)
    assert open_doors() == [200, 200, 200]
    for active in (False, True):
        assert manager.patch(f"/api/v1/people/{people.rival.key}/", {"is_active": active}, JSON).status_code == 200
    assert (open_doors(), signs_in("rival")) == ([401, 404, 302], True)


def test_a_token_keeps_to_its_scope_and_its_days(people, browse, time_machine):
    made = browse("rival").post("/account/", {"areas": ["cases"], "read_only": "on", "days": 2}).context["token"]
    narrow, reports = (
        Client(headers={"Authorization": f"Token {made}"}),
        bearer(people.rival, areas=["reports", "people"]),
    )
    paths = [f"/api/v1/{each}/" for each in ("cases", "reports", "statements")]
    assert [[client.get(each).status_code for each in paths] for client in (narrow, reports)] == [
        [200, 403, 403],
        [403, 200, 403],
    ]
    assert narrow.post("/api/v1/cases/", {}, JSON).json()["detail"] == "This token may only read."
    assert reports.post("/api/v1/notices/read-all/").status_code == 204
    assert browse("rival").post("/account/", {"days": 91}).status_code == 400
    time_machine.move_to(timezone.now() + timedelta(2))
    assert status_with(made) == 401


def test_the_api_is_rate_limited_for_each_person(people, settings):
    settings.API_RATE = 3
    answers = [bearer(people.rival).get("/api/v1/me/") for _ in range(4)]
    assert ([each.status_code for each in answers], "Retry-After" in answers[-1]) == ([200, 200, 200, 429], True)
    assert bearer(people.third).get("/api/v1/me/").json()["username"] == "third"


def test_an_idempotency_key_acts_once(people, time_machine):
    client = bearer(people.participant)

    def send(by=client, evidence=b"gas", kind="cost-recovery"):
        sent = {
            "kind": kind,
            "values": json.dumps(request_values(people.participant)),
            "files": ContentFile(evidence, "a.txt"),
        }
        return by.post("/api/v1/cases/", sent, headers={"Idempotency-Key": "one"})

    assert send(kind="none").status_code == 400  # a refusal does not use the key up
    first, again = send(), send()
    assert (first.status_code, again.status_code, again.json(), Case.objects.count()) == (201, 201, first.json(), 1)
    assert Case.objects.get().attachments.get().file.size == 3
    assert send(evidence=b"oil").status_code == 409
    assert send(bearer(people.participant, read_only=True)).status_code == 403
    assert Case.objects.get().number not in send(bearer(people.rival)).text
    time_machine.move_to(timezone.now() + timedelta(30))
    forget_old_answers()
    assert not Answer.objects.exists()
