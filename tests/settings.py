"""The product's settings, in a scratch home. TEST_DATABASE=postgresql runs the suite on a server of its own."""

import atexit
import os
import shutil
import tempfile

from tests.support.servers import Postgres

for name in [
    name for name in os.environ if name.startswith("TAILRACE_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
]:
    del os.environ[name]
os.environ["TAILRACE_HOME"] = tempfile.mkdtemp(prefix="tailrace-tests-")
atexit.register(shutil.rmtree, os.environ["TAILRACE_HOME"], ignore_errors=True)
if os.environ.get("TEST_DATABASE") == "postgresql":
    server = Postgres()
    atexit.register(server.stop)
    os.environ["DATABASE_URL"] = server.url("postgres")

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_TASK_EAGER_PROPAGATES = True
WHITENOISE_AUTOREFRESH = True
