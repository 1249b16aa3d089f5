"""A scratch installation with a generated market imported, for the benchmarks of the mitigation run."""

import gc
import os
import tempfile
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from tests.benchmarks import market
from tests.installation import Installation

HISTORY = timedelta(90)
BATCH = 60


@contextmanager
def installation(keep=None):
    """In a kept folder the database is SQLite, so that it is still there the next time."""
    with tempfile.TemporaryDirectory() as folder:
        if keep:
            os.environ.pop("DATABASE_URL", None)
            Path(keep).mkdir(parents=True, exist_ok=True)
        with Installation(Path(keep or folder).resolve()) as fresh:
            fresh.env["IMM_AUTO_SCREEN"] = "0"
            yield fresh


def fill(scratch, first, last, resources, convert=None):
    """Imports those days, their history and the day after, unless a kept folder already has them."""
    wanted, marker = f"{resources} resources, {first} to {last}", scratch.folder / "market.txt"
    if marker.exists():
        if marker.read_text() != wanted:
            raise SystemExit(f"{scratch.folder} holds {marker.read_text()}. Name another folder.")
        return
    start = first - HISTORY
    with tempfile.TemporaryDirectory() as folder:
        paths = market.write(folder, start, (last - start).days + 2, resources)
        for n in range(0, len(paths), BATCH):
            scratch.run("import", *paths[n : n + BATCH])
        if convert:
            convert(paths)
    marker.write_text(wanted)


def enter(scratch):
    """Makes this process one of the installation's, set up as the `imm` command sets itself up."""
    import django

    server = dict(os.environ)
    os.environ.update(scratch.env, DJANGO_SETTINGS_MODULE="portal.config.settings")
    django.setup()
    os.environ.update(server)  # so that the scratch database can be dropped from outside it
    gc.set_threshold(50_000)
