"""Gets Django and the data folder ready for a command."""

import argparse
import fcntl
import gc
import os

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from calc.registry import BadInput
from portal.core.errors import Refused

MIGRATION_LOCK = 1


def migrate() -> None:
    """Commands that start together take turns: by a file on one host, and by the database across hosts."""
    with (settings.DATA_DIR / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            connection.ensure_connection()
        except OperationalError as error:
            raise Refused(f"The database cannot be reached. Check DATABASE_URL and the server. {error}") from None
        if connection.vendor == "postgresql":
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, skip_checks=True)
        connection.close()


def refuse_demo_data() -> None:
    from portal.accounts.models import holds_demo

    if settings.PRODUCTION and holds_demo():
        raise Refused("This database holds the demo, whose passwords are public. Production needs one of its own.")


def run(args: argparse.Namespace) -> int:
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.config.settings"
    if args.command == "demo":
        os.environ["IMM_DEMO"] = "1"
    # Imports and runs make millions of small objects and few cycles; the default has Python walk them over and over.
    gc.set_threshold(50_000)
    try:
        django.setup()
        migrate()
        refuse_demo_data()
        from portal.config import markets

        return markets.command(args.command)(args) or 0
    except (Refused, ImproperlyConfigured) as error:
        raise BadInput(((), str(error))) from None
