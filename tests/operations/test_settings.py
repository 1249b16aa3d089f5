import os
import subprocess
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured

from portal.config import production, startup
from portal.core.errors import Refused
from tests.operations.deployment import COMPOSE_FILE, compose

SOUND = {
    "IMM_URL": "https://monitor.example.org",
    "IMM_SECRET_KEY": "0123456789" * 5,
    "DATABASE_URL": "postgresql://db/imm",
    "REDIS_URL": "redis://redis",
    "IMM_SMTP_URL": "smtps://user:password@mail",
}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, "") for name in SOUND),
        ("IMM_URL", "http://monitor.example.org"),
        ("IMM_SECRET_KEY", SOUND["IMM_SECRET_KEY"][1:]),
        ("IMM_SECRET_KEY", "a" * 60),
        ("IMM_SMTP_URL", "smtp://user:password@mail"),
        ("IMM_OIDC_URL", "http://provider"),
        ("IMM_DEMO", "1"),
        ("IMM_PROXIES", "none"),
    ],
)
def test_production_refuses_each_unsafe_setting(monkeypatch, name, value):
    monkeypatch.setattr(os, "environ", dict(SOUND))
    assert production.settings()["SECURE_SSL_REDIRECT"]
    os.environ[name] = value
    with pytest.raises(ImproperlyConfigured, match=name):
        production.settings()


def test_production_refuses_the_demo_and_its_data(installation, people, settings):
    for value, message in (("1", "demo cannot run in production"), ("yes", "Give 1 or 0")):
        installation.env["IMM_PRODUCTION"] = value
        assert message in installation.run("demo", expect=2).stderr
    settings.PRODUCTION, people.analyst.is_demo = True, True
    people.analyst.save()
    with pytest.raises(Refused, match="holds the demo"):
        startup.refuse_demo_data()


def test_the_compose_file_meets_its_specification_and_has_no_secret_of_its_own(tmp_path):
    def valid(path):
        argv = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
        return subprocess.run(argv, capture_output=True, check=False).returncode == 0

    (wrong := tmp_path / "wrong.yml").write_text(COMPOSE_FILE.read_text().replace("healthcheck", "health"))
    assert (valid(COMPOSE_FILE), valid(wrong)) == (True, False)
    asked = ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "IMM_SECRET_KEY", "IMM_URL", "IMM_SMTP_URL")
    services = compose(**dict.fromkeys(asked, "given"))["services"]
    assert all("healthcheck" in each for each in services.values())
    secrets = [
        value for each in services.values() for name, value in each["environment"].items() if name != "IMM_PRODUCTION"
    ]
    assert all("given" in each for each in secrets if each != "imm")
    assert "\nUSER imm\n" in COMPOSE_FILE.with_name("Dockerfile").read_text()
