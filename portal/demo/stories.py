"""A year in the demo region, in the order in which it happened."""

from datetime import datetime

from django.db import transaction

from portal.demo.build import Demo, make_logins


@transaction.atomic
def fill(now: datetime, password: str) -> None:
    """All of it or nothing, so that an interrupted demo starts afresh."""
    demo = Demo(now)
    demo.set_up()
    make_logins(password)
    for month in demo.months:
        demo.bill(month)
