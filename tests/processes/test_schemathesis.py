"""Schemathesis against a demo server of the test's own: no server error, and no answer that the schema does not describe."""

import sys
from pathlib import Path

import pytest
import requests

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# These go last, one after the other: the first would leave made-up webhooks for an event to be sent to, and the second
# can revoke the very token in use.
LAST = ("webhooks|deliveries", "people|tokens")
# Each database gets five cases for each operation, and not the same five.
SEEDS = {"sqlite": 1, "postgresql": 2}
FILL = "from billing.models import User; User.objects.filter(username='analyst').update(is_superuser=True)"


@pytest.mark.parametrize("database", SEEDS)
def test_the_api_keeps_to_its_schema(install, request, database):
    settings = {"DATABASE_URL": request.getfixturevalue("postgres").new_database()} if database == "postgresql" else {}
    installation = install(TAILRACE_API_RATE="100000", **settings)
    server = (installation.migrated() if settings else installation.with_demo()).serve_demo()
    installation.run("shell", "-c", FILL)
    schema = installation.home / "schema.json"  # Made once, and quicker to parse than YAML.
    schema.write_bytes(
        requests.get(f"{installation.address}/api/v1/schema/", headers={"Accept": "application/json"}).content
    )
    options = (
        *("-H", f"Authorization: Bearer {installation.token('analyst')}", "-c", CHECKS, "--seed", SEEDS[database]),
        *("-n", "5", "--phases", "examples,fuzzing", "--suppress-health-check", "all", "--no-shrink"),
        *("--request-timeout", "120", "--url", installation.address),
    )
    passes = [("--exclude-path-regex", "|".join(LAST)), *(("--include-path-regex", paths) for paths in LAST)]
    for paths in passes:
        run = installation.start(Path(sys.executable).with_name("st"), "run", schema, *options, *paths)
        assert run.wait(600) == 0, run.log.read_text()[-6000:]
    assert "Traceback" not in server.log.read_text()
