"""Upgrades, backups and restores. `earlier-data.tar.xz` is a data folder that commit 0d627dc wrote."""

import json
import shutil
import sqlite3
import stat
import tarfile
import zipfile
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from tests.installation import Installation

pytestmark = [pytest.mark.once, pytest.mark.xdist_group("backup")]


def embedded(folder):
    folder.mkdir(exist_ok=True)
    installation = Installation(folder)
    for name in ("DATABASE_URL", "REDIS_URL"):
        installation.env.pop(name, None)
    return installation


def earlier_folder(folder):
    with tarfile.open(Path(__file__).with_name("earlier-data.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return embedded(folder)


def tables(folder):
    with closing(sqlite3.connect(folder / "data/portal.sqlite3")) as database:
        database.row_factory = sqlite3.Row
        names = [each[0] for each in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        own = (each for each in names if not each.startswith(("django_", "sqlite_", "auth_")) and "_fts" not in each)
        return {name: [dict(row) for row in database.execute(f"SELECT * FROM {name}")] for name in own}  # noqa: S608


def everything(path):
    """A backup's rows and files, less the log's own account of backups."""
    with zipfile.ZipFile(path) as archive:
        found = {name: archive.read(name) for name in archive.namelist() if name.startswith("files/")}
        for name in (each for each in archive.namelist() if each.startswith("tables/") and "audit.head" not in each):
            rows = (json.loads(line) for line in archive.read(name).splitlines())
            found[name] = sorted(json.dumps(row, sort_keys=True) for row in rows if row.get("topic") != "backup")
    return found


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            if (content := change(name, old.read(name))) is not None:
                new.writestr(name, content)
    return target


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    laptop = earlier_folder(tmp_path_factory.mktemp("laptop"))
    laptop.before = tables(laptop.folder)
    laptop.run("backup", "backup.zip")
    laptop.backup = laptop.folder / "backup.zip"
    return laptop


def test_an_earlier_versions_folder_opens_whole(laptop):
    after = tables(laptop.folder)
    assert sum(map(len, laptop.before.values())) > 300
    for name, rows in laptop.before.items():
        columns = [each for each in (rows[0] if rows else ()) if each != "make_up"]
        old, new = (Counter(tuple(row[x] for x in columns) for row in each) for each in (rows, after[name]))
        assert old <= new or name == "audit_head", name
    [publication] = after["reports_publication"]
    assert (publication["period_name"], publication["stage"], publication["version"]) == ("2025Q1", "released", 1)
    assert "are sound" in laptop.run("verify").stdout
    assert laptop.json("replay", "2025-03-04")["same"]


def test_a_backup_of_an_earlier_schema_restores_whole_and_only_into_an_empty_installation(laptop, tmp_path):
    def without_sweeps(name, content):
        if name == "manifest.json":
            manifest = json.loads(content)
            manifest["migrations"].remove(["jobs", "0002_sweep"])
            del manifest["tables"]["jobs.sweep"]
            return json.dumps(manifest)
        return None if "jobs.sweep" in name else content

    fresh = embedded(tmp_path)
    assert "are sound" in fresh.run("restore", rewritten(laptop.backup, tmp_path / "old.zip", without_sweeps)).stdout
    fresh.run("backup", "again.zip")
    assert everything(tmp_path / "again.zip") == everything(laptop.backup)
    assert stat.S_IMODE(laptop.backup.stat().st_mode) == 0o600
    with closing(sqlite3.connect(tmp_path / "data/portal.sqlite3")) as database, database:
        assert database.execute("SELECT 1 FROM cases_passage_fts WHERE words MATCH 'scarce'").fetchall()
        database.execute("UPDATE audit_entry SET actor = 'nobody' WHERE sequence = 5")
    assert "Audit entry 5 was altered." in fresh.run("verify", expect=1).stdout
    assert "holds data" in fresh.run("restore", laptop.backup, expect=2).stderr
    assert "exists already" in fresh.run("backup", "again.zip", expect=2).stderr


def test_a_damaged_or_later_backup_restores_nothing(laptop, tmp_path):
    fresh = embedded(tmp_path)
    (tmp_path / "cut.zip").write_bytes(laptop.backup.read_bytes()[:50_000])
    changes = {
        "does not match its checksum": lambda name, content: content + b"x" * name.startswith("files/"),
        "later version": lambda name, content: content.replace(b'"0002_sweep"', b'"0099_later"'),
    }
    for message, change in changes.items():
        assert message in fresh.run("restore", rewritten(laptop.backup, tmp_path / "bad.zip", change), expect=2).stderr
    assert "not a whole backup" in fresh.run("restore", "cut.zip", expect=2).stderr
    assert fresh.run("verify").stdout.startswith("0 audit entries and 0 files")


def test_damaged_files_do_not_stop_the_backup_of_the_rest(laptop, tmp_path):
    shutil.copytree(laptop.folder / "data", tmp_path / "data")
    altered, missing, *rest = sorted(tmp_path.glob("data/files/??/*"))
    altered.write_bytes(b"altered")
    missing.unlink()
    told = embedded(tmp_path).run("backup", "backup.zip", expect=1).stderr
    found = embedded(tmp_path / "new").run("restore", tmp_path / "backup.zip", expect=1).stdout
    assert all(each.name in told and each.name in found for each in (altered, missing))
    assert [each.name for each in sorted(tmp_path.glob("new/data/files/??/*"))] == [each.name for each in rest]
