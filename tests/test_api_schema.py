"""Schemathesis, against the API as it answers with real records behind it."""

import os
import random

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from django.urls import reverse
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.errors import FailureGroup
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from portal.accounts import tokens
from tests.routes import expectations, world  # noqa: F401

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "3"))


@pytest.fixture
def schema(db, settings):
    """The application runs in the test's own transaction, which the end of a request must not close."""
    settings.API_RATE = 10**6
    for each in (signals.request_started, signals.request_finished):
        each.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/schema/?format=json", get_wsgi_application())
    for each in (signals.request_started, signals.request_finished):
        each.connect(close_old_connections)


def known_records(schema, table):
    """By path, the arguments that name a real record, and who may use it."""
    found = {}
    for name, entries in table.items():
        for arguments, readers, senders in entries if name.startswith("api-") else ():
            for method, people in (("GET", readers), *((each, senders) for each in ("POST", "PUT", "PATCH", "DELETE"))):
                if operation := schema.find_operation_by_path(method, reverse(name, kwargs=arguments)):
                    values = {"id" if key == "pk" else key: str(value) for key, value in arguments.items()}
                    found.setdefault(operation.label, []).extend((who, values) for who in sorted(people or ()))
    return found


def test_no_server_error_and_no_answer_outside_the_schema(world, people, schema):  # noqa: F811
    keys = {name: {"Authorization": f"Token {tokens.issue(None, each)}"} for name, each in vars(people).items()}
    known, answered, dice = known_records(schema, expectations(world)), set(), random.Random(1)

    faults = {}

    def call(case, who):
        with transaction.atomic():
            try:
                response = case.call(headers=keys.get(who))
                case.validate_response(response, checks=CHECKS)
            except (FailureGroup, Exception) as fault:
                faults.setdefault(
                    case.operation.label, f"{getattr(fault, 'message', repr(fault))[:900]}\n{case!r:.400}"
                )
                return
            finally:
                transaction.set_rollback(True)
        if response.status_code < 300:
            answered.add(case.operation.label)

    operations = [each.ok() for each in schema.get_all_operations()]
    for operation in operations:
        users = [each for each in known.get(operation.label, ()) if each[0] in ("participant", "supervisor", "state")]
        if operation.method.upper() == "GET":
            for who, arguments in users:
                call(operation.Case(path_parameters=arguments), who)
        sound, unsound = (operation.as_strategy(generation_mode=each) for each in schemathesis.GenerationMode)

        @settings(
            max_examples=EXAMPLES * (1 if operation.method.upper() == "GET" else 3),
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(case=sound | unsound)
        def fuzz(case):
            who, arguments = dice.choice(users or [("supervisor", None)])  # noqa: B023
            if arguments and dice.random() < 0.8:
                case.path_parameters = arguments
            call(case, who)

        fuzz()
    assert not faults, "\n\n".join(f"{label}: {fault}" for label, fault in faults.items())
    unread = [each.label for each in operations if each.method.upper() == "GET" and each.label not in answered]
    assert unread == []
