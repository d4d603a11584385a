"""Settings, all from the environment. docs/operations.md lists the variables."""

import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from celery.schedules import crontab

from portal import environment
from portal.environment import env
from portal.home import kept_secret
from portal.production import SHORTEST_SECRET, production_settings

PACKAGE = Path(__file__).parent
HOME = environment.home()

if (_mode := env.str("TAILRACE_ENV", "") or "local") not in ("local", "production"):
    sys.exit(f'TAILRACE_ENV is "{_mode}"; set it to "production", or leave it out.')
PRODUCTION = _mode == "production"
SECRET_KEY = env.str("SECRET_KEY", "") or ("" if PRODUCTION else kept_secret(HOME / "secret-key"))
SECRET_KEY_FALLBACKS = environment.earlier_keys(shortest=SHORTEST_SECRET if PRODUCTION else 1)
PORTAL_URL = environment.portal_url()
PROXIES = environment.whole_number("TAILRACE_PROXIES", 1 if PRODUCTION else 0)
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]

INSTALLED_APPS = [
    "portal",
    "billing",
    "django.contrib.admin.apps.SimpleAdminConfig",  # Our own site comes with the routes, so commands do without it.
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_filters",
    "rest_framework",
    "rest_framework_api_key",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "drf_standardized_errors",
]
MIDDLEWARE = [
    "portal.running.requests.observe",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "portal.running.unavailable.Limits",
    "portal.running.unavailable.Sessions",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.accounts.sessions.guard",
]
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
TIME_ZONE = "America/Los_Angeles"
USE_I18N = False

# Database
LOCK_WAIT_SECONDS = min(environment.whole_number("TAILRACE_LOCK_WAIT", 300, least=1), 24 * 3600)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES: dict[str, dict[str, Any]] = {"default": environment.database(HOME / "tailrace.sqlite3")}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # IMMEDIATE makes writers queue for the lock at the start, where waiting is safe.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": LOCK_WAIT_SECONDS,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    DATABASES["default"]["ENGINE"] = "portal.running.postgresql"
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 3)
    if env.bool("TAILRACE_POOL", False):
        DATABASES["default"] |= {"CONN_HEALTH_CHECKS": True}
        # The pool doubles its pause until `reconnect_timeout`, so a long one would outlast the outage.
        DATABASES["default"]["OPTIONS"]["pool"] = {"min_size": 1, "max_size": 8, "timeout": 3, "reconnect_timeout": 5}

# Work. Results and progress live in the database, so the broker holds nothing that cannot be sent again.
REDIS_URL = environment.redis_url()
PATIENCE_SECONDS = environment.whole_number("TAILRACE_PATIENCE", 120, least=1)
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
_redis_waits = {"socket_connect_timeout": 2, "socket_timeout": 2}
# A message is sent once, as the sweep makes good a lost one. A worker still reconnects for ever.
CELERY_BROKER_TRANSPORT_OPTIONS = _redis_waits | {"max_retries": 0}
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TIMEZONE = TIME_ZONE
CELERY_BEAT_SCHEDULE: dict[str, Any] = {
    "sweep": {"task": "billing.tasks.sweep", "schedule": min(60, PATIENCE_SECONDS)},
    "calendar": {"task": "billing.tasks.run_calendar", "schedule": crontab(minute=5)},
}
CACHES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "portal.running.counts.Counts", "LOCATION": str(HOME / "counts.sqlite3")}
}
if REDIS_URL:
    CACHES["redis"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": _redis_waits,
    }

# Pages
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [PACKAGE / "templates" if (PACKAGE / "templates").is_dir() else PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["portal.templatetags.figures", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.pages.navigation.navigation",
            ],
        },
    }
]
FORMAT_MODULE_PATH = "portal.formats"
FILTERS_EMPTY_CHOICE_LABEL = "Any"
# It is not an installed app: we use none of its tags or templates, and every command would import psycopg through it.
DJANGO_TABLES2_TEMPLATE = "parts/table.html"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000  # A contract's form has cells for each month of each term.
MEDIA_ROOT = env.str("TAILRACE_FILES", str(HOME / "files"))
STORAGES = {
    "default": {"BACKEND": "billing.storage.Files"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
        # A browser holds the redirect to an OpenID provider to this rule too.
        "form-action": ["'self'", *(["https:"] if env.str("TAILRACE_OIDC_URL", "") else [])],
    }
}

# Accounts
AUTH_USER_MODEL = "billing.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
ACCOUNT_ADAPTER = "portal.accounts.adapters.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
LOGIN_URL, LOGIN_REDIRECT_URL = "account_login", "home"
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Tailrace: "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ALLAUTH_TRUSTED_PROXY_COUNT = PROXIES
SESSION_COOKIE_AGE = 12 * 3600
SESSION_IDLE_SECONDS = 3600
MFA_ADAPTER = "portal.accounts.adapters.SecondFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True  # Nobody signs up or changes an address, so nobody can claim another's.
MFA_TOTP_ISSUER = "Tailrace"
MFA_TOTP_TOLERANCE = 1
SOCIALACCOUNT_EMAIL_AUTHENTICATION = SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT = True
if env.str("TAILRACE_OIDC_URL", ""):
    _provider = {
        "provider_id": "sso",
        "name": env.str("TAILRACE_OIDC_NAME", "your organization"),
        "client_id": environment.needed("TAILRACE_OIDC_CLIENT_ID", by="TAILRACE_OIDC_URL"),
        "secret": environment.needed("TAILRACE_OIDC_SECRET", by="TAILRACE_OIDC_URL"),
        "settings": {"server_url": env.str("TAILRACE_OIDC_URL"), "oauth_pkce_enabled": True},
    }
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider]}}

# Email and webhooks
EMAIL_BACKEND = "portal.mail.Console"
EMAIL_TIMEOUT = 20
EMAIL_PRINTS_KEYS = False
DEFAULT_FROM_EMAIL = env.str("TAILRACE_FROM", f"tailrace@{urlsplit(PORTAL_URL).hostname}")
vars().update(environment.email())
WEBHOOK_NETWORKS = environment.networks("TAILRACE_WEBHOOK_NETWORKS")

# API
API_REQUESTS_A_MINUTE = environment.whole_number("TAILRACE_API_RATE", 600, least=1)
REST_FRAMEWORK = {
    "DEFAULT_THROTTLE_CLASSES": ["portal.api.throttle.PerToken"],
    "NUM_PROXIES": PROXIES,
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.authentication.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.authentication.RoleAndScope"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["portal.api.parsers.ExactJSONParser", "portal.api.parsers.FormParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.paging.StablePages",
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.Schema",
    "EXCEPTION_HANDLER": "drf_standardized_errors.handler.exception_handler",
    "URL_FORMAT_OVERRIDE": None,
}
DRF_STANDARDIZED_ERRORS = {"EXCEPTION_HANDLER_CLASS": "portal.api.errors.Handler"}
SPECTACULAR_SETTINGS = {
    "TITLE": "Tailrace API",
    "DESCRIPTION": "Bills under BPA's wholesale tariffs. Tailrace is independent of BPA.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["portal.api.schema.exact_bodies"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"stderr": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"waitress.queue": {"level": "ERROR"}},
}

if PRODUCTION:
    vars().update(production_settings(env))
