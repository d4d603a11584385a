"""Settings are checked at start, and do what their addresses say."""

import subprocess
import sys

import pytest

from portal import environment
from tests.support.cases import CASES, ROOT
from tests.support.certificates import certificate, server_context
from tests.support.listeners import mail_server
from tests.support.servers import free_port


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://me:hunter2@db/books"),
        ("DATABASE_URL", "postgresql://me:hunter2@db:port/books"),
        ("REDIS_URL", "cache:6379"),
        ("REDIS_URL", "rediss://:hunter2@cache/0?ssl_cert_reqs=maybe"),
        ("EMAIL_URL", "smtp://me:hunter2@"),
        ("EMAIL_URL", "mail.example"),
        ("TAILRACE_URL", "bills.example"),
        ("TAILRACE_API_RATE", "many"),
        ("TAILRACE_PATIENCE", "0"),
        ("TAILRACE_WEBHOOK_NETWORKS", "10.1.2.3/16"),
        ("TAILRACE_OIDC_URL", "https://sign-in.example"),
        ("TAILRACE_HOME", __file__),
    ],
)
def test_a_bad_setting_is_one_sentence_that_keeps_the_password_to_itself(install, name, value):
    [sentence] = install(**{name: value}).run("check", status=1).stderr.splitlines()
    assert name in sentence and "hunter2" not in sentence


@pytest.mark.parametrize(
    ("written", "meant"),
    [("a/b", "a/b"), ("12/x?y#z", "12/x?y#z"), ("p@ss:+/=", "p@ss:+/="), ("a%2Fb", "a/b"), ("[x]", "[x]")],
)
def test_a_password_may_hold_what_an_address_would_misread(monkeypatch, tmp_path, written, meant):
    monkeypatch.setenv("DATABASE_URL", f"postgresql://me:{written}@db:5433/books?sslmode=require")
    monkeypatch.setenv("EMAIL_URL", f"smtp+tls://me:{written}@mail.example")
    database, email = environment.database(tmp_path), environment.email()
    assert [database[key] for key in ("PASSWORD", "HOST", "PORT", "NAME")] == [meant, "db", 5433, "books"]
    assert [email[f"EMAIL_{key}"] for key in ("HOST_PASSWORD", "HOST", "PORT")] == [meant, "mail.example", 587]


@pytest.mark.parametrize(
    ("url", "implicit", "upgraded"),
    [
        ("smtps://m:465", True, False),
        ("smtps://m", True, False),
        ("smtps://m:587", False, True),
        ("smtp+ssl://m:2465", True, False),
        ("smtp://m", False, False),
    ],
)
def test_port_465_means_tls_from_the_first_byte(monkeypatch, url, implicit, upgraded):
    monkeypatch.setenv("EMAIL_URL", url)
    assert (environment.email()["EMAIL_USE_SSL"], environment.email()["EMAIL_USE_TLS"]) == (implicit, upgraded)


def test_mail_goes_over_implicit_tls_only_to_a_trusted_server(install, tmp_path):
    file = certificate(tmp_path)
    with mail_server(server_context(file)) as mail:
        installation = install(EMAIL_URL=f"smtp+ssl://127.0.0.1:{mail.port}").migrated()
        assert "CERTIFICATE_VERIFY_FAILED" in installation.run("invite", "a@bpa.example", "--role", "analyst").stderr
        installation.environment["SSL_CERT_FILE"] = str(file)
        installation.run("calendar")
        assert len(mail.received) == 1


def test_rediss_verifies_the_certificate_for_the_broker_and_the_cache(install, redis, tmp_path):
    file, port = certificate(tmp_path), free_port()
    tls = {"port": 0, "bind": "127.0.0.1", "tls-port": port, "tls-cert-file": file, "tls-key-file": file}
    options = tls | {"tls-auth-clients": "no", "requirepass": "a/b", "save": ""}
    holder = install()
    holder.printed(
        holder.start("redis-server", *(x for k, v in options.items() for x in (f"--{k}", v))), "Ready to accept"
    )
    probe = """
import django; django.setup()
from django.core.cache import caches
from portal.celery import app
for use in (lambda: caches["redis"].get("x"), lambda: app.connection_for_write().ensure_connection(max_retries=0)):
    try: use(); print("ok")
    except Exception as error: print("refused" if "certificate verify failed" in str(error) else error)
"""

    def answers(host, query=""):
        given = install(REDIS_URL=f"rediss://:a/b@{host}:{port}/0{query}", DJANGO_SETTINGS_MODULE="portal.settings")
        return subprocess.run(
            [sys.executable, "-c", probe], env=given.environment, capture_output=True, text=True
        ).stdout.split()

    assert answers("127.0.0.1") == ["refused"] * 2
    assert answers("localhost", f"?ssl_ca_certs={file}") == ["refused"] * 2
    assert answers("127.0.0.1", f"?ssl_ca_certs={file}") == ["ok"] * 2


def test_commands_print_on_a_cp1252_console(install, tmp_path):
    installation = install(PYTHONIOENCODING="cp1252").migrated()
    (tmp_path / "book.toml").write_text('customer = [{ id = "alder", name = "Őz 電力", kind = "public" }]', "utf-8")
    for book in (CASES / "first-bill", tmp_path):
        installation.run("load", book)

    def printed(*command):
        done = subprocess.run([*installation.program, *command], env=installation.environment, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode("cp1252")

    assert "376,271.07" in printed("bill", "2002-04")
    assert r"Oz \u96fb\u529b" in printed("bill", "2002-04", "--format", "csv")


def test_verify_reads_no_setting_and_imports_no_framework(install):
    installation = install(DATABASE_URL="not an address", PYTHONPROFILEIMPORTTIME="1")
    done = installation.run("verify", ROOT / "tests/releases/0.1/evidence.zip")
    assert done.stdout.startswith("Verified: ")
    assert "django" not in done.stderr and "celery" not in done.stderr
    assert list(installation.home.iterdir()) == []


@pytest.mark.parametrize(
    ("written", "keys"),
    [("", []), (",", []), ("old", ["old"]), ("a,long-key", ["long-key", "a,long-key"])],
)
def test_a_short_piece_of_an_earlier_key_is_no_key(monkeypatch, written, keys):
    monkeypatch.setenv("SECRET_KEY_FALLBACKS", written)
    assert environment.earlier_keys(shortest=5) == keys
