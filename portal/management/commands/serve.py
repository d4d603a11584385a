import os
import signal
import sys
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandParser

from portal.accounts import first
from portal.home import LAST_ADDRESS
from portal.management import base
from portal.running.server import Housekeeper, is_loopback, listen
from rates.errors import Refused


class Command(base.Command):
    help = "Migrate and serve an installation on this machine, with its calendar, mail and webhooks."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="8000 if left out; 0 takes any free port")
        parser.add_argument("--host", default="127.0.0.1", help="any but loopback needs production's settings")

    def handle(self, *, port: int, host: str, **options: Any) -> None:
        if not settings.PRODUCTION and not is_loopback(host):
            raise Refused(
                f"To listen on {host}, set TAILRACE_ENV=production with its SECRET_KEY, TAILRACE_URL and EMAIL_URL, "
                "and put TLS in front. Without --host it serves this machine alone."
            )
        for name in ("SIGTERM", "SIGINT", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: sys.exit(0))
        server, address = listen(host, port)
        call_command("migrate", verbosity=0)
        if not os.environ.get("TAILRACE_URL"):
            settings.PORTAL_URL = address
            (settings.HOME / LAST_ADDRESS).write_text(address)
        self.stdout.write(f"Tailrace is at {address}/ (Ctrl-C stops it)")
        if first.is_wanted():
            self.stdout.write(f"Make the first administrator at this link, which works once:\n{first.link()}")
        self.stdout.flush()
        with Housekeeper():
            server.run()  # It returns on SystemExit, once the requests under way are answered.
        self.warn("Tailrace has stopped.")
