import base64
import hmac
import http.server
import json
import threading
import time
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from django.test import Client

from portal.accounts.models import User
from tests.conftest import PASSWORD
from tests.installation import free_port


def code(secret, ahead=0):
    """RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time() + ahead) // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def signed_in(username):
    client = Client()
    client.post("/accounts/login/", {"login": username, "password": PASSWORD})
    return client


def enrol(client):
    secret = client.get("/accounts/second-factor/on/").context["form"].secret
    return secret, client.post("/accounts/second-factor/on/", {"code": code(secret)}, follow=True).context[
        "unused_codes"
    ]


def is_in(client):
    return client.get("/account/").status_code == 200


@pytest.mark.django_db(transaction=True)
def test_production_lets_staff_and_regulators_in_only_with_a_code(people, settings, browse):
    settings.REQUIRE_SECOND_FACTOR = True
    assert {name for name in vars(people) if is_in(browse(name))} == {"participant", "rival", "third"}
    client, thief = signed_in("state"), signed_in("state")
    assert client.get("/reports/").url == "/accounts/second-factor/on/"
    assert client.get("/api/v1/reports/").status_code == 403
    assert "Incorrect code" in client.post("/accounts/second-factor/on/", {"code": "abcdef"}).text
    secret, recovery = enrol(client)
    assert (is_in(client), is_in(thief)) == (True, False)
    client.post("/accounts/second-factor/off/")
    for given, works in (("abcdef", False), (code(secret, 30), True), (recovery[0], True), (recovery[0], False)):
        later = signed_in("state")
        assert not is_in(later)
        later.post("/accounts/code/", {"code": given})
        assert is_in(later) == works

    settings.REQUIRE_SECOND_FACTOR = False
    assert browse("analyst").post(people.state.get_absolute_url(), {"reset": ""}).status_code == 403
    browse("supervisor").post(people.state.get_absolute_url(), {"reset": ""})
    assert (is_in(client), is_in(signed_in("state"))) == (False, True)


@pytest.fixture
def provider(settings, monkeypatch):
    """An identity provider on loopback, which vouches for whatever claims it is given."""
    claims = {}

    class Provider(http.server.BaseHTTPRequestHandler):
        def answer(self, body):
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def do_GET(self):
            ends = {f"{name}_endpoint": f"{url}/{name}" for name in ("authorization", "token", "userinfo")}
            self.answer(claims if self.path == "/userinfo" else {"issuer": url, "jwks_uri": f"{url}/keys", **ends})

        def do_POST(self):
            assert "code_verifier" in self.rfile.read(int(self.headers["Content-Length"])).decode()
            token = jwt.encode({"iss": url, "aud": "portal", "exp": time.time() + 60, **claims}, "k" * 32)
            self.answer({"access_token": "a", "id_token": token})

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Provider) as server:
        from portal.config import backends

        url = f"http://127.0.0.1:{server.server_port}"
        for name, value in (
            ("IMM_OIDC_URL", url),
            ("IMM_OIDC_CLIENT_ID", "portal"),
            ("IMM_OIDC_SECRET", "s"),
            ("NO_PROXY", "127.0.0.1"),
        ):
            monkeypatch.setenv(name, value)
        settings.SOCIALACCOUNT_PROVIDERS = backends.identity_providers()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def vouch(client=None, query="", **said):
            claims.clear()
            claims.update({"sub": "one", "email": "ANALYST@example.invalid", "email_verified": True, **said})
            client = client or Client()
            state = parse_qs(urlsplit(client.get(f"/accounts/oidc/sso/login/{query}").url).query)["state"]
            client.get("/accounts/oidc/sso/login/callback/", {"code": "c", "state": state})
            return client

        yield vouch
        server.shutdown()


def test_single_sign_on_admits_only_people_who_have_an_account(people, provider):
    count = User.objects.count()
    assert "Use single sign-on" in Client().get("/accounts/login/").text
    assert not is_in(provider(email="stranger@example.invalid"))
    assert not is_in(provider(email_verified=False))
    assert provider().get("/account/").context["user"] == people.analyst
    assert is_in(provider(email="renamed@example.invalid"))
    assert not is_in(provider(sub="another"))
    provider(signed_in("rival"), "?process=connect", sub="planted", email="x@example.invalid")
    assert not is_in(provider(sub="planted", email="x@example.invalid"))

    secret, _ = enrol(signed_in("analyst"))
    client = provider()
    assert not is_in(client)
    client.post("/accounts/code/", {"code": code(secret, 30)})
    assert is_in(client)
    User.objects.filter(username="analyst").update(is_active=False)
    assert provider().get("/accounts/code/").status_code == 302
    assert User.objects.count() == count


def test_a_person_may_have_no_password_and_the_provider_may_be_down(people, provider, settings):
    people.analyst.set_unusable_password()
    people.analyst.save()
    page = provider().get("/accounts/password/", follow=True)
    assert (page.request["PATH_INFO"], "Change password" in page.text) == ("/account/", False)
    [app] = settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]
    app["settings"]["server_url"] = f"http://127.0.0.1:{free_port()}"
    page = Client().get("/accounts/oidc/sso/login/")
    assert (page.status_code, "Single sign-on is not answering" in page.text) == (503, True)
