"""Reading the environment. A setting that cannot be used stops the program with one sentence."""

import os
import re
import sys
from collections.abc import Collection
from ipaddress import ip_network
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import environ

from portal.home import data_folder, last_address

env = environ.Env()
IMPLICIT_TLS_PORT = 465
SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": IMPLICIT_TLS_PORT, "smtp+ssl": IMPLICIT_TLS_PORT}
POSTGRESQL = ("postgres", "postgresql", "psql", "pgsql")


def stop(name: str, complaint: str) -> NoReturn:
    """It never repeats the value, which may hold a password."""
    sys.exit(f"{name} {complaint}.")


def home() -> Path:
    try:
        (folder := data_folder()).mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        stop("TAILRACE_HOME", f"cannot be made a folder ({error.strerror}); name one that this user can write to")
    return folder


def whole_number(name: str, default: int, least: int = 0) -> int:
    text = env.str(name, "").strip()
    if text and (not re.fullmatch("[0-9]{1,9}", text) or int(text) < least):
        stop(name, f"must be a whole number, at least {least}")
    return int(text) if text else default


def needed(name: str, by: str) -> str:
    return env.str(name, "") or stop(name, f"must be set, since {by} is")


def networks(name: str) -> list[str]:
    try:
        return [str(ip_network(each.strip())) for each in env.list(name, default=[])]
    except ValueError as error:
        stop(name, f"must be networks such as 10.1.0.0/16, with commas between; {error}")


def url(name: str, schemes: Collection[str], example: str) -> str:
    """Empty if it is not set. Its password may hold `/`, `?`, `#` or `@` as they are."""
    if not (text := _with_password_escaped(env.str(name, "").strip())):
        return ""
    try:
        parts = urlsplit(text)
        if parts.scheme in schemes and "://" in text and ("," in parts.netloc or parts.port != 0):
            return text
    except ValueError:
        pass
    stop(name, f"cannot be read; write it like {example}")


def portal_url() -> str:
    example = "https://bills.example.com"
    text = url("TAILRACE_URL", ("http", "https"), example) or last_address(data_folder()) or "http://127.0.0.1:8000"
    return text.rstrip("/") if urlsplit(text).hostname else stop("TAILRACE_URL", f"needs a host, as in {example}")


def database(sqlite_file: Path) -> dict[str, Any]:
    given = url("DATABASE_URL", (*POSTGRESQL, "sqlite"), "postgresql://user:password@host:5432/name")
    return dict(env.db_url_config(given)) if given else {"ENGINE": "django.db.backends.sqlite3", "NAME": sqlite_file}


def redis_url() -> str:
    """Kombu would take any certificate at a `rediss://` address, unless the address says otherwise."""
    text = url("REDIS_URL", ("redis", "rediss"), "redis://:password@host:6379/0")
    parts = urlsplit(text)
    if not re.fullmatch("/?[0-9]*", parts.path):
        stop("REDIS_URL", "must end in the number of a database, as in redis://host:6379/0")
    if parts.scheme != "rediss":
        return text
    options = dict(parse_qsl(parts.query))
    checks = options["ssl_cert_reqs"] = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if checks not in ("required", "optional", "none"):
        stop("REDIS_URL", "must have an ssl_cert_reqs of required, optional or none")
    if "ssl_ca_certs" in options and not os.access(options["ssl_ca_certs"], os.R_OK):
        stop("REDIS_URL", "names an ssl_ca_certs file that cannot be read")
    options.setdefault("ssl_check_hostname", "false" if checks == "none" else "true")
    return parts._replace(query=urlencode(options)).geturl()


def email() -> dict[str, Any]:
    example = "smtp+tls://user:password@mail.example.com:587"
    if not (text := url("EMAIL_URL", env.EMAIL_SCHEMES, example)):
        return {}
    parts, given = urlsplit(text), dict(env.email_url_config(text))
    if parts.scheme not in SMTP_PORTS:
        return given
    if not parts.hostname:
        stop("EMAIL_URL", f"needs a host, as in {example}")
    port, secure = parts.port or SMTP_PORTS[parts.scheme], given.get("EMAIL_USE_TLS") or given.get("EMAIL_USE_SSL")
    implicit = bool(given.get("EMAIL_USE_SSL") or (secure and port == IMPLICIT_TLS_PORT))
    tls = {"EMAIL_USE_SSL": implicit, "EMAIL_USE_TLS": bool(secure) and not implicit}
    return given | tls | {"EMAIL_BACKEND": "portal.mail.Smtp", "EMAIL_PORT": port}


def _with_password_escaped(text: str) -> str:
    found = re.fullmatch(r"([\w+]+://[^:/@]*:)(.*)(@[^@]*)", text)
    # In `host:5432/name?user=a@b`, what follows the colon is a port, a path and a query.
    if not found or re.match(r"[0-9]+/[^?]*\?\w+=", found[2]):
        return text
    return found[1] + quote(found[2], safe="%") + found[3]


def earlier_keys(*, shortest: int) -> list[str]:
    """Several keys, or one that holds a comma. A short piece of such a key must not count: it could sign a session."""
    written = env.str("SECRET_KEY_FALLBACKS", "")
    pieces = [piece for piece in written.split(",") if len(piece) >= shortest]
    return list(dict.fromkeys([*pieces, written])) if written.strip(", ") else []
