"""The product's settings, in a scratch home. TEST_DATABASE=postgresql runs the suite on a server of its own."""

import atexit
import os
import sys

from tests.support import once
from tests.support.servers import Postgres

for name in [
    name for name in os.environ if name.startswith("TAILRACE_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
]:
    del os.environ[name]
home = once.scratch_folder()
(home / "secret-key").write_text(once.SECRET_KEY)
os.environ["TAILRACE_HOME"] = str(home)
# The tests start hundreds of processes, and each would compile the product again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
if os.environ.get("TEST_DATABASE") == "postgresql":
    server = Postgres()
    atexit.register(server.stop)
    os.environ["DATABASE_URL"] = server.url("postgres")

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_TASK_EAGER_PROPAGATES = True
WHITENOISE_AUTOREFRESH = True
