"""Tailrace as real processes, with a home and a database of its own."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

from tests.support.once import SECRET_KEY, once
from tests.support.servers import Postgres, dump_database, load_database, wait_until

ROOT = Path(__file__).parents[2]
# An installed copy has its bytecode. Without it, every process would spend a second compiling.
NOT_INHERITED = ("DATABASE_URL", "DJANGO_SETTINGS_MODULE", "PYTHONDONTWRITEBYTECODE")


class Installation:
    def __init__(self, home, program=(sys.executable, ROOT / "manage.py"), **settings):
        inherited = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
        self.home, self.program, self.processes = home, program, []
        self.signed_in = {}  # A browser's cookies, by username.
        self.environment = inherited | {"TAILRACE_HOME": str(home), "PYTHONUNBUFFERED": "1"} | settings
        if program[-1] == ROOT / "manage.py":
            self.environment["PYTHONPATH"] = str(ROOT)  # For code that uses the tests' own helpers.
        home.mkdir(exist_ok=True)

    def migrated(self):
        """As `migrate` leaves it, but copied from the first installation that ran it."""
        if url := self.environment.get("DATABASE_URL"):
            saved = once("migrated-postgresql", _migrate_postgresql)
            load_database(url, saved / "database")
            return self._copy(saved)
        return self._copy(once("migrated", _migrate))

    def with_demo(self):
        """As `demo` fills it, but copied too. On SQLite only."""
        assert "DATABASE_URL" not in self.environment
        return self._copy(once("demo", _fill_demo))

    def _copy(self, home):
        assert self.environment.get("SECRET_KEY", SECRET_KEY) == SECRET_KEY, "the copy is sealed with another key"
        shutil.copytree(home, self.home, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.log", "database"))
        return self

    def run(self, *arguments, status=0):
        done = subprocess.run(
            [*self.program, *map(str, arguments)],
            env=self.environment,
            cwd=self.home,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == status, done.stderr[-3000:]
        assert "Traceback" not in done.stderr, done.stderr[-3000:]
        return done

    def start(self, *command):
        """A process in the background, with its output in `process.log`."""
        log = self.home / f"process-{len(self.processes)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                list(map(str, command)),
                env=self.environment,
                cwd=self.home,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        process.log = log
        self.processes.append(process)
        return process

    def printed(self, process, pattern):
        def found():
            assert process.poll() is None, process.log.read_text()[-3000:]
            return re.search(pattern, process.log.read_text())

        return wait_until(found, pattern)

    def worker(self, concurrency=2, app="portal"):
        name = f"worker{len(self.processes)}@tests"
        options = (
            "--loglevel",
            "INFO",
            "--concurrency",
            concurrency,
            "-n",
            name,
            "--without-mingle",
            "--without-gossip",
        )
        process = self.start(sys.executable, "-m", "celery", "-A", app, "worker", *options)
        self.printed(process, "ready")
        return process

    def serve_demo(self):
        process = self.start(*self.program, "demo", "--port", "0")
        self.address = self.printed(process, r"http://127\.0\.0\.1:[0-9]+")[0]
        self.password = self.printed(process, r"auditor +(\S+)")[1]
        return process

    def token(self, username):
        code = (
            "from django.utils import timezone; from billing.models import User; from billing.operations.act import Act;"
            "from portal.accounts.tokens import make_token;"
            f"user = User.objects.get(username={username!r});"
            "print(make_token(Act(None, timezone.now()), user=user, name='tests', scopes=['write'], days=1)[1])"
        )
        return self.run("shell", "-v0", "-c", code).stdout.strip()

    def children(self, process):
        return [int(pid) for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def close(self):
        for process in self.processes:
            self.kill(process)


def _migrate(home, **settings):
    (home / "secret-key").write_text(SECRET_KEY)
    Installation(home, **settings).run("migrate")


def _migrate_postgresql(home):
    server = Postgres()
    try:
        _migrate(home, DATABASE_URL=server.url("postgres"))
        dump_database(server.url("postgres"), home / "database")
    finally:
        server.stop()


def _fill_demo(home):
    with closing(Installation(home).migrated()) as installation:
        installation.serve_demo()
