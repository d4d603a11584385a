"""What production must be given, and what it then insists on."""

import sys
from typing import Any
from urllib.parse import urlsplit

import environ

SHORTEST_SECRET = 50


def production_settings(env: environ.Env) -> dict[str, Any]:
    secret, url = env.str("SECRET_KEY", ""), urlsplit(env.str("TAILRACE_URL", ""))
    needs = {
        f"SECRET_KEY: {SHORTEST_SECRET} random characters or more, as from `openssl rand -hex 32`": (
            len(secret) >= SHORTEST_SECRET and len(set(secret)) >= 10 and not secret.startswith("django-insecure")
        ),
        "TAILRACE_URL: the address that people use, such as https://bills.example.com": url.scheme == "https"
        and url.hostname,
        "EMAIL_URL: the mail server, such as smtp+tls://user:password@mail.example.com:587": env.str("EMAIL_URL", ""),
    }
    if missing := [need for need, met in needs.items() if not met]:
        sys.exit("\n".join(["Tailrace will not start in production without these settings.", *missing]))
    return {
        "ALLOWED_HOSTS": [url.hostname, "127.0.0.1"],
        "CSRF_TRUSTED_ORIGINS": [f"https://{url.netloc}"],
        "CSRF_COOKIE_SECURE": True,
        "SESSION_COOKIE_SECURE": True,
        "SECURE_SSL_REDIRECT": True,
        "SECURE_REDIRECT_EXEMPT": [r"^(healthz|readyz|metrics)$"],
        "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
        "SECURE_HSTS_SECONDS": 365 * 24 * 3600,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
        "SECURE_HSTS_PRELOAD": True,
        "CELERY_WORKER_HIJACK_ROOT_LOGGER": False,
        "LOGGING": {
            "version": 1,
            "disable_existing_loggers": False,
            "formatters": {"json": {"()": "portal.running.logs.Formatter"}},
            "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
            "root": {"handlers": ["stderr"], "level": "INFO"},
        },
    }
