"""An installation that lasts for one command. Run as a module, it prices a book there."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

KEPT = ("PATH", "PYTHON", "LANG", "LC_", "LD_", "DYLD_", "TZ", "TMP", "TEMP", "HOME", "USER", "APPDATA", "SYSTEM")


@contextmanager
def scratch_environment() -> Iterator[dict[str, str]]:
    """It names an empty home, and none of a real installation's database, broker, storage or mail."""
    with TemporaryDirectory(prefix="tailrace-", ignore_cleanup_errors=True) as home:
        kept = {name: value for name, value in os.environ.items() if name.startswith(KEPT)}
        yield kept | {"TAILRACE_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}


def price(folder: str, format: str, *months: str) -> None:
    import django
    from django.core.management import CommandError, call_command

    django.setup()
    try:
        call_command("migrate", verbosity=0)
        call_command("load", folder, stdout=io.StringIO())
        call_command("bill", *months, "--format", format)
    except CommandError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    price(*sys.argv[1:])
