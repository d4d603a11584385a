from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandParser
from django.utils import timezone

from billing import background
from billing.models import Customer
from portal.demo.build import make_logins
from portal.demo.stories import fill
from portal.home import kept_secret
from portal.management import base
from portal.running.server import listen
from rates.errors import Refused


class Command(base.Command):
    help = "Fill an empty database with a made-up region, bill it, and serve it on this machine."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="8000 if left out; 0 takes any free port")

    def handle(self, *, port: int, **options: Any) -> None:
        if settings.PRODUCTION:
            raise Refused("The demo makes logins, so it does not run in production. Leave TAILRACE_ENV out.")
        call_command("migrate", verbosity=0)
        password = kept_secret(settings.HOME / "demo-password")[:16].replace("-", "x").replace("_", "y")
        if not Customer.objects.exists():
            self.warn("Making a year of the demo region…")
            fill(timezone.now(), password)
        users = make_logins(password)
        server, settings.PORTAL_URL = listen("127.0.0.1", port)
        settings.EMAIL_PRINTS_KEYS = True  # Beside the passwords, a link gives nothing away.
        rows = [(user.get_role_display(), user.username, password) for user in users]
        self.print_table("Logins", ("Role", "Username", "Password"), rows)
        self.stdout.write(f"Tailrace is at {settings.PORTAL_URL}/ (Ctrl-C stops it)")
        self.stdout.flush()
        server.run()
        background.stop(seconds=0)
