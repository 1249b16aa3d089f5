"""A wheel, and an install from a git address, run the demo away from the checkout."""

import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from tests.installation import Installation

pytestmark = pytest.mark.packaging
ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo(tmp_path, source):
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, ROOT], check=True)
        [target] = tmp_path.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([tmp_path / "venv/bin/pip", "install", "-q", "-c", ROOT / "requirements.lock", target], check=True)
    with Installation(tmp_path, [str(tmp_path / "venv/bin/imm")]) as installation:
        installation.start("demo")
        token = installation.run("token", "state").stdout.strip()
        [report] = installation.api("/api/v1/reports/", token)[1]["results"]
        assert [each["kind"] for each in report["editions"]] == ["stakeholder", "public"]
        for path, text in (("/accounts/login/", b"Demo data"), ("/static/portal.css", b"masthead")):
            assert (
                text
                in urllib.request.build_opener(urllib.request.ProxyHandler({})).open(installation.url + path).read()
            )
