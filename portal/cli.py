"""`tailrace X`, which is `python manage.py X`."""

import gc
import os
import sys

from portal.console import print_on_any_console
from portal.scratch import scratch_environment


def main() -> None:
    print_on_any_console()
    gc.disable()  # Until `PortalConfig.ready`: importing makes many objects, and next to no garbage.
    if sys.argv[1:2] == ["verify"]:
        from portal import verifying

        if verifying.answer_at_once(sys.argv[2:]):
            return
    if sys.argv[1:2] == ["price"]:  # Even reading the settings would make a home.
        with scratch_environment() as environment:
            os.environ.clear()
            os.environ.update(environment)
            _run()
    else:
        _run()


def _run() -> None:
    from django.core.management import execute_from_command_line

    from billing import background

    background.deliver_aside()
    try:
        execute_from_command_line(sys.argv)
    except KeyboardInterrupt:
        background.stop(seconds=0)
        raise
    finally:
        background.finish_deliveries()
