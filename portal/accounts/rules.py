"""Who may come in, and with what."""

from django.conf import settings

from billing.models import User

DEMO_DOMAIN = "@demo.example"


def is_barred(user: User) -> bool:
    """A demo login that has found its way into a production database opens nothing."""
    return not user.is_active or (settings.PRODUCTION and user.email.endswith(DEMO_DOMAIN))


def needs_second_factor(user: User) -> bool:
    return settings.PRODUCTION and user.at_bpa
