"""Production, as the compose file runs it, but as plain processes on loopback."""

import json
import re
import sys
from pathlib import Path

import pytest
import requests
import yaml

from tests.support.cases import CASES, ROOT
from tests.support.listeners import mail_server
from tests.support.servers import free_port, wait_until

COMPOSE = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
DOCKERFILE = (ROOT / "docker/Dockerfile").read_text()
PRODUCTION = {
    "TAILRACE_ENV": "production",
    "SECRET_KEY": "0123456789abcdef" * 4,
    "TAILRACE_URL": "https://bills.example",
}
BEHIND_THE_PROXY = {"Host": "bills.example", "X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}


@pytest.fixture
def production():
    with mail_server() as mail:
        yield PRODUCTION | {"EMAIL_URL": mail.url}


def probe(service):
    kind, *command = COMPOSE[service]["healthcheck"]["test"]
    return command if kind == "CMD" else ["sh", "-c", command[0].replace("$$", "$")]


def test_the_image_is_not_root_and_every_lasting_service_has_a_health_check():
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.M) == ["tailrace"]
    copied = [name for line in re.findall(r"^COPY (?!--)(.*) \S+$", DOCKERFILE, re.M) for name in line.split()]
    assert len(copied) == 8 and all((ROOT / name).exists() for name in copied)
    assert {name for name, service in COMPOSE.items() if "healthcheck" in service} == COMPOSE.keys() - {"migrate"}
    assert all(service.get("depends_on", {}).keys() <= COMPOSE.keys() for service in COMPOSE.values())


@pytest.mark.parametrize(
    "bad", [{"SECRET_KEY": ""}, {"SECRET_KEY": "x" * 60}, {"TAILRACE_URL": "http://bills.example"}]
)
def test_production_will_not_start_without_real_settings(install, production, bad):
    assert f"{next(iter(bad))}: " in install(**production | bad).run("check", status=1).stderr


def test_production_passes_the_deploy_check_and_makes_no_demo_logins(install, production):
    installation = install(**production)
    installation.run("check", "--deploy", "--fail-level", "WARNING")
    assert "does not run in production" in installation.run("demo", status=1).stderr


def test_the_compose_files_own_commands_serve_bill_and_answer_their_probes(
    install, production, postgres, redis, tmp_path
):
    port = free_port()
    shared = production | {
        "DATABASE_URL": postgres.new_database(),
        "REDIS_URL": redis.url,
        "TAILRACE_FILES": str(tmp_path / "files"),
        "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin",
    }
    # Each has a home of its own, as on separate machines.
    web = install(
        **shared, PORT=str(port), GUNICORN_CMD_ARGS=f"--bind=127.0.0.1:{port}", PROMETHEUS_MULTIPROC_DIR=str(tmp_path)
    )
    worker, beat, operator = install(**shared), install(**shared), install(**shared)

    def get(path, **headers):
        return requests.get(f"http://127.0.0.1:{port}{path}", headers=BEHIND_THE_PROXY | headers, allow_redirects=False)

    server = web.start(*json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.M)[1]))
    web.printed(server, "Listening")
    assert (get("/healthz").status_code, get("/readyz").json()["database"]) == (200, "failing")
    assert web.start(*probe("web")).wait(60) and beat.start(*probe("beat")).wait(60)

    assert operator.start(*COMPOSE["migrate"]["command"]).wait(120) == 0
    working = worker.start(*COMPOSE["worker"]["command"])
    beat.start(*COMPOSE["beat"]["command"])
    for name, machine in {"web": web, "worker": worker, "beat": beat}.items():
        wait_until(lambda: machine.start(*probe(name)).wait(60) == 0, f"{name} to be healthy")  # noqa: B023

    operator.run("load", CASES / "first-bill")
    operator.run("bill", "2002-04", "--issue")
    assert operator.run("invite", "a@bpa.example", "--role", "analyst").stdout.startswith("https://bills.example/")
    token = {"Authorization": f"Bearer {operator.token('a@bpa.example')}"}
    file = {"file": ("np15.csv", "hour_ending,np15\n2002-04-01T01:00-08:00,30\n")}
    upload = requests.post(f"http://127.0.0.1:{port}/api/v1/uploads/", files=file, headers=BEHIND_THE_PROXY | token)
    assert upload.status_code == 202
    wait_until(
        lambda: get("/api/v1/uploads/1/", **token).json()["state"] == "ready", "the worker to read the web's file"
    )
    assert 'tailrace_bills{status="issued"} 4.0' in get("/metrics", **token).text

    page = get("/accounts/login/", **{"X-Request-ID": "traced-request"})
    assert "unsafe" not in page.headers["Content-Security-Policy"] and "Secure" in page.headers["Set-Cookie"]
    assert "Strict-Transport-Security" in page.headers
    assert get("/bills/", **{"X-Forwarded-Proto": "http"}).headers["Location"] == "https://bills.example/bills/"
    logged = json.loads(web.printed(server, r".*traced-request.*")[0])
    assert (logged["message"], logged["status"]) == ("GET /accounts/login/", 200)
    assert json.loads(worker.printed(working, r".*work_batch\S* succeeded.*")[0])["task_id"]

    redis.stop()
    assert (get("/readyz").status_code, get("/api/v1/bills/", **token).status_code) == (503, 200)
